//! Hands a model to the writer of a format.

use std::path::{Component, Path, PathBuf};

use stochnet_core::{Error, ErrorKind, Model, Result};

use crate::{dot, model_file};

/// A format in which a model can be [written](write()).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The model file as TOML.
    Toml,
    /// The model file as JSON.
    Json,
    /// The Petri Net Markup Language.
    Pnml,
    /// A GreatSPN project.
    Pnpro,
    /// The PRISM language, which Storm also reads.
    Prism,
    /// A drawing for Graphviz.
    Dot,
}

const EXTENSIONS: &[(&str, Format)] = &[
    ("toml", Format::Toml),
    ("json", Format::Json),
    ("pnml", Format::Pnml),
    ("pnpro", Format::Pnpro),
    ("prism", Format::Prism),
    ("sm", Format::Prism),
    ("dot", Format::Dot),
    ("gv", Format::Dot),
];

impl Format {
    /// The format with this extension, which has no dot and may be in any letter case.
    fn from_extension(extension: &str) -> Option<Self> {
        let known = EXTENSIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension));
        known.map(|&(_, format)| format)
    }

    /// The format that the extension of `path` names.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        path.extension().and_then(|e| Self::from_extension(e.to_str()?)).ok_or_else(|| {
            let known: Vec<_> = EXTENSIONS.iter().map(|(e, _)| format!(".{e}")).collect();
            Error::invalid(format!("the name {} does not tell a format to write", path.display()))
                .with_help(format!("end it with one of {}", known.join(", ")))
        })
    }
}

/// The text of `model` in `format`, or an error that lists what the format cannot express.
///
/// Only [`Model::build`] checks a model in full. A set that came from a CSV file is written as the
/// path that it was given: see [`rebase_sets`].
///
/// ```
/// use stochnet_core::{Model, Transition};
/// use stochnet_io::Format;
///
/// let model = Model::default().place("Up", 2).transition(Transition::exponential("fail", "Up ->", 0.5));
/// let text = stochnet_io::write(&model, Format::Toml)?;
/// assert_eq!(text, "[places]\nUp = 2\n\n[transitions.fail]\narcs = \"Up ->\"\nrate = 0.5\n");
/// # Ok::<(), stochnet_core::Error>(())
/// ```
pub fn write(model: &Model, format: Format) -> Result<String> {
    match format {
        Format::Toml => model_file::to_toml(model),
        Format::Json => model_file::to_json(model),
        #[cfg(feature = "xml")]
        Format::Pnml => crate::pnml::write(model),
        #[cfg(feature = "xml")]
        Format::Pnpro => crate::pnpro::write(model),
        Format::Dot => dot::write(model),
        Format::Prism => crate::prism::write(model),
        #[cfg(not(feature = "xml"))]
        Format::Pnml | Format::Pnpro => {
            Err(Error::from(ErrorKind::Unsupported(format!("this build cannot write {format:?}")))
                .with_help("turn on the feature `xml` of stochnet-io"))
        }
    }
}

/// Rewrites the relative paths of the sets' CSV files, for a model that was read in the folder `from`
/// and will be saved in the folder `to`. Both must exist.
pub fn rebase_sets(model: &mut Model, from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<()> {
    for file in model.sets.iter_mut().filter_map(|set| set.file.as_mut()) {
        let written = PathBuf::from(file.replace('\\', "/"));
        let (from, to) = (real(from.as_ref())?, real(to.as_ref())?);
        if written.is_absolute() || from == to {
            continue;
        }
        // The file itself may be a link, which the model should go on following.
        let folder = real(&from.join(written.parent().unwrap_or(Path::new(""))))?;
        let path = relative(&folder, &to).join(written.file_name().unwrap_or_default());
        let text = path.to_str().map(|text| text.replace(std::path::MAIN_SEPARATOR, "/"));
        *file = text.filter(|text| !text.contains('\\')).ok_or_else(|| {
            Error::invalid(format!("a model file cannot spell the path {}", path.display()))
                .with_help(format!("save the model in {}", from.display()))
        })?;
    }
    Ok(())
}

/// `folder` without links, through which `..` would lead elsewhere.
fn real(folder: &Path) -> Result<PathBuf> {
    Path::new(".").join(folder).canonicalize().map_err(|error| {
        ErrorKind::Io { path: folder.display().to_string(), reason: error.to_string() }.into()
    })
}

/// The way from `base` to `target`, or `target` itself if it is on another drive.
fn relative(target: &Path, base: &Path) -> PathBuf {
    let shared = target.components().zip(base.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return target.to_owned();
    }
    let up = base.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(target.components().skip(shared)).collect()
}
