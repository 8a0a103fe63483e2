//! Writes a model as a GreatSPN project.
//!
//! Storm reads the same files, but knows only arithmetic over constants that are plain numbers. A
//! net that needs no more is written so.

mod density;
mod expression;
mod names;
mod transition;

use std::collections::{BTreeMap, HashMap, HashSet};

use expression::{Piece, Printer, Type, average};
use names::{Kind, Names};
use stochnet_core::rewards::Measured;
use stochnet_core::syntax::{Node, parse_arcs, parse_expression};
use stochnet_core::{
    Error, ErrorKind, Expr, Measure, Model, Net, Result, Servers, TimingKind, list_names,
};

use super::symbols::{FORMULA, FORMULA_VALUE, ORIGINAL_NAME};
use crate::xml::escape;

type Attributes = Vec<(&'static str, String)>;

/// Nodes without a position are set out in rows of this many.
const COLUMNS: usize = 8;

/// The text of a project that holds `model` and its measures.
pub(crate) fn write(model: &Model) -> Result<String> {
    let net = model.build()?;
    let positions =
        model.places.iter().map(|p| p.position).chain(model.transitions.iter().map(|t| t.position));
    let mut writer = Writer {
        net: &net,
        printer: Printer { names: Names::of(model), integers: integers(model, &net) },
        capacities: model
            .places
            .iter()
            .filter_map(|p| Some((&*p.name, p.capacity.as_ref()?)))
            .collect(),
        raises_priorities: net
            .transitions()
            .any(|t| t.timing() == TimingKind::Immediate && t.priority() == 0),
        top: positions.flatten().map(|[_, y]| y).fold(0.0, f64::max) + 4.0,
        placed: 0,
        plain: true,
        subject: String::new(),
        helpers: Vec::new(),
        refused: BTreeMap::new(),
        nodes: String::new(),
        edges: String::new(),
    };
    writer.net_page(model)?;
    let plain = writer.plain;
    let formulas = model.measures.iter().map(|m| writer.measure(m)).collect::<Result<String>>()?;
    writer.constants(model, plain)?;
    if !writer.refused.is_empty() {
        let lines =
            writer.refused.iter().map(|(what, who)| format!("{what} ({})", list_names(who)));
        let message = format!("PNPRO cannot express {}", lines.collect::<Vec<_>>().join("; "));
        return Err(Error::from(ErrorKind::Unsupported(message))
            .with_help("the model file (.toml) keeps everything"));
    }

    let title =
        escape(model.name.as_deref().filter(|name| !name.trim().is_empty()).unwrap_or("Net"))?;
    let Writer { nodes, edges, .. } = writer;
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<project name=\"{title}\" version=\"121\">\n  <gspn name=\"{title}\">\n    <nodes>\n{nodes}    </nodes>\n    <edges>\n{edges}    </edges>\n  </gspn>\n"
    );
    if !formulas.is_empty() {
        text += &format!(
            "  <measures gspn-name=\"{title}\" name=\"Measures of {title}\" simplified-UI=\"false\">\n    <assignments/>\n    <mc4cslta/>\n    <formulas>\n{formulas}    </formulas>\n  </measures>\n"
        );
    }
    Ok(text + "</project>\n")
}

fn element(tag: &str, attributes: &Attributes) -> Result<String> {
    let mut text = format!("      <{tag}");
    for (key, value) in attributes {
        text += &format!(" {key}=\"{}\"", escape(value)?);
    }
    Ok(text + "/>\n")
}

/// The whole-number parameters that stand where a count is due.
fn integers(model: &Model, net: &Net) -> HashSet<String> {
    let mut counts: Vec<&Expr> = Vec::new();
    let mut nodes: Vec<Node> = Vec::new();
    for place in &model.places {
        counts.extend(place.capacity.iter().chain([&place.tokens]));
    }
    for transition in &model.transitions {
        counts.extend(
            transition.inhibitors.iter().map(|(_, count)| count).chain(&transition.priority),
        );
        if let Some(Servers::Count(count)) = &transition.servers {
            counts.push(count);
        }
        let arcs = parse_arcs(&transition.arcs).into_iter();
        nodes.extend(
            arcs.flat_map(|a| [a.inputs, a.outputs]).flatten().map(|term| term.multiplicity),
        );
    }
    nodes.extend(counts.iter().filter_map(|count| parse_expression(&count.to_string()).ok()));
    let mut names = HashSet::new();
    for node in &nodes {
        node.for_each_name(&mut |reference| _ = names.insert(reference.name.clone()));
    }
    let whole = |x: &f64| Piece::number(*x).is_ok_and(|piece| piece.of == Type::Integer);
    names.retain(|name| net.parameters().get(name).is_some_and(whole));
    names
}

