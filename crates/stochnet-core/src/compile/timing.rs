//! Compiles a transition's timing.

use stochnet_dist::{Field, Slot, Spec, Template};

use super::bad_constant;
use super::transition::Compiler;
use crate::delay::{CompiledDelay, key_of};
use crate::discrete::PROBABILITY;
use crate::formula::{Binary, Formula};
use crate::rule::Pace;
use crate::{Delay, Error, Expr, Law, Memory, Result, Timing};

impl Compiler<'_> {
    /// An exponential delay is a rate, whichever way it was written, unless it must be remembered.
    pub(super) fn pace(&mut self, timing: &Timing, memory: Memory) -> Result<Pace> {
        let remembered = memory == Memory::Identical;
        match timing {
            Timing::Immediate => Ok(Pace::Immediate),
            Timing::Probability(Expr::Number(p)) if !(0.0..=1.0).contains(p) => {
                Err(bad_constant(self.net, *p, PROBABILITY, self.location, "probability"))
            }
            Timing::Probability(probability) => {
                Ok(Pace::Probability(self.formula(probability, "probability")?))
            }
            Timing::Rate(rate) => self.exponential(rate, "rate", remembered),
            Timing::MassAction(_) if remembered => {
                let error = Error::invalid(
                    "`mass_action` has no single delay for `identical` memory to keep",
                )
                .with_help("use `rate` with `servers`");
                Err(self.locate(error, "memory"))
            }
            Timing::MassAction(constant) => {
                Ok(Pace::MassAction(self.non_negative(constant, "mass_action")?))
            }
            Timing::Delay(delay) => match exponential_rate(delay.spec()) {
                Some(rate) => self.exponential(rate, "delay.rate", remembered),
                None => {
                    let delay = self.law(delay.spec(), "delay")?;
                    match constant_hazard(&delay) {
                        Some(rate) if !remembered && !self.reads_each_token() => {
                            Ok(Pace::Rate(rate))
                        }
                        _ => Ok(Pace::Delay(Box::new(delay))),
                    }
                }
            },
        }
    }

    /// A rate that differs from token to token needs a clock for each, as one that is remembered does.
    fn exponential(&mut self, rate: &Expr, key: &str, remembered: bool) -> Result<Pace> {
        let formula = self.non_negative(rate, key)?;
        if !remembered && !self.reads_each_token() {
            return Ok(Pace::Rate(formula));
        }
        let law = self.law(Delay::new("exponential").with("rate", rate.clone()).spec(), "delay")?;
        Ok(Pace::Delay(Box::new(CompiledDelay { rate: Some(formula), ..law })))
    }

    pub(super) fn law(&mut self, written: &Spec<Expr>, key: &str) -> Result<CompiledDelay> {
        let mut computed = false;
        let mut parameters = Vec::new();
        let spec = written.try_map(&mut |path, expr| {
            computed |= !matches!(expr, Expr::Number(_));
            let formula = self.formula(expr, &format!("{key}.{path}"))?;
            Ok::<_, Error>(formula.constant().map_or_else(
                || {
                    parameters.push(formula);
                    Slot::Variable(parameters.len() - 1)
                },
                Slot::Fixed,
            ))
        })?;
        let located =
            |fault: stochnet_dist::Error| self.locate(fault.clone().into(), &key_of(key, &fault));
        let constant =
            spec.try_map(&mut |_, slot| if let Slot::Fixed(x) = *slot { Ok(x) } else { Err(()) });
        let law = match constant.map(|spec| spec.build()) {
            Ok(Ok(law)) => Law::Fixed(law),
            Ok(Err(fault)) if !computed => return Err(located(fault)),
            // As with rates, an expression's value is checked only where it is needed.
            _ => Law::Varying(Template::new(spec.clone()).map_err(located)?),
        };
        Ok(CompiledDelay { law, parameters, spec, rate: None })
    }
}

fn exponential_rate(spec: &Spec<Expr>) -> Option<&Expr> {
    match spec.fields.as_slice() {
        [(name, Field::Number(rate))] if spec.kind == "exponential" && name == "rate" => Some(rate),
        _ => None,
    }
}

/// The rate of a delay that is exponential under another name, such as a Weibull of shape 1.
fn constant_hazard(delay: &CompiledDelay) -> Option<Formula> {
    if let Law::Fixed(law) = &delay.law {
        let chain = law.phase_type()?;
        let is_one_phase = chain.initial == [1.0] && chain.generator[0][0] < 0.0;
        return is_one_phase.then(|| Formula::Constant(-chain.generator[0][0]));
    }
    if delay.parameters.is_empty() {
        // Its constant parameters are invalid, which is reported where the delay is needed.
        return None;
    }
    let field = |name: &str| match delay.spec.fields.iter().find(|field| field.0 == name)? {
        (_, Field::Number(Slot::Fixed(value))) => Some(Formula::Constant(*value)),
        (_, Field::Number(Slot::Variable(index))) => Some(delay.parameters[*index].clone()),
        _ => None,
    };
    let shape = match delay.spec.kind.as_str() {
        "weibull" | "gamma" => field("shape"),
        "erlang" => field("phases"),
        _ => return None,
    };
    let reciprocal = |mean: Formula| Formula::Constant(1.0).binary(Binary::Divide, mean);
    match shape {
        Some(Formula::Constant(1.0)) => field("rate").or_else(|| field("scale").map(reciprocal)),
        Some(_) => None,
        None => field("mean").filter(|mean| field("sd").as_ref() == Some(mean)).map(reciprocal),
    }
}
