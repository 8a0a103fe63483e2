//! Reads the density of a GEN transition: one standard density, or a weighted sum of them.

use stochnet_core::{Delay, Error, ErrorKind, Expr, Model, Net, Parameter, Result};

use super::parser::{Form, Term, parse};
use super::symbols::Symbols;
use super::translate::{Due, translate_term};
use crate::xml::Attribute;

/// How far from 1 the mass of a density may be through rounding.
const MASS_TOLERANCE: f64 = 1e-9;

const FORMS: &str = "the densities read are I[d], Uniform[a, b], R[a, b], Triangular[a, b], Erlang[rate, phases], Pareto[scale, shape], TruncatedExp[rate, t] and sums such as 0.3*I[3] + 0.7*I[5]";

pub(super) struct Density<'a> {
    pub(super) delay: Delay,
    /// The constants and templates that it reads.
    pub(super) constants: Vec<usize>,
    /// Its mass, unless that is 1 by its form.
    pub(super) mass: Option<(Attribute<'a>, Expr)>,
}

pub(super) fn read<'a>(written: &Attribute<'a>, symbols: &Symbols) -> Result<Density<'a>> {
    let term = parse(written, symbols)
        .map_err(|error| match error.kind() {
            ErrorKind::Unknown { name, .. } if name == "x" => {
                written.unsupported("densities that are functions of `x`").with_help(FORMS)
            }
            _ => error,
        })?
        .term;
    let mut reader = Reader { written, symbols, constants: Vec::new() };
    let (mut weights, mut parts): (Vec<_>, Vec<_>) = reader.sum(&term)?.into_iter().unzip();
    let constants = reader.constants;
    if weights == ["1"] {
        return Ok(Density { delay: parts.remove(0), constants, mass: None });
    }
    let mass = weights.join(" + ");
    let fixed =
        evaluate(Model::default().place("P", 0).build().ok().as_ref(), &mass.as_str().into());
    if fixed.is_none() {
        // A mixture normalises its weights, which would hide a mass that `--set` has spoilt.
        weights[0] = format!("if(abs({mass} - 1) <= {MASS_TOLERANCE:e}, {}, 0 / 0)", weights[0]);
    }
    let delay = match (&parts[..], fixed) {
        ([only], Some(_)) => only.clone(),
        _ => Delay::new("mixture").with_list("weights", weights).with_delays("parts", parts),
    };
    Ok(Density { delay, constants, mass: Some((written.clone(), mass.into())) })
}

fn evaluate(net: Option<&Net>, expr: &Expr) -> Option<f64> {
    net?.formula(expr, "delay").ok()?.constant()
}

/// Refuses a density whose mass is not 1 under the file's own values.
pub(super) fn check_masses(masses: &[(Attribute, Expr)], parameters: &[Parameter]) -> Result<()> {
    if masses.is_empty() {
        return Ok(());
    }
    let mut bare = Model::default().place("#", 0);
    let without = bare.build().ok();
    bare.parameters = parameters.to_vec();
    let net = bare.build().ok().or(without);
    for (written, mass) in masses {
        if let Some(mass) = evaluate(net.as_ref(), mass)
            && (mass.is_nan() || (mass - 1.0).abs() > MASS_TOLERANCE)
        {
            let mass = (mass * 1e12).round() / 1e12;
            return Err(written
                .unsupported(format!("densities whose mass is {mass} and not 1"))
                .with_help(
                    "make the weights sum to 1; R[a, b] has mass b - a, Uniform[a, b] has 1",
                ));
        }
    }
    Ok(())
}

/// The least of an exponential delay and `limit`.
pub(super) fn truncated_exponential(rate: &Expr, limit: &Expr) -> Delay {
    let survives = format!("exp(-({rate}) * ({limit}))");
    let early = Delay::new("truncated")
        .with("max", limit.clone())
        .with_delay("delay", Delay::new("exponential").with("rate", rate.clone()));
    Delay::new("mixture")
        .with_list("weights", [format!("1 - {survives}"), survives])
        .with_delays("parts", [early, Delay::deterministic(limit.clone())])
}

struct Reader<'r> {
    written: &'r Attribute<'r>,
    symbols: &'r Symbols<'r>,
    constants: Vec<usize>,
}

