//! The model file. TOML and JSON are parsed into one tree, which one schema turns into a model.
//! Writing goes the other way, through one document that is printed as either.

mod document;
mod json;
mod print;
mod schema;
mod slips;
mod toml;
mod tree;

use stochnet_core::{Model, Result};

pub(crate) use self::print::number;
use crate::file::File;
use crate::reader::Tables;

pub(crate) fn read_toml(file: File, tables: Tables) -> Result<Model> {
    schema::model(file, &toml::parse(file)?, tables)
}

pub(crate) fn read_json(file: File, tables: Tables) -> Result<Model> {
    schema::model(file, &json::parse(file)?, tables)
}

pub(crate) fn to_toml(model: &Model) -> Result<String> {
    Ok(print::toml(&document::of(model)?))
}

pub(crate) fn to_json(model: &Model) -> Result<String> {
    Ok(print::json(&document::of(model)?))
}
