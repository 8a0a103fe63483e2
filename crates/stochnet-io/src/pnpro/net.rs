//! Turns one `<gspn>` page into a model.

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::syntax::quote;
use stochnet_core::{
    Expr, Model, Parameter, Place, Result, Servers, Timing, Transition, list_names,
};

use super::arcs::{self, Arc, Role};
use super::symbols::{Constant, Symbols};
use super::translate::{Due, Translation, translate};
use crate::xml::{Attribute, Element};

pub(super) fn read(page: Element) -> Result<Model> {
    let mut model = Model::default();
    model.name = page.attribute("name").map(|name| name.value.to_owned());
    let symbols = Symbols::collect(page, &mut model.warnings)?;
    if symbols.places.items.is_empty() && symbols.transitions.items.is_empty() {
        return Err(page.file.invalid(&page.span(), "this net has no places and no transitions"));
    }
    let arcs = arcs::by_transition(page, &symbols)?;
    let mut importer = Importer {
        symbols: &symbols,
        source: page.file.source(),
        used: Vec::new(),
        servers_dropped: Vec::new(),
    };
    for &(name, node) in &symbols.places.items {
        model.places.push(importer.place(name, node)?);
    }
    for (&(name, node), arcs) in symbols.transitions.items.iter().zip(&arcs) {
        model.transitions.push(importer.transition(name, node, arcs)?);
    }
    model.parameters = importer.parameters()?;
    if !importer.servers_dropped.is_empty() {
        model.warnings.push(format!(
            "`nservers` is ignored for {}: as in GreatSPN's solvers, a rate that is more than one number or name is the total rate of a single server; for a rate per server, put the expression in a constant",
            list_names(&importer.servers_dropped)
        ));
    }
    model.source = Some(importer.source.into());
    Ok(model)
}

struct Importer<'a> {
    symbols: &'a Symbols<'a>,
    source: Source,
    /// The constants that the expressions so far have read.
    used: Vec<usize>,
    /// The transitions whose constant rate was surely meant for each server.
    servers_dropped: Vec<&'a str>,
}

impl<'a> Importer<'a> {
    fn place(&mut self, name: &str, node: Element) -> Result<Place> {
        let location = self.declare(Section::Place, name, node);
        let tokens =
            self.optional(node.attribute("marking"), Due::Integer, location.key("tokens"))?;
        let mut place = Place::new(name, tokens.unwrap_or(Expr::Number(0.0)));
        place.position = position(node);
        Ok(place)
    }

    fn transition(&mut self, name: &'a str, node: Element, arcs: &[Arc]) -> Result<Transition> {
        let location = self.declare(Section::Transition, name, node);
        let mut transition = Transition::immediate(name, "");
        let kind = node.required("type")?;
        match kind.value {
            "EXP" => {
                let has_inputs = arcs.iter().any(|arc| arc.role == Role::Input);
                (transition.timing, transition.servers) =
                    self.exponential(name, node, has_inputs, &location)?;
            }
            "IMM" => {
                let mut read =
                    |key, due| self.optional(node.attribute(key), due, location.key(key));
                transition.weight = read("weight", Due::Real)?;
                transition.priority = read("priority", Due::Integer)?;
            }
            other => {
                let feature = match other {
                    "GEN" => format!("general (`GEN`) transitions, such as `{name}`,"),
                    _ => format!("transitions of type `{other}`"),
                };
                return Err(kind.unsupported(feature).with_help("the types read are EXP and IMM"));
            }
        }
        let guard = node.attribute("guard").filter(|guard| guard.value != "True");
        transition.guard = self.optional(guard, Due::Real, location.key("guard"))?;
        transition.position = position(node);
        self.connect(&mut transition, arcs, &location)?;
        Ok(transition)
    }

