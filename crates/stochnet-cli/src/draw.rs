//! The command `draw`: a net or its reachability graph, as SVG.

use std::path::Path;

use stochnet::{Error, Result};

use crate::args::ModelFile;
use crate::{console, request};

/// The picture, which is meant for the file `output` if there is one.
pub(crate) fn svg(input: &ModelFile, states: bool, output: Option<&Path>) -> Result<String> {
    if let Some(extension) =
        output.and_then(Path::extension).filter(|e| !e.eq_ignore_ascii_case("svg"))
    {
        let error = Error::invalid(format!("`draw` writes SVG, not .{}", extension.display()));
        return Err(error.with_help("end the name with .svg; `convert` writes .dot for Graphviz"));
    }
    let model = request::read(input)?;
    // A template can be drawn before its parameters have values.
    if states || model.parameters.iter().all(|parameter| parameter.value.is_some()) {
        let net = model.build()?;
        net.warnings().iter().for_each(|warning| console::warning(warning));
        if states {
            return stochnet::report::draw_states(&net);
        }
    }
    stochnet::plot::draw(&model)
}
