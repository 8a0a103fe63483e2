//! The model file. TOML and JSON are parsed into one tree, which one schema turns into a model.

mod json;
mod schema;
mod slips;
mod toml;
mod tree;

use std::path::Path;

use stochnet_core::{Model, Result};

use crate::file::File;

pub(crate) fn read_toml(file: File, folder: &Path) -> Result<Model> {
    schema::model(file, &toml::parse(file)?, folder)
}

pub(crate) fn read_json(file: File, folder: &Path) -> Result<Model> {
    schema::model(file, &json::parse(file)?, folder)
}
