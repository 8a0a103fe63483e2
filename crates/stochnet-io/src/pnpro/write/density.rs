//! Writes a delay as the density of a GEN transition.

use stochnet_core::Expr;
use stochnet_core::dist::{Field, Spec};

use super::Writer;
use super::expression::Type;
use crate::pnpro::density::truncated_exponential;

fn field<'s>(spec: &'s Spec<Expr>, key: &str) -> Option<&'s Field<Expr>> {
    spec.fields.iter().find(|(name, _)| name == key).map(|(_, field)| field)
}

pub(super) fn number<'s>(spec: &'s Spec<Expr>, key: &str) -> Option<&'s Expr> {
    if let Field::Number(value) = field(spec, key)? { Some(value) } else { None }
}

fn list<'s>(spec: &'s Spec<Expr>, key: &str) -> Option<&'s [Field<Expr>]> {
    if let Field::List(items) = field(spec, key)? { Some(items) } else { None }
}

/// The rate and the limit, if `spec` is what `TruncatedExp` is read as.
fn as_truncated_exponential(spec: &Spec<Expr>) -> Option<[&Expr; 2]> {
    let Field::Delay(early) = list(spec, "parts")?.first()? else { return None };
    let Field::Delay(inner) = field(early, "delay")? else { return None };
    let (rate, limit) = (number(inner, "rate")?, number(early, "max")?);
    (truncated_exponential(rate, limit).spec() == spec).then_some([rate, limit])
}

impl Writer<'_> {
    /// The density, if GreatSPN has one for this delay.
    pub(super) fn density(&mut self, spec: &Spec<Expr>) -> Option<String> {
        let get = |key| number(spec, key).cloned();
        let (function, arguments) = match spec.kind.as_str() {
            "deterministic" => ("I", vec![get("value")?]),
            "exponential" => ("Erlang", vec![get("rate")?, 1.into()]),
            "erlang" => ("Erlang", vec![get("rate")?, get("phases")?]),
            "gamma" if self.value(&get("shape")?)?.fract() == 0.0 => {
                let rate = get("rate").or_else(|| Some(format!("1 / ({})", get("scale")?).into()));
                ("Erlang", vec![rate?, get("shape")?])
            }
            "pareto" => ("Pareto", vec![get("scale")?, get("shape")?]),
            "uniform" | "triangular"
                if self.value(&get("min")?)? == self.value(&get("max")?)? =>
            {
                ("I", vec![get("min")?])
            }
            "uniform" => ("Uniform", vec![get("min")?, get("max")?]),
            "triangular" => {
                let [min, mode, max] = ["min", "mode", "max"].map(|key| self.value(&get(key)?));
                if (min? + max? - 2.0 * mode?).abs() > 4.0 * f64::EPSILON * max? {
                    return None;
                }
                ("Triangular", vec![get("min")?, get("max")?])
            }
            "empirical" => return self.mixture(list(spec, "weights"), list(spec, "values")?),
            "mixture" => match as_truncated_exponential(spec) {
                Some(arguments) => ("TruncatedExp", arguments.map(Expr::clone).to_vec()),
                None => return self.mixture(list(spec, "weights"), list(spec, "parts")?),
            },
            _ => return None,
        };
        let mut texts = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            let due = if (function, index) == ("Erlang", 1) { Type::Integer } else { Type::Real };
            texts.push(self.expression(argument, due, "delay"));
        }
        Some(format!("{function}[{}]", texts.join(", ")))
    }

    fn mixture(
        &mut self,
        weights: Option<&[Field<Expr>]>,
        parts: &[Field<Expr>],
    ) -> Option<String> {
        let weight = |index: usize| match weights.map(|weights| weights.get(index)) {
            None => Some(Expr::Number(1.0)),
            Some(Some(Field::Number(weight))) => Some(weight.clone()),
            Some(_) => None,
        };
        let weights = (0..parts.len()).map(weight).collect::<Option<Vec<_>>>()?;
        let sum =
            weights.iter().map(|weight| format!("({weight})")).collect::<Vec<_>>().join(" + ");
        let total = self.simplified(sum);
        let mut terms = Vec::new();
        for (weight, part) in weights.iter().zip(parts) {
            let share = self.simplified(format!("({weight}) / ({total})"));
            let share = self.atom(&share, Type::Real, "weight");
            terms.push(match part {
                Field::Number(value) => {
                    format!("{share} * I[{}]", self.expression(value, Type::Real, "delay"))
                }
                Field::Delay(part) if part.kind == "mixture" || part.kind == "empirical" => {
                    format!("{share} * ({})", self.density(part)?)
                }
                Field::Delay(part) => format!("{share} * {}", self.density(part)?),
                Field::List(_) => return None,
            });
        }
        Some(terms.join(" + "))
    }
}
