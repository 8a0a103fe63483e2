//! The command `convert`: a checked model, written in another format.

use std::io::Write;
use std::path::Path;

use stochnet::io::{self, Format};

use crate::args::ModelFile;
use crate::failure::Outcome;
use crate::output::{Destinations, Sink};
use crate::{console, request};

/// The converted model, which is not yet visible at `path`.
pub(crate) fn run(
    input: &ModelFile,
    path: &Path,
    destinations: &mut Destinations,
) -> Outcome<Sink> {
    let format = Format::from_path(path)?;
    destinations.protect(&input.model)?;
    let mut out = destinations.open(Some(path))?;
    let mut model = request::read(input)?;
    model.build()?.warnings().iter().for_each(|warning| console::warning(warning));
    // A number from the command line is saved as a number, not as an expression between quotes.
    for (name, value) in &input.set {
        match value.parse::<f64>() {
            Ok(number) if number.is_finite() => model.set(name, number)?,
            _ => model.set(name, value.as_str())?,
        }
    }
    let [from, to] = [&*input.model, path].map(|file| file.parent().unwrap_or(file));
    io::rebase_sets(&mut model, from, to)?;
    out.write_all(io::write(&model, format)?.as_bytes())?;
    Ok(out)
}
