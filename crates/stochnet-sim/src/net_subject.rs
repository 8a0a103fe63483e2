//! A net as the estimators see it.

use stochnet_core::formula::{Binary, Formula, Unary};
use stochnet_core::process::Stream;
use stochnet_core::{Net, Options, Result, TimingKind};

use crate::draw;
use crate::engine::{Program, Simulator};
use crate::estimate::{Catalogue, Subject};

pub(crate) struct NetSubject<'p> {
    program: &'p Program<'p>,
    net: &'p Net,
    catalogue: Catalogue,
    distribution: Option<Formula>,
}

impl<'p> NetSubject<'p> {
    pub(crate) fn new(program: &'p Program<'p>, options: &Options) -> Result<Self> {
        let (net, rewards) = (program.net, program.net.rewards());
        let distribution =
            options.distribution.as_ref().map(|e| net.formula(e, "--distribution")).transpose()?;
        let catalogue = Catalogue {
            places: net.place_groups().iter().map(|group| group.name().to_owned()).collect(),
            measures: rewards.measures().clone().into_iter().collect(),
            conditions: rewards.formulas().iter().map(is_condition).collect(),
            throughputs_used: rewards.throughputs_used(),
            has_distribution: distribution.is_some(),
            sampler: program.sampler,
        };
        Ok(Self { program, net, catalogue, distribution })
    }

    /// Samples the next timed firing and the immediate ones that it sets off. Each of those counts
    /// with the total rate of timed firings, which makes the sum an unbiased estimate of its rate.
    fn probe(
        &self,
        marking: &[u64],
        stream: &mut Stream,
        mut count: impl FnMut(usize, f64),
    ) -> Result<()> {
        // A cascade longer than this belongs to a run that fails for that reason.
        const LONGEST: usize = 1 << 25;
        let mut marking = marking.to_vec();
        let timed =
            self.net.enabled(&marking)?.into_iter().map(|t| Ok((t.index(), t.rate(&marking)?)));
        let mut choices: Vec<(usize, f64)> = timed.collect::<Result<_>>()?;
        let total: f64 = choices.iter().map(|&(_, rate)| rate).sum();
        for _ in 0..LONGEST {
            let Some(transition) = draw::choose(&choices, stream).map(|t| self.net.transition(t))
            else {
                break;
            };
            if transition.timing() == TimingKind::Immediate {
                count(transition.group(), total);
            }
            transition.fire(&mut marking)?;
            self.net.immediate_choices(&marking, &mut choices)?;
        }
        Ok(())
    }
}

impl<'p> Subject for NetSubject<'p> {
    type Process = Simulator<'p>;

    fn process(&self) -> Simulator<'p> {
        Simulator::new(self.program)
    }

    fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    #[inline]
    fn reward(&self, index: usize, marking: &[u64]) -> Result<f64> {
        self.net.reward(index, marking)
    }

    fn category(&self, marking: &[u64]) -> Result<i64> {
        self.distribution.as_ref().map_or(Ok(0), |formula| self.net.whole_value(formula, marking))
    }

    fn firing_rates(&self, marking: &[u64], stream: &mut Stream, rates: &mut [f64]) -> Result<()> {
        let used = &self.catalogue.throughputs_used;
        let mut any_immediate = false;
        for (rate, &group) in rates.iter_mut().zip(used) {
            *rate = 0.0;
            for transition in
                self.net.transition_groups()[group].members().map(|t| self.net.transition(t))
            {
                match transition.timing() {
                    TimingKind::Immediate => any_immediate = true,
                    _ => *rate += transition.rate(marking)?,
                }
            }
        }
        if !any_immediate {
            return Ok(());
        }
        self.probe(marking, stream, |group, rate| {
            if let Ok(position) = used.binary_search(&group) {
                rates[position] += rate;
            }
        })
    }
}

/// Whether the formula can only be 0 or 1.
fn is_condition(formula: &Formula) -> bool {
    use Binary::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or};
    match formula {
        Formula::Unary(Unary::Not, _) => true,
        Formula::Chain(_, rest) => {
            matches!(
                rest.last(),
                Some((
                    And | Or | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                    _
                ))
            )
        }
        _ => false,
    }
}
