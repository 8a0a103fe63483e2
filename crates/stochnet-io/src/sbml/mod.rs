//! Reads SBML levels 2 and 3 as a discrete stochastic model (Hucka et al., SBML Level 3 Core, 2019).
//!
//! A species is a place counted in amounts, and a reaction a transition whose kinetic law is its
//! whole propensity.

mod events;
mod math;
mod mathml;
mod net;
mod symbols;
mod triggers;

use stochnet_core::{Model, Result};

use crate::xml::Element;

pub(crate) fn read(root: Element) -> Result<Model> {
    let level = root.required("level")?;
    if !matches!(level.value, "2" | "3") {
        let error = level.unsupported(format!("SBML files of level {}", level.value));
        return Err(error.with_help("save the model as level 2 or 3"));
    }
    if let Some(package) = root.namespaces_with("required", &["true", "1"]).next() {
        return Err(root
            .unsupported(format!("required SBML packages, such as `{package}`,"))
            .with_help("flatten the model to SBML core"));
    }
    net::read(child(root, "model")?)
}

fn child<'a>(parent: Element<'a>, tag: &str) -> Result<Element<'a>> {
    let missing = || format!("this `<{}>` has no `<{tag}>`", parent.tag());
    let found = parent.children_named(tag).next();
    found.ok_or_else(|| parent.file.invalid(&parent.span(), missing()))
}

/// The members of a `listOf…` child.
fn items<'a>(parent: Element<'a>, list: &'static str) -> impl Iterator<Item = Element<'a>> {
    let members = parent.children_named(list).flat_map(Element::children);
    members.filter(|member| !matches!(member.tag(), "notes" | "annotation"))
}

fn flag(element: Element, name: &str) -> Result<Option<bool>> {
    let Some(written) = element.attribute(name) else { return Ok(None) };
    match written.value {
        "true" | "1" => Ok(Some(true)),
        "false" | "0" => Ok(Some(false)),
        _ => Err(element.file.invalid(&written.span, format!("`{name}` must be true or false"))),
    }
}

fn number(element: Element, name: &str) -> Result<Option<f64>> {
    let written = element.attribute(name);
    written.map(|written| parse_number(written.value).map_err(|e| written.at(e))).transpose()
}

fn parse_number(text: &str) -> Result<f64> {
    text.parse().map_err(|_| {
        let error = stochnet_core::Error::invalid(format!("`{text}` is not a number"));
        if text.contains(',') {
            error.with_help("write a point for a decimal comma")
        } else {
            error
        }
    })
}
