//! A kernel as the estimators see it.

use std::fmt::Debug;

use stochnet_core::process::Process;
use stochnet_core::rewards::Measured;
use stochnet_core::{Error, Options, Result, Sampler};

use super::SemiMarkov;
use super::jumps::{JUMP, Jumps, bad_value};
use crate::estimate::{Catalogue, Subject};

type Condition<'a, S> = dyn Fn(&S) -> bool + Sync + 'a;

pub(super) struct KernelSubject<'a, S> {
    model: &'a SemiMarkov<'a, S>,
    target: &'a Condition<'a, S>,
    catalogue: Catalogue,
}

impl<'a, S> KernelSubject<'a, S> {
    pub(super) fn new(
        model: &'a SemiMarkov<'a, S>,
        target: &'a Condition<'a, S>,
        options: &Options,
    ) -> Result<Self> {
        if options.distribution.is_some() {
            return Err(Error::invalid("the option `distribution` is an expression over a net")
                .with_help("give a closure to SemiMarkov::distribution"));
        }
        let mut catalogue = Catalogue {
            events: vec![JUMP.to_owned()],
            has_distribution: model.distribution.is_some(),
            sampler: Sampler::Direct,
            firing_cost: 1.0,
            starts_tangible: model.is_chain,
            ..Catalogue::default()
        };
        for (index, reward) in model.rewards.iter().enumerate() {
            if catalogue.measures.iter().any(|(name, _)| *name == reward.name) {
                return Err(Error::invalid(format!("two measures are called `{}`", reward.name)));
            }
            catalogue.measures.push((reward.name.clone(), Measured::Reward(index)));
            catalogue.conditions.push(reward.is_condition);
        }
        Ok(Self { model, target, catalogue })
    }
}

impl<'a, S: Clone + Debug + Sync> Subject for KernelSubject<'a, S> {
    type Process = Jumps<'a, S>;

    fn process(&self) -> Jumps<'a, S> {
        Jumps::new(&self.model.initial, &*self.model.kernel)
    }

    fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    fn reward(&self, index: usize, state: &S) -> Result<f64> {
        let reward = &self.model.rewards[index];
        match (reward.value)(state) {
            value if value.is_finite() => Ok(value),
            value => {
                Err(bad_value(&format!("the measure `{}`", reward.name), value, state, "finite"))
            }
        }
    }

    fn category(&self, state: &S) -> Result<i64> {
        Ok(self.model.distribution.as_ref().map_or(0, |value| value(state)))
    }

    fn effects(&self, _: usize, changed: impl FnMut(u32)) -> usize {
        (0..self.catalogue.tracked_count() as u32).for_each(changed);
        0
    }

    fn has_arrived(&self, process: &Jumps<'a, S>) -> Result<bool> {
        Ok((self.target)(process.state()))
    }
}
