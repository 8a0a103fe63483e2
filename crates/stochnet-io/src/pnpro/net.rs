//! Turns one `<gspn>` page into a model.

use std::collections::HashMap;

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::syntax::quote;
use stochnet_core::{
    Expr, Measure, Model, Parameter, Place, Result, Servers, Timing, Transition, list_names,
};

use super::arcs::{self, Arc, Role};
use super::symbols::{Constant, FORMULA, FORMULA_VALUE, Symbols, model_name};
use super::translate::{Due, Translation, translate};
use super::{density, measures};
use crate::xml::{Attribute, Element};

pub(super) fn read<'a>(page: Element<'a>, measure_pages: &[Element<'a>]) -> Result<Model> {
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
        masses: Vec::new(),
    };
    for place in &symbols.places.items {
        model.places.push(importer.place(model_name(place), place.1)?);
    }
    for (transition, arcs) in symbols.transitions.items.iter().zip(&arcs) {
        model.transitions.push(importer.transition(model_name(transition), transition.1, arcs)?);
    }
    let bindings = measures::bindings(measure_pages, &symbols, &mut model.warnings);
    let parameters = importer.parameters(&bindings, &mut model.warnings)?;
    for formula in measures::formulas(measure_pages, &symbols, &mut model.warnings) {
        let measures::Formula { name, written, translation } = formula;
        if translation.constants.iter().any(|&index| parameters[index].is_none()) {
            let text = written.value;
            model
                .warnings
                .push(format!("`{text}` is left out: it needs a template that has no value"));
            continue;
        }
        importer.source.record(Location::new(Section::Measure, &name), written.span, false);
        model.measures.push(Measure::new(name, translation.expr));
    }
    model.parameters = parameters.into_iter().flatten().collect();
    density::check_masses(&importer.masses, &model.parameters)?;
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
    /// The densities whose mass must be checked once the constants are known.
    masses: Vec<(Attribute<'a>, Expr)>,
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

    fn transition(&mut self, name: &'a str, node: Element<'a>, arcs: &[Arc]) -> Result<Transition> {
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
            "GEN" => {
                let written = node.required("delay")?;
                self.source.record(location.key("delay"), written.span.clone(), false);
                let density = density::read(&written, self.symbols)?;
                self.used.extend(density.constants);
                self.masses.extend(density.mass);
                transition.timing = Timing::Delay(density.delay);
            }
            other => {
                let error = kind.unsupported(format!("transitions of type `{other}`"));
                return Err(error.with_help("the types read are EXP, IMM and GEN"));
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

    /// Comes last, because a template needs a value only if the net uses it. One that has neither
    /// is left out, and so are the constants that use it.
    fn parameters(
        &mut self,
        bindings: &HashMap<usize, Attribute>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Option<Parameter>>> {
        let constants = &self.symbols.constants.items;
        let in_net = std::mem::take(&mut self.used);
        let mut parameters = Vec::new();
        let (mut uses, mut users) = (Vec::new(), vec![Vec::new(); constants.len()]);
        for (index, (_, Constant { element, name, whole })) in constants.iter().enumerate() {
            let location = self.declare(Section::Parameter, name, *element);
            let written = match element.tag() {
                "template" => {
                    bindings.get(&index).cloned().or_else(|| element.attribute("last-binding"))
                }
                _ => Some(element.required("value")?),
            };
            let text = |key| element.attribute(key).map(|attribute| attribute.value);
            let formula = text(FORMULA).filter(|_| text(FORMULA_VALUE) == text("value"));
            let due = if *whole { Due::Integer } else { Due::Real };
            let value = self.optional(written, due, location)?;
            parameters.push(Parameter::new(name, formula.map(Expr::from).or(value)));
            self.used.iter().for_each(|&used| users[used].push(index));
            uses.push(std::mem::take(&mut self.used));
        }
        let needed = reached(in_net, &uses);
        let unbound: Vec<usize> =
            (0..constants.len()).filter(|&i| parameters[i].value.is_none() && !needed[i]).collect();
        if !unbound.is_empty() {
            let names: Vec<&str> = unbound.iter().map(|&i| parameters[i].name.as_str()).collect();
            warnings.push(format!(
                "templates that have no value and that the net does not use are left out: {}",
                list_names(&names)
            ));
        }
        let undefined = reached(unbound, &users);
        Ok(parameters
            .into_iter()
            .zip(undefined)
            .map(|(p, undefined)| (!undefined).then_some(p))
            .collect())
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

/// For each node of a graph, whether a path leads to it from one of `open`.
fn reached(mut open: Vec<usize>, edges: &[Vec<usize>]) -> Vec<bool> {
    let mut seen = vec![false; edges.len()];
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            open.extend(&edges[node]);
        }
    }
    seen
}

fn position(node: Element) -> Option<[f64; 2]> {
    let coordinate = |key| node.attribute(key)?.value.parse().ok().filter(|x: &f64| x.is_finite());
    Some([coordinate("x")?, coordinate("y")?])
}
