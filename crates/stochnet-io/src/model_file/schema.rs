//! The keys of the model file: walks the tree, fills a [`Model`] and records where each part stands.

mod delay;
mod sets;
mod tokens;

use std::collections::HashSet;
use std::str::FromStr;
use std::sync::Arc;

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::{
    Error, ErrorKind, Expr, Measure, Model, Parameter, Place, Result, Servers, Timing, Transition,
};

use super::tree::{Entry, Node, Value};
use crate::file::{File, Span};
use crate::reader::Tables;

/// The latest version of the model file. A file that names none is of version 1.
const FORMAT: f64 = 1.0;

const MODEL_KEYS: &[&str] = &[
    "format",
    "name",
    "description",
    "parameters",
    "sets",
    "attributes",
    "places",
    "transitions",
    "measures",
];
const PLACE_KEYS: &[&str] = &["tokens", "capacity", "for", "take", "position"];
const TRANSITION_KEYS: &[&str] = &[
    "arcs",
    "rate",
    "mass_action",
    "immediate",
    "delay",
    "probability",
    "memory",
    "inhibitors",
    "guard",
    "empty_outputs",
    "servers",
    "priority",
    "weight",
    "for",
    "set",
    "fast",
    "position",
];

pub(super) fn model(file: File, root: &Node, tables: Tables) -> Result<Model> {
    let mut walker = Walker { file, tables, source: file.source(), warnings: Vec::new() };
    let Value::Table(entries) = &root.value else {
        let message = format!("a model is an object, not {}", root.value.description());
        return Err(file
            .invalid(&root.span, message)
            .with_help(r#"write {"places": {...}, "transitions": {...}}"#));
    };
    // First, since a later format may have keys that mean nothing here.
    entries.iter().filter(|entry| entry.key == "format").try_for_each(|e| walker.format(e))?;
    let mut model = Model::default();
    for entry in entries {
        match &*entry.key {
            // Editors find the JSON Schema by it.
            "$schema" => drop(walker.string(entry, r#""$schema": "model.schema.json""#)?),
            "format" => {}
            "name" => model.name = Some(walker.string(entry, "name = \"Two machines\"")?),
            "description" => {
                model.description = Some(walker.string(entry, "description = \"A repair shop\"")?);
            }
            "parameters" => model.parameters = walker.section(entry, Walker::parameter)?,
            "sets" => model.sets = walker.section(entry, Walker::set)?,
            "attributes" => model.attributes = walker.section(entry, Walker::attribute)?,
            "places" => model.places = walker.section(entry, Walker::place)?,
            "transitions" => model.transitions = walker.section(entry, Walker::transition)?,
            "measures" => model.measures = walker.section(entry, Walker::measure)?,
            _ => return Err(walker.unknown_key(entry, MODEL_KEYS)),
        }
    }
    check_spelling_of_infinite(&model, &walker.source)?;
    model.warnings = walker.warnings;
    model.source = Some(Arc::new(walker.source));
    Ok(model)
}

/// Other tools' words for `"infinite"` would otherwise be reported as unknown parameters.
fn check_spelling_of_infinite(model: &Model, source: &Source) -> Result<()> {
    let parameters = model.parameters.iter().map(|parameter| &*parameter.name);
    let declared: HashSet<&str> = parameters.chain(model.places.iter().map(|p| &*p.name)).collect();
    for transition in &model.transitions {
        if let Some(Servers::Count(Expr::Text(word))) = &transition.servers
            && matches!(&*word.trim().to_lowercase(), "inf" | "infinite" | "infinity" | "∞")
            && !declared.contains(word.trim())
        {
            return Err(Error::invalid(format!("`{word}` is not a number of servers"))
                .with_help("write \"infinite\", in lower case")
                .at(
                    Location::new(Section::Transition, &transition.name).key("servers"),
                    Some(source),
                ));
        }
    }
    Ok(())
}

struct Walker<'a> {
    file: File<'a>,
    tables: Tables<'a>,
    source: Source,
    warnings: Vec<String>,
}

/// The declarations.
impl Walker<'_> {
    fn format(&self, entry: &Entry) -> Result<()> {
        let number = match &entry.node.value {
            Value::Number(number) => Some(*number),
            Value::Text(text) => text.trim().parse().ok(),
            _ => None,
        };
        match number {
            Some(FORMAT) => Ok(()),
            Some(later) if later > FORMAT && later.fract() == 0.0 => {
                let release = env!("CARGO_PKG_VERSION");
                let kind = ErrorKind::Unsupported(format!(
                    "this model is in format {later}, and stochnet {release} reads only format {FORMAT}"
                ));
                Err(self.file.at(&entry.node.span, kind).with_help("upgrade stochnet"))
            }
            _ => Err(self
                .file
                .invalid(&entry.node.span, "`format` must be a whole number from 1")
                .with_help("write format = 1, or leave it out")),
        }
    }

    fn section<T>(
        &mut self,
        entry: &Entry,
        read: fn(&mut Self, &Entry) -> Result<T>,
    ) -> Result<Vec<T>> {
        let example = format!("[{}], with each entry under its own name", entry.key);
        self.table(entry, &example)?.iter().map(|declared| read(self, declared)).collect()
    }

    fn parameter(&mut self, entry: &Entry) -> Result<Parameter> {
        let value = self.condition(entry, Location::new(Section::Parameter, &*entry.key))?;
        Ok(Parameter::new(&*entry.key, Some(value)))
    }

    fn measure(&mut self, entry: &Entry) -> Result<Measure> {
        if let Value::Table(entries) = &entry.node.value {
            return self.measure_at_firings(entry, entries);
        }
        let value = self.expression(entry, Location::new(Section::Measure, &*entry.key))?;
        Ok(Measure::new(&*entry.key, value))
    }

    fn place(&mut self, declared: &Entry) -> Result<Place> {
        let location = self.declare(Section::Place, declared);
        let mut place = Place::new(&*declared.key, 0);
        let Value::Table(entries) = &declared.node.value else {
            self.marking(declared, location.key("tokens"), &mut place)?;
            return Ok(place);
        };
        for entry in entries {
            let at = location.key(&*entry.key);
            match &*entry.key {
                "tokens" => self.marking(entry, at, &mut place)?,
                "for" => place.over = Some(self.over(entry, at)?),
                "take" => place = place.take(self.choice(entry, at, "take = \"last\"")?),
                "capacity" => place.capacity = Some(self.expression(entry, at)?),
                "position" => place.position = Some(self.position(entry)?),
                _ => return Err(self.unknown_key(entry, PLACE_KEYS).at(location, None)),
            }
        }
        Ok(place)
    }

    fn marking(&mut self, entry: &Entry, at: Location, place: &mut Place) -> Result<()> {
        if let Value::List(tokens) = &entry.node.value {
            place.coloured = self.tokens(tokens, &at)?;
            self.record(entry, at);
        } else {
            place.tokens = self.expression(entry, at)?;
        }
        Ok(())
    }

    fn over(&mut self, entry: &Entry, at: Location) -> Result<String> {
        self.record(entry, at);
        self.string(entry, "for = \"(i, j) in contacts\"")
    }

    fn transition(&mut self, declared: &Entry) -> Result<Transition> {
        let location = self.declare(Section::Transition, declared);
        let name = &*declared.key;
        let mut transition = Transition::immediate(name, "");
        let mut arcs = None;
        let mut timings = Vec::new();
        for entry in
            self.table(declared, "[transitions.NAME], with `arcs` and a timing below it")?
        {
            let at = location.key(&*entry.key);
            match &*entry.key {
                "arcs" => {
                    arcs = Some(self.string(entry, "arcs = \"2 A + B -> C\"")?);
                    self.record(entry, at);
                }
                "rate" => timings.push((entry, Timing::Rate(self.expression(entry, at)?))),
                "mass_action" => {
                    timings.push((entry, Timing::MassAction(self.expression(entry, at)?)));
                }
                "probability" => {
                    timings.push((entry, Timing::Probability(self.expression(entry, at)?)));
                }
                "immediate" => {
                    timings.extend(self.flag(entry)?.then_some((entry, Timing::Immediate)))
                }
                "delay" => {
                    timings.push((entry, Timing::Delay(self.delay(entry, &location)?.into())))
                }
                "memory" => transition.memory = self.choice(entry, at, "memory = \"age\"")?,
                "for" => transition.over = Some(self.over(entry, at)?),
                "set" => transition.set = self.assignments(entry, &location)?,
                "fast" => transition.fast = self.flag(entry)?,
                "inhibitors" => transition.inhibitors = self.inhibitors(entry, at)?,
                "guard" => transition.guard = Some(self.condition(entry, at)?),
                "empty_outputs" => transition.empty_outputs = self.flag(entry)?,
                "servers" => transition.servers = Some(self.servers(entry, at)?),
                "priority" => transition.priority = Some(self.expression(entry, at)?),
                "weight" => transition.weight = Some(self.expression(entry, at)?),
                "position" => transition.position = Some(self.position(entry)?),
                _ => return Err(self.unknown_key(entry, TRANSITION_KEYS).at(location, None)),
            }
        }
        transition.arcs = arcs.ok_or_else(|| {
            self.file
                .invalid(&declared.key_span, format!("transition `{name}` has no `arcs`"))
                .with_help("say what it takes and gives, as in arcs = \"2 A + B -> C\"")
        })?;
        transition.timing = self.only_timing(declared, timings)?;
        Ok(transition)
    }

    fn only_timing(&self, declared: &Entry, timings: Vec<(&Entry, Timing)>) -> Result<Timing> {
        let name = &declared.key;
        let mut timings = timings.into_iter();
        match (timings.next(), timings.next()) {
            (Some((_, timing)), None) => Ok(timing),
            (Some((first, _)), Some((second, _))) => {
                let (one, other) = (&first.key, &second.key);
                let message = format!("transition `{name}` has two timings, `{one}` and `{other}`");
                let help = if one == "immediate" || other == "immediate" {
                    "keep one of them; immediate transitions are chosen by `priority` and `weight`"
                } else {
                    "keep one of them"
                };
                Err(self.file.invalid(&second.key_span, message).with_help(help))
            }
            (None, _) => Err(self
                .file
                .invalid(&declared.key_span, format!("transition `{name}` has no timing"))
                .with_help(
                    "give it `rate`, `mass_action`, `delay`, `probability` or `immediate = true`",
                )),
        }
    }

    fn inhibitors(&mut self, entry: &Entry, at: Location) -> Result<Vec<(String, Expr)>> {
        self.record(entry, at.clone());
        let thresholds = self.table(entry, "inhibitors = { Full = 3 }")?.iter().map(|inhibitor| {
            let at = at.key(format!("inhibitors.{}", inhibitor.key));
            Ok((inhibitor.key.to_string(), self.expression(inhibitor, at)?))
        });
        thresholds.collect()
    }

    fn servers(&mut self, entry: &Entry, at: Location) -> Result<Servers> {
        match self.expression(entry, at)? {
            Expr::Number(f64::INFINITY) => Ok(Servers::Infinite),
            Expr::Text(text) if text.trim() == "infinite" => Ok(Servers::Infinite),
            count => Ok(Servers::Count(count)),
        }
    }

    fn unknown_key(&self, entry: &Entry, known: &[&str]) -> Error {
        self.file.at(&entry.key_span, Error::unknown("key", &entry.key, known.iter().copied()))
    }
}

/// The types of value.
impl Walker<'_> {
    fn table<'t, 'a>(&self, entry: &'t Entry<'a>, example: &str) -> Result<&'t [Entry<'a>]> {
        match &entry.node.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.wrong_type(entry, "a table", example)),
        }
    }

    fn string(&self, entry: &Entry, example: &str) -> Result<String> {
        match &entry.node.value {
            Value::Text(text) => Ok(text.to_string()),
            _ => Err(self.wrong_type(entry, "a string", example)),
        }
    }

    /// One of a few words.
    fn choice<T: FromStr<Err = Error>>(
        &mut self,
        entry: &Entry,
        at: Location,
        example: &str,
    ) -> Result<T> {
        self.record(entry, at.clone());
        let word = self.string(entry, example)?;
        word.parse().map_err(|error| self.file.at(&entry.node.span, error).at(at, None))
    }

    fn flag(&self, entry: &Entry) -> Result<bool> {
        match entry.node.value {
            Value::Boolean(flag) => Ok(flag),
            _ => {
                let example = format!("{} = true, without quotes", entry.key);
                Err(self.wrong_type(entry, "`true` or `false`", &example))
            }
        }
    }

    fn expression(&mut self, entry: &Entry, at: Location) -> Result<Expr> {
        self.record(entry, at);
        let example = match &entry.node.value {
            Value::Number(x) => return Ok(Expr::Number(*x)),
            Value::Text(text) => return Ok(Expr::Text(text.to_string())),
            Value::Table(_) => {
                "a number such as 2, or \"2 * n\"; a name with a dot goes between quotes"
            }
            _ => "a number such as 2, or an expression between quotes such as \"2 * n\"",
        };
        Err(self.wrong_type(entry, "a number or an expression", example))
    }

    /// An expression, or `true` or `false`.
    fn condition(&mut self, entry: &Entry, at: Location) -> Result<Expr> {
        let Value::Boolean(flag) = entry.node.value else { return self.expression(entry, at) };
        self.record(entry, at);
        Ok(flag.into())
    }

    fn position(&self, entry: &Entry) -> Result<[f64; 2]> {
        if let Value::List(items) = &entry.node.value
            && let [Node { value: Value::Number(x), .. }, Node { value: Value::Number(y), .. }] =
                items[..]
            && x.is_finite()
            && y.is_finite()
        {
            return Ok([x, y]);
        }
        Err(self
            .file
            .invalid(&entry.node.span, "`position` must be a list of two numbers")
            .with_help("write position = [4, 2.5]"))
    }

    fn wrong_type(&self, entry: &Entry, expected: &str, example: &str) -> Error {
        let Entry { key, node, .. } = entry;
        let message = format!("`{key}` must be {expected}, not {}", node.value.description());
        self.file.invalid(&node.span, message).with_help(format!("write {example}"))
    }
}

/// The places in the file.
impl Walker<'_> {
    fn declare(&mut self, section: Section, entry: &Entry) -> Location {
        let location = Location::new(section, &*entry.key);
        self.source.record(location.clone(), entry.key_span.clone(), false);
        location
    }

    fn record(&mut self, entry: &Entry, at: Location) {
        self.record_node(&entry.node, at);
    }

    fn record_node(&mut self, node: &Node, at: Location) {
        match self.verbatim(node) {
            Some(inside) => self.source.record(at, inside, true),
            None => self.source.record(at, node.span.clone(), false),
        }
    }

    /// The bytes between a string's quotes, unless escapes make them differ from its value.
    fn verbatim(&self, node: &Node) -> Option<Span> {
        let Value::Text(text) = &node.value else { return None };
        let written = self.file.text.get(node.span.clone())?;
        let quotes =
            if written.starts_with("\"\"\"") || written.starts_with("'''") { 3 } else { 1 };
        let inside = written.get(quotes..written.len().checked_sub(quotes)?)?;
        let end = node.span.end - quotes;
        // TOML drops a line end that follows the opening quotes.
        (inside.strip_prefix('\n').unwrap_or(inside) == text).then(|| end - text.len()..end)
    }
}
