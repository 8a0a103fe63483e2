//! Reads the `<measures>` pages of a net: values for its templates, and formulas.

use std::collections::{HashMap, HashSet};

use stochnet_core::syntax::quote;
use stochnet_core::{Error, Result};

use super::name_of;
use super::parser::{Form, parse_measure};
use super::symbols::{ORIGINAL_NAME, Symbols};
use super::translate::{Due, Translation, translate_term};
use crate::xml::{Attribute, Element};

/// The value that the pages give to each template, by the template's index.
pub(super) fn bindings<'a>(
    pages: &[Element<'a>],
    symbols: &Symbols,
    warnings: &mut Vec<String>,
) -> HashMap<usize, Attribute<'a>> {
    let mut bound: HashMap<usize, (&str, Attribute)> = HashMap::new();
    for &page in pages {
        let title = name_of(page);
        for assignment in page.children_named("assignments").flat_map(Element::children) {
            let index =
                assignment.attribute("varname").and_then(|v| symbols.constants.index(v.value));
            // The editor keeps the assignments of templates that have since been removed.
            let Some(index) = index else { continue };
            let constant = &symbols.constants.items[index].1;
            if constant.element.tag() != "template" {
                continue;
            }
            let name = &constant.name;
            if assignment.attribute("bind-model").is_some_and(|how| how.value != "SINGLE_VALUE") {
                warnings.push(format!(
                    "the page `{title}` gives `{name}` several values, which are not read: choose with --set {name}=VALUE"
                ));
            } else if let Some(value) = assignment.attribute("single-val") {
                let (first, kept) = bound.entry(index).or_insert((title, value.clone()));
                let number = |text: &str| text.parse::<f64>().ok();
                let equal = number(kept.value).is_some_and(|x| Some(x) == number(value.value));
                if kept.value != value.value && !equal {
                    warnings.push(format!(
                        "the page `{first}` sets `{name}` to {} and `{title}` to {}: the first holds unless --set gives another",
                        kept.value, value.value
                    ));
                }
            }
        }
    }
    bound.into_iter().map(|(index, (_, value))| (index, value)).collect()
}

pub(super) struct Formula<'a> {
    pub(super) name: String,
    pub(super) written: Attribute<'a>,
    pub(super) translation: Translation,
}

/// The formulas that can be read. Any other is a warning, since the net is good without it.
pub(super) fn formulas<'a>(
    pages: &[Element<'a>],
    symbols: &Symbols,
    warnings: &mut Vec<String>,
) -> Vec<Formula<'a>> {
    let mut taken: HashSet<String> = symbols.model_names().map(str::to_owned).collect();
    let mut seen = HashSet::new();
    let mut formulas = Vec::new();
    for &page in pages {
        for formula in page.children_named("formulas").flat_map(Element::children) {
            // One without text asks for the standard results, or for a drawing.
            let Some(written) = formula.attribute("expr") else { continue };
            let original = formula.attribute(ORIGINAL_NAME).map(|name| name.value);
            let comment = formula.attribute("comment").map(|comment| comment.value);
            if !seen.insert((original, comment, written.value)) {
                continue;
            }
            let read = match formula.attribute("language").map_or("PERF", |language| language.value)
            {
                "PERF" => translate(&written, symbols).map_err(|error| error.kind().to_string()),
                other => Err(format!("formulas in {other} are not supported")),
            };
            match read {
                Ok(translation) => {
                    let mut name = match (original, comment.filter(|&c| quote(c) == c)) {
                        (Some(name), _) | (_, Some(name)) => name.to_owned(),
                        _ => format!("measure{}", formulas.len() + 1),
                    };
                    while !taken.insert(name.clone()) && original.is_none() {
                        name.push('_');
                    }
                    formulas.push(Formula { name, written, translation });
                }
                Err(reason) => warnings.push(format!(
                    "`{}` on the page `{}` is left out: {reason}",
                    written.value,
                    name_of(page)
                )),
            }
        }
    }
    formulas
}

fn translate(written: &Attribute, symbols: &Symbols) -> Result<Translation> {
    let term = parse_measure(written, symbols)?;
    // A lone average is a function of the marking, which has a standard deviation too.
    if let Form::Mean(inner) = &term.form {
        return translate_term(inner, written, Due::Real, symbols);
    }
    let translation = translate_term(&term, written, Due::Real, symbols)?;
    if translation.reads_marking {
        return Err(Error::invalid("a place stands outside `E{..}` and `P{..}`"));
    }
    Ok(translation)
}
