//! Translates PIPE's expressions and definitions.
//!
//! A constant definition is a parameter. One that reads the marking is written out where it is used.

use std::collections::{HashMap, HashSet};

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::syntax::{parse_expression, quote};
use stochnet_core::{Error, ErrorKind, Expr, Parameter, Result};

use super::classes::Classes;
use crate::pnml::graph::{Graph, fresh};
use crate::xml::{Attribute, Element};

/// How long a chain of definitions may be, each using one that is declared later.
const MAX_CHAIN: usize = 64;
/// How many times the file's size the written-out definitions may take.
const MAX_GROWTH: usize = 64;

pub(super) struct Translator<'a> {
    classes: &'a Classes<'a>,
    /// The places, by name and by id.
    places: HashMap<&'a str, usize>,
    definitions: Vec<Definition<'a>>,
    by_name: HashMap<&'a str, usize>,
    depth: usize,
    /// The bytes that written-out definitions may still take.
    room: usize,
}

struct Definition<'a> {
    /// Its name, which no place has.
    name: String,
    written: Attribute<'a>,
    translation: Option<Translation>,
}

#[derive(Clone, Default)]
struct Translation {
    text: String,
    reads_marking: bool,
}

impl Translation {
    fn into_expr(self) -> Expr {
        let numeral = !self.text.starts_with(char::is_alphabetic);
        match self.text.parse() {
            Ok(number) if numeral && f64::is_finite(number) => Expr::Number(number),
            _ => Expr::Text(self.text),
        }
    }
}

impl<'a> Translator<'a> {
    pub(super) fn new(net: Element<'a>, graph: &Graph<'a>, classes: &'a Classes) -> Result<Self> {
        let nodes = || graph.places.iter().enumerate();
        let ids = nodes().map(|(index, node)| (node.id, index));
        let labels = nodes().filter(|(_, node)| node.label == Some(&node.name));
        let places = ids.chain(labels.filter_map(|(i, node)| Some((node.label?, i)))).collect();
        let mut taken: HashSet<_> = classes.places.iter().flatten().cloned().collect();
        let (mut definitions, mut by_name) = (Vec::new(), HashMap::new());
        for element in net.children_named("definition") {
            let name = element.required("name").or_else(|e| element.attribute("id").ok_or(e))?;
            if by_name.insert(name.value, definitions.len()).is_some() {
                return Err(name.at(Error::invalid(format!("`{}` is defined twice", name.value))));
            }
            definitions.push(Definition {
                name: fresh(name.value.to_owned(), &mut taken),
                written: element.required("expression")?,
                translation: None,
            });
        }
        let room = net.file.text.len().saturating_mul(MAX_GROWTH);
        Ok(Self { classes, places, definitions, by_name, depth: 0, room })
    }

    pub(super) fn parameters(&mut self, source: &mut Source) -> Result<Vec<Parameter>> {
        let mut parameters = Vec::new();
        for index in 0..self.definitions.len() {
            let translation = self.definition(index)?;
            let Definition { name, written, .. } = &self.definitions[index];
            if !translation.reads_marking {
                source.record(Location::new(Section::Parameter, name), written.span.clone(), false);
                parameters.push(Parameter::new(name, Some(translation.into_expr())));
            }
        }
        Ok(parameters)
    }

    /// Translates `text`, which stands in `written`.
    pub(super) fn translate(&mut self, text: &str, written: &Attribute) -> Result<Expr> {
        let mut whole = Translation::default();
        // A definition's name need not be an identifier.
        match self.by_name.get(text) {
            Some(&index) => self.refer(index, written, &mut whole)?,
            None => whole = self.expression(text, written)?,
        }
        Ok(whole.into_expr())
    }

    fn definition(&mut self, index: usize) -> Result<Translation> {
        let Definition { name, written, translation } = &self.definitions[index];
        if let Some(translation) = translation {
            return Ok(translation.clone());
        }
        if self.depth == MAX_CHAIN {
            return Err(written.at(Error::invalid(format!(
                "the definition of `{name}` depends on itself, or on a chain of more than {MAX_CHAIN} others"
            ))));
        }
        let written = written.clone();
        self.depth += 1;
        let translation = self.expression(written.value, &written)?;
        self.depth -= 1;
        self.definitions[index].translation = Some(translation.clone());
        Ok(translation)
    }