    /// GreatSPN's solvers take anything but a lone number or name as the total rate.
    fn exponential(
        &mut self,
        name: &'a str,
        node: Element,
        has_inputs: bool,
        location: &Location,
    ) -> Result<(Timing, Option<Servers>)> {
        let servers = node.attribute("nservers");
        let mut rate = Expr::Number(1.0);
        if let Some(delay) = node.attribute("delay") {
            let translation = self.expression(&delay, Due::Real, location.key("rate"))?;
            rate = translation.expr;
            if !translation.is_atom {
                let single = servers.is_some_and(|servers| servers.value == "1");
                if has_inputs && !single && !translation.reads_marking {
                    self.servers_dropped.push(name);
                }
                return Ok((Timing::Rate(rate), None));
            }
        }
        let count = servers.filter(|servers| !servers.value.eq_ignore_ascii_case("infinite"));
        let count = self.optional(count, Due::Integer, location.key("servers"))?;
        Ok((Timing::Rate(rate), Some(count.map_or(Servers::Infinite, Servers::Count))))
    }

    fn connect(&mut self, transition: &mut Transition, arcs: &[Arc], at: &Location) -> Result<()> {
        let mut sides = [Vec::new(), Vec::new()];
        // The model has one key for all arcs, so only a lone suspect can be pointed at.
        let mut suspects = Vec::new();
        for Arc { role, place, multiplicity } in arcs {
            if *role == Role::Inhibitor {
                let key = at.key(format!("inhibitors.{place}"));
                let threshold = self.optional(multiplicity.clone(), Due::Integer, key)?;
                transition.inhibitors.push((place.to_string(), threshold.unwrap_or(1.into())));
                continue;
            }
            let place = quote(place);
            let term = match multiplicity {
                None => place.into_owned(),
                Some(written) => match self.translate(written, Due::Integer)?.expr {
                    Expr::Number(1.0) => place.into_owned(),
                    Expr::Number(count) if count.fract() == 0.0 => format!("{count} {place}"),
                    computed => {
                        suspects.push(written.span.clone());
                        format!("({computed}) {place}")
                    }
                },
            };
            sides[usize::from(*role == Role::Output)].push(term);
        }
        if let [span] = &suspects[..] {
            self.source.record(at.key("arcs"), span.clone(), false);
        }
        let [inputs, outputs] = sides.map(|side| side.join(" + "));
        transition.arcs = format!("{inputs} -> {outputs}").trim().to_owned();
        Ok(())
    }

    /// Comes last, because a template needs a value only if the net uses it.
    fn parameters(&mut self) -> Result<Vec<Parameter>> {
        let mut needed = std::mem::take(&mut self.used);
        let mut parameters = Vec::new();
        let mut uses = Vec::new();
        for (_, Constant { element, name, whole }) in &self.symbols.constants.items {
            let location = self.declare(Section::Parameter, name, *element);
            let value = match element.tag() {
                "template" => element.attribute("last-binding"),
                _ => Some(element.required("value")?),
            };
            let due = if *whole { Due::Integer } else { Due::Real };
            parameters.push(Parameter::new(name, self.optional(value, due, location)?));
            uses.push(Some(std::mem::take(&mut self.used)));
        }
        while let Some(index) = needed.pop() {
            needed.extend(uses[index].take().into_iter().flatten());
        }
        for (parameter, _) in parameters.iter_mut().zip(uses).filter(|(_, unused)| unused.is_some())
        {
            // It can still be set, and it is an error wherever a new measure reads it unset.
            parameter.value.get_or_insert(Expr::Number(f64::NAN));
        }
        Ok(parameters)
    }

    fn declare(&mut self, section: Section, name: &str, node: Element) -> Location {
        let location = Location::new(section, name);
        let span = node.attribute("name").map_or_else(|| node.span(), |name| name.span);
        self.source.record(location.clone(), span, false);
        location
    }

    fn optional(
        &mut self,
        written: Option<Attribute>,
        due: Due,
        at: Location,
    ) -> Result<Option<Expr>> {
        written.map(|written| Ok(self.expression(&written, due, at)?.expr)).transpose()
    }

    fn expression(&mut self, written: &Attribute, due: Due, at: Location) -> Result<Translation> {
        self.source.record(at, written.span.clone(), false);
        self.translate(written, due)
    }

    fn translate(&mut self, written: &Attribute, due: Due) -> Result<Translation> {
        let translation = translate(written, due, self.symbols)?;
        self.used.extend(&translation.constants);
        Ok(translation)
    }
}

fn position(node: Element) -> Option<[f64; 2]> {
    let coordinate = |key| node.attribute(key)?.value.parse().ok().filter(|x: &f64| x.is_finite());
    Some([coordinate("x")?, coordinate("y")?])
}
