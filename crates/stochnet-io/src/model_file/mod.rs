//! The model file. TOML and JSON are parsed into one tree, which one schema turns into a model.

mod json;
mod schema;
mod slips;
mod toml;
mod tree;

use stochnet_core::{Model, Result};

use crate::file::File;

pub(crate) fn read_toml(file: File) -> Result<Model> {
    schema::model(file, &toml::parse(file)?)
}

pub(crate) fn read_json(file: File) -> Result<Model> {
    schema::model(file, &json::parse(file)?)
}