    fn refer(&mut self, index: usize, written: &Attribute, out: &mut Translation) -> Result<()> {
        let definition = &self.definitions[index];
        let constant = definition.translation.as_ref().is_some_and(|t| !t.reads_marking);
        let inline = if constant { None } else { Some(self.definition(index)?) };
        match inline.filter(|translation| translation.reads_marking) {
            None => out.text += &quote(&self.definitions[index].name),
            Some(Translation { text, .. }) => {
                self.room = self.room.checked_sub(text.len()).ok_or_else(|| {
                    written.unsupported(format!(
                        "definitions that grow to more than {MAX_GROWTH} times the file's size when written out"
                    ))
                })?;
                out.text += &format!("({text})");
                out.reads_marking = true;
            }
        }
        Ok(())
    }

    fn expression(&mut self, text: &str, written: &Attribute) -> Result<Translation> {
        let unreadable = |why: &str| {
            written.at(ErrorKind::Syntax(format!("cannot read the expression `{text}`: {why}")))
        };
        let mut out = Translation::default();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            let (token, after) = rest.split_at(token_length(rest, first));
            rest = after;
            let call = after.trim_start().strip_prefix('(');
            match (token, call) {
                ("#" | "cap", Some(inside)) => {
                    let (arguments, after) =
                        inside.split_once(')').ok_or_else(|| unreadable("a `)` is missing"))?;
                    rest = after;
                    out.reads_marking |= token == "#";
                    out.text += &self.of_place(token, arguments).map_err(|e| written.at(e))?;
                }
                ("ceil" | "floor", Some(_)) => out.text += token,
                ("," | "@", _) => {
                    return Err(unreadable("it has a stray comma")
                        .with_help("for a decimal comma, write a point: 0.5"));
                }
                _ if first.is_ascii_digit() || first.is_whitespace() => out.text += token,
                _ if "+-*/().".contains(first) => out.text += token,
                _ => match self.by_name.get(token) {
                    Some(&index) => self.refer(index, written, &mut out)?,
                    None if call.is_none() && first.is_alphabetic() => {
                        let known = self.by_name.keys().copied();
                        return Err(written.at(Error::unknown("definition", token, known)));
                    }
                    None => {
                        return Err(unreadable(&format!("`{token}` has no meaning here")).with_help(
                            "PIPE has + - * /, #(Place), #(Place, Class), cap(Place), ceil and floor",
                        ));
                    }
                },
            }
        }
        parse_expression(&out.text).map_err(|error| unreadable(&error.kind().to_string()))?;
        Ok(out)
    }

    /// `#(P)`, `#(P, Class)` or `cap(P)`.
    fn of_place(&self, function: &str, arguments: &str) -> Result<String> {
        let (name, class) = match arguments.split_once([',', '@']) {
            Some((name, class)) => (name.trim(), Some(class.trim())),
            None => (arguments.trim(), None),
        };
        let unknown = || Error::unknown("place", name, self.places.keys().copied());
        let place = *self.places.get(name).ok_or_else(unknown)?;
        let Classes { known, places, capacities, .. } = self.classes;
        Ok(match class {
            _ if function == "cap" => format!("({})", capacities[place].unwrap_or(0)),
            None => format!("({})", self.classes.total(place)),
            Some(class) => match known.get(class) {
                Some(&Some(index)) => format!("({})", quote(&places[place][index])),
                Some(None) => "(0)".to_owned(),
                None => return Err(Error::unknown("token class", class, known.keys().copied())),
            },
        })
    }
}

/// The bytes of the number, word or sign that starts `text`.
fn token_length(text: &str, first: char) -> usize {
    let numeral = first.is_ascii_digit() || first == '.';
    if !(numeral || first.is_alphabetic() || first == '_') {
        return first.len_utf8();
    }
    let end = text.find(|c: char| !(c.is_alphanumeric() || c == '_' || numeral && c == '.'));
    end.unwrap_or(text.len())
}