/// Whether a function that is not arithmetic stands in the sums and products of `term`.
fn holds_density(term: &Term) -> bool {
    match &term.form {
        Form::Call(function, ..) => !super::translate::FUNCTIONS.contains(function),
        Form::Chain(first, rest) => {
            holds_density(first) || rest.iter().any(|(_, term)| holds_density(term))
        }
        Form::Negate(operand) => holds_density(operand),
        _ => false,
    }
}

impl Reader<'_> {
    /// The parts of a density, each with its weight.
    fn sum(&mut self, term: &Term) -> Result<Vec<(String, Delay)>> {
        if !holds_density(term) {
            return Err(self
                .written
                .unsupported("bare numbers as the density of a GEN transition")
                .with_help("write I[d] for a delay of exactly d, or make it EXP for a rate"));
        }
        let refused = "densities other than sums of standard ones with positive weights";
        let (first, rest) = match &term.form {
            Form::Call(function, span, arguments) => {
                return Ok(vec![self.standard(function, span, arguments)?]);
            }
            Form::Chain(first, rest) => (&**first, rest),
            _ => return Err(self.written.unsupported(refused).with_help(FORMS)),
        };
        let product = rest.iter().all(|(operator, _)| matches!(*operator, "*" | "/"));
        let operands = rest.iter().map(|(operator, term)| (*operator, term));
        let (mut parts, mut factors) = (Vec::new(), String::new());
        for (operator, operand) in
            [(if product { "*" } else { "+" }, first)].into_iter().chain(operands)
        {
            match operator {
                "*" | "/" if !holds_density(operand) => {
                    factors += &format!(" {operator} ({})", self.number(operand, Due::Real)?);
                }
                "*" if parts.is_empty() => parts = self.sum(operand)?,
                "+" => parts.extend(self.sum(operand)?),
                _ => return Err(self.written.unsupported(refused).with_help(FORMS)),
            }
        }
        parts.iter_mut().for_each(|(weight, _)| weight.push_str(&factors));
        Ok(parts)
    }

    fn standard(
        &mut self,
        function: &str,
        span: &crate::file::Span,
        terms: &[Term],
    ) -> Result<(String, Delay)> {
        let mut arguments = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let due = if (function, index) == ("Erlang", 1) { Due::Integer } else { Due::Real };
            arguments.push(self.number(term, due)?);
        }
        let pair = |kind: &str, first: &str, second: &str| {
            Delay::new(kind).with(first, arguments[0].clone()).with(second, arguments[1].clone())
        };
        let delay = match (function, &arguments[..]) {
            ("I", [value]) => Delay::deterministic(value.clone()),
            ("Uniform", [_, _]) => pair("uniform", "min", "max"),
            ("R", [a, b]) => {
                return Ok((format!("(({b}) - ({a}))"), pair("uniform", "min", "max")));
            }
            ("Triangular", [a, b]) => {
                pair("triangular", "min", "max").with("mode", format!("(({a}) + ({b})) / 2"))
            }
            ("Erlang", [_, _]) => pair("erlang", "rate", "phases"),
            ("Pareto", [_, _]) => pair("pareto", "scale", "shape"),
            ("TruncatedExp", [rate, limit]) => truncated_exponential(rate, limit),
            ("I" | "Uniform" | "R" | "Triangular" | "Erlang" | "Pareto" | "TruncatedExp", _) => {
                let message = format!("`{function}` cannot take {} arguments", arguments.len());
                return Err(self.written.within(span, Error::invalid(message)).with_help(FORMS));
            }
            _ => {
                let kind =
                    ErrorKind::Unsupported(format!("the density `{function}` is not supported"));
                return Err(self.written.within(span, kind).with_help(FORMS));
            }
        };
        Ok(("1".to_owned(), delay))
    }

    fn number(&mut self, term: &Term, due: Due) -> Result<Expr> {
        let translation = translate_term(term, self.written, due, self.symbols)?;
        if translation.reads_marking {
            // The format does not say what a running clock does when its density changes.
            return Err(self.written.unsupported("densities that depend on the marking"));
        }
        self.constants.extend(translation.constants);
        Ok(translation.expr)
    }
}
