//! Tells a file's format and hands the file to that format's reader.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use stochnet_core::{Error, ErrorKind, Model, Result, Table};

use crate::file::File;
use crate::{model_file, text};

/// Reads models in any of the supported formats.
///
/// ```no_run
/// let model = stochnet_io::Reader::new().net("FaultTolerant").read("Book.PNPRO")?;
/// # Ok::<(), stochnet_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    net: Option<String>,
    folder: Option<PathBuf>,
    sets: Vec<Given>,
}

/// Rows that stand in for those of a set.
#[derive(Clone, Debug)]
pub(crate) struct Given {
    pub(crate) name: String,
    pub(crate) rows: Arc<Table>,
    pub(crate) undirected: Option<bool>,
}

/// Where the rows of a model's sets come from.
#[derive(Clone, Copy)]
pub(crate) struct Tables<'a> {
    /// Where CSV files lie.
    pub(crate) folder: &'a Path,
    pub(crate) given: &'a [Given],
}

impl Reader {
    /// A reader of files that hold one net.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses a net by its name, in a file that holds several.
    pub fn net(mut self, name: impl Into<String>) -> Self {
        self.net = Some(name.into());
        self
    }

    /// Looks for the CSV files of sets in `folder`, and not beside the model file.
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = Some(folder.into());
        self
    }

    /// Gives the model's set `name` these `rows`, so that its CSV file is not opened.
    ///
    /// With no word on whether they are `undirected`, the model's own holds.
    pub fn set(
        mut self,
        name: impl Into<String>,
        rows: impl Into<Arc<Table>>,
        undirected: Option<bool>,
    ) -> Self {
        self.sets.insert(0, Given { name: name.into(), rows: rows.into(), undirected });
        self
    }

    /// Reads the file at `path`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.read_bytes(text::read_file(&path)?, path)
    }

    /// Reads `bytes`, in any encoding, as if they were the file at `path`.
    pub fn read_bytes(&self, bytes: impl Into<Vec<u8>>, path: impl AsRef<Path>) -> Result<Model> {
        let name = path.as_ref().display().to_string();
        let decoded = text::of_bytes(bytes.into(), &name)?;
        let mut model = self.parse_at(&decoded.text, &name, path.as_ref()).map_err(|error| {
            // A wrong guess at the encoding may be the real cause.
            match (&decoded.warning, error.help().map(str::to_owned)) {
                (Some(guess), Some(help)) => error.with_help(format!("{help}\n{guess}")),
                (Some(guess), None) => error.with_help(guess),
                (None, _) => error,
            }
        })?;
        model.warnings.extend(decoded.warning);
        Ok(model)
    }

    /// Reads `text`. Errors call it `file_name`, whose extension tells the format if the text does not.
    pub fn parse(&self, text: &str, file_name: &str) -> Result<Model> {
        self.parse_at(text, file_name, Path::new(file_name))
    }

    fn parse_at(&self, text: &str, file_name: &str, path: &Path) -> Result<Model> {
        let folder = self.folder.as_deref().or(path.parent()).unwrap_or(Path::new(""));
        let file = File { name: file_name, text: &text::normalise(text) };
        if file.text.trim().is_empty() {
            return Err(Error::invalid(format!("{file_name} is empty"))
                .with_help("a model needs [places] and [transitions.NAME]"));
        }
        let tables = Tables { folder, given: &self.sets };
        let model = match Format::of(file) {
            Format::Toml => self.only_net(model_file::read_toml(file, tables)?, file),
            Format::Json => self.only_net(model_file::read_json(file, tables)?, file),
            Format::Xml => self.xml(file, tables),
        }?;
        let declared = || model.sets.iter().map(|set| set.name.as_str());
        match self.sets.iter().find(|set| declared().all(|name| name != set.name)) {
            Some(stray) => Err(Error::unknown("set", &stray.name, declared())),
            None => Ok(model),
        }
    }

    fn only_net(&self, model: Model, file: File) -> Result<Model> {
        match &self.net {
            Some(net) if model.name.as_ref() != Some(net) => {
                Err(Error::from(ErrorKind::Unknown { what: "net", name: net.clone() })
                    .with_help(format!("{} holds only one net: leave out --net", file.name)))
            }
            _ => Ok(model),
        }
    }

    #[cfg(feature = "xml")]
    fn xml(&self, file: File, tables: Tables) -> Result<Model> {
        let document = crate::xml::parse(file)?;
        let root = crate::xml::Element::root(&document, file);
        match root.tag() {
            "project" => crate::pnpro::read(root, self.net.as_deref()),
            "sbml" => self.only_net(crate::sbml::read(root)?, file),
            "pnml" => crate::pnml::read(root, self.net.as_deref(), tables),
            "net" | "page" => Err(crate::pnml::fragment(root)),
            other => {
                Err(root.unsupported(format!("XML files whose root is `<{other}>`")).with_help(
                    "the formats are the model file (TOML or JSON), PNPRO, PIPE, PNML and SBML",
                ))
            }
        }
    }

    #[cfg(not(feature = "xml"))]
    fn xml(&self, file: File, _: Tables) -> Result<Model> {
        let kind = ErrorKind::Unsupported("this build cannot read XML".to_owned());
        Err(file.at(&(0..0), kind).with_help("turn on the feature `xml` of stochnet-io"))
    }
}

enum Format {
    Toml,
    Json,
    Xml,
}

impl Format {
    fn of(file: File) -> Self {
        let extension = Path::new(file.name).extension().unwrap_or_default().to_ascii_lowercase();
        match (file.text.trim_start().chars().next(), extension.to_str()) {
            (Some('<'), _) => Self::Xml,
            (Some('{'), _) | (_, Some("json")) => Self::Json,
            (_, Some("pnpro" | "pnml" | "xml")) => Self::Xml,
            _ => Self::Toml,
        }
    }
}