struct Writer<'m> {
    net: &'m Net,
    printer: Printer<'m>,
    capacities: HashMap<&'m str, &'m Expr>,
    /// Priority 0 is that of timed transitions in GreatSPN.
    raises_priorities: bool,
    /// Where the nodes without a position begin, and how many there are so far.
    top: f64,
    placed: usize,
    /// Whether Storm can read the net so far.
    plain: bool,
    /// The name of what is being written.
    subject: String,
    /// Constants that stand for expressions.
    helpers: Vec<(String, Expr, Type)>,
    /// What cannot be expressed, and who uses it.
    refused: BTreeMap<String, Vec<String>>,
    nodes: String,
    edges: String,
}

impl Writer<'_> {
    fn net_page(&mut self, model: &Model) -> Result<()> {
        for (name, _) in &model.attributes {
            self.subject.clone_from(name);
            self.refuse("attributes of tokens");
        }
        for (place, group) in model.places.iter().zip(self.net.place_groups()) {
            self.subject.clone_from(&place.name);
            if place.over.is_some() {
                self.refuse("families");
                continue;
            }
            self.refuse_if(!place.coloured.is_empty(), "tokens that are listed one by one");
            let is_followed = self.net.take(group.members().start).is_some();
            self.refuse_if(is_followed && place.stated_take().is_some(), "which token is taken");
            place.capacity.iter().for_each(|capacity| self.refuse_closure(capacity));
            let mut attributes = self.named(Kind::Place, &place.name);
            if place.tokens != Expr::Number(0.0) {
                attributes
                    .push(("marking", self.expression(&place.tokens, Type::Integer, "tokens")));
            }
            self.node("place", attributes, place.position)?;
        }
        for (transition, group) in model.transitions.iter().zip(self.net.transition_groups()) {
            self.subject.clone_from(&transition.name);
            let arcs = parse_arcs(&transition.arcs)?;
            let indexed =
                arcs.inputs.iter().chain(&arcs.outputs).any(|t| !t.place.indices.is_empty());
            if transition.over.is_some() || indexed {
                self.refuse("families");
            } else {
                self.transition(group.members().start, transition)?;
            }
        }
        Ok(())
    }

    fn measure(&mut self, measure: &Measure) -> Result<String> {
        self.subject.clone_from(&measure.name);
        self.refuse_closure(&measure.value);
        let printed = match self.net.rewards().measures().get(&measure.name) {
            _ if matches!(measure.value, Expr::Closure(..)) => return Ok(String::new()),
            Some(Measured::Reward(_)) => {
                self.printer.text(&measure.value.to_string()).map(|p| average(&p))
            }
            Some(Measured::Derived(_)) => {
                self.printer.text(&measure.value.to_string()).and_then(|piece| {
                    let outside: String = piece.text.split(['{', '}']).step_by(2).collect();
                    if piece.of == Type::Condition || outside.contains('[') {
                        return Err("functions and conditions of `mean` or `throughput`".to_owned());
                    }
                    Ok(piece)
                })
            }
            _ => Err("measures taken at firings".to_owned()),
        };
        let text =
            printed.map_err(|what| self.refuse(&what)).map(|piece| piece.text).unwrap_or_default();
        let name = || measure.name.clone();
        let attributes = vec![
            ("comment", name()),
            (ORIGINAL_NAME, name()),
            ("expr", text),
            ("language", "PERF".into()),
        ];
        element("formula", &attributes)
    }

    /// Storm takes no constant that uses another, so a `plain` net has values, with the formulas beside them.
    fn constants(&mut self, model: &Model, plain: bool) -> Result<()> {
        let mut constants = Vec::new();
        for parameter in &model.parameters {
            let of = if self.printer.integers.contains(&parameter.name) {
                Type::Integer
            } else {
                Type::Real
            };
            let named = self.named(Kind::Constant, &parameter.name);
            constants.extend(parameter.value.clone().map(|value| (named, value, of)));
        }
        constants.extend(
            self.helpers.drain(..).map(|(name, value, of)| (vec![("name", name)], value, of)),
        );
        for (mut attributes, formula, of) in constants {
            self.subject.clone_from(&attributes[attributes.len() - 1].1);
            self.refuse_closure(&formula);
            let x = self.value(&formula).unwrap_or_default();
            let live = self.printer.text(&formula.to_string()).ok().filter(|_| !plain);
            let frozen = live.is_none() && matches!(formula, Expr::Text(_));
            let piece = live
                .map_or_else(|| Piece::number(if of == Type::Integer { x.round() } else { x }), Ok);
            let value = piece
                .map_err(|what| self.refuse(&what))
                .map(|p| p.cast(of).text)
                .unwrap_or_default();
            attributes
                .push(("consttype", if of == Type::Integer { "INTEGER" } else { "REAL" }.into()));
            attributes.push(("value", value.clone()));
            if frozen {
                attributes.extend([(FORMULA, formula.to_string()), (FORMULA_VALUE, value)]);
            }
            self.node("constant", attributes, None)?;
        }
        Ok(())
    }

    fn named(&self, kind: Kind, name: &str) -> Attributes {
        let identifier = self.printer.names.get(kind, name).unwrap_or_default();
        let original = (identifier != name).then(|| (ORIGINAL_NAME, name.to_owned()));
        [("name", identifier)].into_iter().chain(original).collect()
    }

    fn node(&mut self, tag: &str, mut attributes: Attributes, at: Option<[f64; 2]>) -> Result<()> {
        let [x, y] = at.unwrap_or_else(|| {
            let (row, column) = (self.placed / COLUMNS, self.placed % COLUMNS);
            self.placed += 1;
            [4.0 + 8.0 * column as f64, self.top + 6.0 * row as f64]
        });
        attributes.extend([("x", format!("{x:?}")), ("y", format!("{y:?}"))]);
        self.nodes += &element(tag, &attributes)?;
        Ok(())
    }

    /// Its value, unless it names a place.
    fn value(&self, expr: &Expr) -> Option<f64> {
        let mut fixed = true;
        if let Expr::Text(text) = expr {
            let is_place = |name: &str| self.printer.names.get(Kind::Place, name).is_some();
            parse_expression(text).ok()?.for_each_name(&mut |r| fixed &= !is_place(&r.name));
        }
        self.net.formula(expr, "convert").ok()?.constant().filter(|_| fixed)
    }

    /// A number if `text` has no names in it.
    fn simplified(&self, text: String) -> Expr {
        let mut named = false;
        if let Ok(node) = parse_expression(&text) {
            node.for_each_name(&mut |_| named = true);
        }
        let expr = Expr::Text(text);
        self.value(&expr).filter(|_| !named).map_or(expr, Expr::Number)
    }

    /// `expr` in GreatSPN's language. A constant one that is more than arithmetic gets a name.
    fn expression(&mut self, expr: &Expr, due: Type, key: &str) -> String {
        if let Expr::Closure(..) = expr {
            self.refuse_closure(expr);
            return String::new();
        }
        let printed = self.printer.text(&expr.to_string()).map(|piece| piece.cast(due).text);
        if due != Type::Condition && self.value(expr).is_some() {
            let arithmetic = printed.ok().filter(|text| !text.contains('['));
            return arithmetic.unwrap_or_else(|| self.atom(expr, due, key));
        }
        self.plain = false;
        printed.map_err(|what| self.refuse(&what)).unwrap_or_default()
    }

    /// A constant expression as one number or one name.
    fn atom(&mut self, expr: &Expr, due: Type, key: &str) -> String {
        let expr = match self.simplified(expr.to_string()) {
            Expr::Number(x) if due == Type::Integer => Expr::Number(x.round()),
            other => other,
        };
        let printed = self.printer.text(&expr.to_string()).map(|piece| piece.cast(due).text);
        if let (Expr::Number(x), Type::Integer, true) =
            (&expr, due, printed.as_ref().is_ok_and(|t| t.contains('[')))
        {
            self.refuse(&format!("the count {x}, which needs more than 32 bits"));
        }
        let in_atom = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.');
        printed.ok().filter(|text| text.chars().all(in_atom)).unwrap_or_else(|| {
            let name = self.printer.names.fresh(&format!("{}_{key}", self.subject));
            self.helpers.push((name.clone(), expr, due));
            name
        })
    }

    fn refuse(&mut self, what: &str) {
        let users = self.refused.entry(what.to_owned()).or_default();
        if users.last() != Some(&self.subject) {
            users.push(self.subject.clone());
        }
    }

    fn refuse_if(&mut self, used: bool, what: &str) {
        if used {
            self.refuse(what);
        }
    }

    fn refuse_closure(&mut self, expr: &Expr) {
        self.refuse_if(matches!(expr, Expr::Closure(..)), "Rust closures");
    }
}
