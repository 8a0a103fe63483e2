//! What results report, reduced to what an engine must compute: the expected value of some
//! functions of the marking (rewards), and the throughput of each group of transitions.

use indexmap::IndexMap;

use crate::compile::{Names, Scope, resolve};
use crate::formula::{Formula, Variable};
use crate::source::{Location, Section};
use crate::syntax::{Node, Reference};
use crate::{Error, ErrorKind, Measure, Net, Result};

/// How a measure follows from the rewards and throughputs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measured {
    /// It is the reward with this index, and so has a standard deviation too.
    Reward(usize),
    /// It is a formula over [`Variable::Mean`] and [`Variable::Throughput`].
    Derived(Formula),
    /// It is averaged over the firings of a group of transitions.
    AtFiring {
        /// Its index in [`Net::transition_groups`].
        group: usize,
    },
}

/// The rewards of a net. The first ones are its [place groups](Net::place_groups), in order.
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    formulas: Vec<Formula>,
    /// The measure that each reward comes from. A place is always finite and needs none.
    owners: Vec<usize>,
    measures: IndexMap<String, Measured>,
}

impl Rewards {
    pub(crate) fn compile(net: &Net, measures: &[Measure]) -> Result<Self> {
        let mut rewards = Self::default();
        for group in net.place_groups() {
            rewards.formulas.push(Formula::tokens(group.total));
        }
        for (index, measure) in measures.iter().enumerate() {
            let measured = rewards.add(&net.names, measure);
            let measured = measured
                .map_err(|e| net.locate(e, Location::new(Section::Measure, &measure.name)))?;
            rewards.owners.resize(rewards.formulas.len(), index);
            rewards.measures.insert(measure.name.clone(), measured);
        }
        Ok(rewards)
    }

    fn add(&mut self, names: &Names, measure: &Measure) -> Result<Measured> {
        if let Some(transition) = &measure.at {
            return Ok(Measured::AtFiring { group: names.transition_group(transition)? });
        }
        let formula =
            resolve(&measure.value, &mut MeasureScope { names, rewards: &mut self.formulas })?;
        let variables = formula.variables();
        match variables.iter().filter(|v| matches!(v, Variable::Tokens(_))).count() {
            places if places == variables.len() => {
                self.formulas.push(formula);
                Ok(Measured::Reward(self.formulas.len() - 1))
            }
            0 => Ok(Measured::Derived(formula)),
            _ => Err(Error::invalid("a place stands beside `mean` or `throughput`, which are averages over all markings")
                .with_help("put the place inside mean(..)")),
        }
    }

    /// Each reward, as a formula of the marking.
    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// The measures, in written order.
    pub fn measures(&self) -> &IndexMap<String, Measured> {
        &self.measures
    }

    /// The transition groups whose throughput some measure uses, in order.
    pub fn throughputs_used(&self) -> Vec<usize> {
        let mut groups = std::collections::BTreeSet::new();
        for measured in self.measures.values() {
            if let Measured::Derived(formula) = measured {
                formula.for_each_variable(&mut |variable| {
                    if let Variable::Throughput(group) = variable {
                        groups.insert(group);
                    }
                });
            }
        }
        groups.into_iter().collect()
    }
}

impl Net {
    /// The value in `marking` of one of the [`Rewards`]. It is an error unless it is finite.
    #[doc(hidden)]
    #[inline]
    pub fn reward(&self, index: usize, marking: &[u64]) -> Result<f64> {
        let value = self.rewards.formulas[index].value(marking);
        if value.is_finite() {
            Ok(value)
        } else {
            Err(self.undefined_measure(self.rewards.owners[index], value, marking))
        }
    }

    #[cold]
    pub(crate) fn undefined_measure(&self, owner: usize, value: f64, marking: &[u64]) -> Error {
        let name = self.rewards.measures.get_index(owner).map_or("", |(name, _)| name);
        let (subject, marking) = (format!("the measure `{name}`"), Some(self.describe(marking)));
        self.locate(
            ErrorKind::BadValue { subject, value, expected: "finite", marking },
            Location::new(Section::Measure, name),
        )
        .with_help("say what it is in such markings with if(condition, value, 0)")
    }

    /// Whether the condition of a [`Target`](crate::Target) holds in `marking`.
    #[doc(hidden)]
    #[inline]
    pub fn holds(&self, condition: &Formula, marking: &[u64]) -> Result<bool> {
        let value = condition.value(marking);
        if !value.is_nan() {
            return Ok(value != 0.0);
        }
        let (subject, marking) = ("--target".to_owned(), Some(self.describe(marking)));
        Err(Error::from(ErrorKind::BadValue { subject, value, expected: "true or false", marking })
            .with_help("say what it is in such markings with if(condition, value, 0)"))
    }

    /// The value in `marking` of the expression whose distribution was asked for.
    #[doc(hidden)]
    #[inline]
    pub fn whole_value(&self, formula: &Formula, marking: &[u64]) -> Result<i64> {
        let value = formula.value(marking);
        crate::formula::whole(value).ok_or_else(|| {
            let (subject, marking) =
                ("the expression of --distribution".to_owned(), Some(self.describe(marking)));
            Error::from(ErrorKind::BadValue { subject, value, expected: "a whole number", marking })
                .with_help("round it with floor(..)")
        })
    }
}

struct MeasureScope<'a> {
    names: &'a Names,
    rewards: &'a mut Vec<Formula>,
}

impl Scope for MeasureScope<'_> {
    fn names(&self) -> &Names {
        self.names
    }

    fn name(&mut self, reference: &Reference, text: &str) -> Result<Formula> {
        self.names.name(reference, text)
    }

    fn total(&mut self, group: usize) -> Result<Formula> {
        self.names.total(group)
    }

    fn special(&mut self, function: &str, argument: &Node, text: &str) -> Option<Result<Formula>> {
        let variable = match (function, argument) {
            ("mean", _) => self.names.node(argument, text).map(|formula| {
                self.rewards.push(formula);
                Variable::Mean(self.rewards.len() - 1)
            }),
            ("throughput", Node::Name(name))
                if name.indices.is_empty() && name.attribute.is_none() =>
            {
                self.names
                    .transition_group(&name.name)
                    .map(Variable::Throughput)
                    .map_err(|e| e.within(text, name.span.clone()))
            }
            ("throughput", _) => Err(Error::invalid(
                "`throughput` takes the name of a transition, or of a whole family",
            )),
            _ => return None,
        };
        Some(variable.map(Formula::Variable))
    }
}

impl Measured {
    /// The caution that the measure `name` needs where integrals over time are asked for, if any.
    pub fn note_on_integral(&self, name: &str) -> Option<String> {
        matches!(self, Self::Derived(formula) if !formula.is_affine()).then(|| {
            format!(
                "the measure `{name}` is not linear, so it is not integrated: it is its formula \
                 applied to the integrals of its means and throughputs"
            )
        })
    }
}
