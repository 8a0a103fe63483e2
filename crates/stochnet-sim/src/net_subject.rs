//! A net as the estimators see it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::process::{Process, Stream};
use stochnet_core::rewards::Measured;
use stochnet_core::structure::can_explode;
use stochnet_core::{Net, Options, Result, Sampler, Target, TimingKind};

use crate::draw::uniform;
use crate::engine::Lists;
use crate::estimate::{Catalogue, Subject, heavy_delays};
use crate::reach::{Reach, place_group};
use crate::tally::TallyLayout;

/// Tokens beyond this many do not make the estimators more patient.
const MOST_COUNTED: u64 = 1 << 22;
/// The likeliest markings are listed for nets of up to this many places.
const LISTED_PLACES: usize = 1000;

/// See [`NetEstimator::with_next_event`](crate::NetEstimator::with_next_event).
pub(crate) type NextEvent<'n> =
    dyn Fn(&mut [u64], &mut Stream, &mut Vec<(usize, f64)>) -> Result<f64> + Sync + 'n;

pub(crate) struct NetSubject<'n, F> {
    net: &'n Net,
    next_event: Option<&'n NextEvent<'n>>,
    new_process: F,
    catalogue: Catalogue,
    distribution: Option<Formula>,
    /// It holds the condition of a passage too. With none, the target is a dead marking.
    reach: Reach<'n>,
    /// For each group of transitions, the rewards that it may change. Only integrals need it.
    effects: OnceLock<Lists<u32>>,
    /// Whether fast transitions are averaged out, and so are not expected to fire.
    quasi_steady: bool,
}

impl<'n, P: Process<State = [u64]>, F: Fn() -> P + Sync> NetSubject<'n, F> {
    pub(crate) fn new(net: &'n Net, new_process: F, options: &Options) -> Result<Self> {
        let rewards = net.rewards();
        let distribution =
            options.distribution.as_ref().map(|e| net.formula(e, "--distribution")).transpose()?;
        let tokens = net.initial_marking()[..net.place_count()]
            .iter()
            .fold(0, |sum, &n| (sum + n).min(MOST_COUNTED));
        let marked =
            rewards.measures().values().enumerate().filter_map(|(k, measured)| match *measured {
                Measured::AtFiring { group } => Some((k, group)),
                _ => None,
            });
        let catalogue = Catalogue {
            places: net.place_groups().iter().map(|group| group.name().to_owned()).collect(),
            measures: rewards.measures().clone().into_iter().collect(),
            marked: marked.collect(),
            conditions: rewards.formulas().iter().map(Formula::is_condition).collect(),
            throughputs_used: rewards.throughputs_used(),
            unrated: unrated(net),
            events: net.transition_groups().iter().map(|group| group.name().to_owned()).collect(),
            event_count: net.transition_count(),
            tally: tally_layout(net, options.quasi_steady),
            firing_cost: firing_cost(net),
            starts_tangible: false,
            marking_names: match net.place_count() {
                places @ ..=LISTED_PLACES => (0..places).map(|p| net.place_name(p)).collect(),
                _ => Vec::new(),
            },
            size: tokens + net.transition_count() as u64,
            heavy_delays: heavy_delays(net),
            has_distribution: distribution.is_some(),
            sampler: options.sampler,
        };
        Ok(Self {
            net,
            new_process,
            catalogue,
            distribution,
            reach: Reach::new(net),
            next_event: None,
            effects: OnceLock::new(),
            quasi_steady: options.quasi_steady,
        })
    }

    /// Sets the sampler that answers name.
    pub(crate) fn with_sampler(mut self, sampler: Sampler) -> Self {
        self.catalogue.sampler = sampler;
        self
    }

    /// Says that the process has its own timing, which may differ from the net's delays.
    pub(crate) fn with_own_timing(mut self) -> Self {
        self.reach.follows_delays = false;
        self
    }

    pub(crate) fn with_next_event(mut self, next_event: Option<&'n NextEvent<'n>>) -> Self {
        if next_event.is_some() {
            self.catalogue.unrated.clear();
        }
        Self { next_event, ..self }
    }

    pub(crate) fn with_target(mut self, target: &Target) -> Result<Self> {
        self.reach.target = target.condition(self.net)?;
        Ok(self)
    }

    fn find_effects(&self) -> Lists<u32> {
        let (net, groups) = (self.net, self.net.place_groups());
        let group_of = |count: usize| place_group(net, count);
        let reads = || {
            let formulas = self.net.rewards().formulas().iter().chain(&self.distribution);
            formulas.zip(0..).flat_map(|(formula, index)| {
                formula.variables().into_iter().filter_map(move |variable| match variable {
                    Variable::Tokens(count) => Some((group_of(count), index)),
                    _ => None,
                })
            })
        };
        let readers = Lists::grouped(groups.len(), reads);
        let mut effects = Lists::new();
        for group in net.transition_groups() {
            let mut written = BTreeSet::new();
            for transition in group.members() {
                written.extend(net.transition(transition).writes().map(group_of));
            }
            effects.push(written.into_iter().flat_map(|places| readers.get(places)).copied());
        }
        effects
    }

    /// Samples the next timed firing and the immediate ones that it sets off. Each of those counts
    /// with the total rate of timed firings, which makes the sum an unbiased estimate of its rate.
    fn probe(
        &self,
        marking: &[u64],
        stream: &mut Stream,
        count: impl FnMut(usize, f64),
    ) -> Result<()> {
        let (mut total, mut chosen) = (0.0, None);
        for transition in self.net.transitions().filter(|t| t.timing() != TimingKind::Immediate) {
            let rate = transition.rate(marking)?;
            total += rate;
            // Reservoir sampling, which needs no list of the enabled transitions.
            if rate > 0.0 && uniform(stream) * total <= rate {
                chosen = Some((transition.index(), rate));
            }
        }
        self.cascade(marking.to_vec(), Vec::from_iter(chosen), total, stream, count)
    }

    /// Fires one of `choices` and all that it sets off, and counts each immediate firing as `total`.
    fn cascade(
        &self,
        mut marking: Vec<u64>,
        mut choices: Vec<(usize, f64)>,
        total: f64,
        stream: &mut Stream,
        mut count: impl FnMut(usize, f64),
    ) -> Result<()> {
        // A cascade longer than this belongs to a run that fails for that reason.
        const LONGEST: usize = 1 << 25;
        for _ in 0..LONGEST {
            let Some(transition) = stream.choose(&choices).map(|t| self.net.transition(t)) else {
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

impl<P: Process<State = [u64]>, F: Fn() -> P + Sync> Subject for NetSubject<'_, F> {
    type Process = P;

    fn process(&self) -> P {
        (self.new_process)()
    }

    fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    fn reach(&self) -> Option<&Reach<'_>> {
        Some(&self.reach)
    }

    fn can_explode(&self, marking: &[u64]) -> bool {
        can_explode(self.net, marking)
    }

    #[inline]
    fn reward(&self, index: usize, marking: &[u64]) -> Result<f64> {
        self.net.reward(index, marking)
    }

    fn category(&self, marking: &[u64]) -> Result<i64> {
        self.distribution.as_ref().map_or(Ok(0), |formula| self.net.whole_value(formula, marking))
    }

    #[inline]
    fn effects(&self, transition: usize, changed: impl FnMut(u32)) -> usize {
        let effects = self.effects.get_or_init(|| self.find_effects());
        let group = self.net.transition(transition).group();
        effects.get(group).iter().copied().for_each(changed);
        group
    }

    #[inline]
    fn has_arrived(&self, process: &P) -> Result<bool> {
        let Some(condition) = &self.reach.target else { return Ok(process.is_dead()) };
        self.net.holds(condition, process.state())
    }

    fn enabled(&self, marking: &[u64], mut visit: impl FnMut(usize)) {
        let timed = self.net.transitions().filter(|t| t.timing() != TimingKind::Immediate);
        let timed = timed.filter(|t| !(self.quasi_steady && t.is_fast()));
        // The marking alone does not tell for a transition that reads attributes.
        let known = timed.filter(|t| t.attributes_read(false).next().is_none());
        known.filter(|t| t.is_enabled(marking) == Ok(true)).for_each(|t| visit(t.group()));
    }

    fn marking<'s>(&self, marking: &'s [u64]) -> &'s [u64] {
        &marking[..self.net.place_count()]
    }

    fn firing_rates(&self, marking: &[u64], stream: &mut Stream, rates: &mut [f64]) -> Result<()> {
        let used = &self.catalogue.throughputs_used;
        let add = |rates: &mut [f64], group: usize, rate: f64| {
            if let Ok(position) = used.binary_search(&group) {
                rates[position] += rate;
            }
        };
        if let Some(next_event) = self.next_event.filter(|_| !used.is_empty()) {
            let (mut marking, mut pairs) = (marking.to_vec(), Vec::new());
            let total = next_event(&mut marking, stream, &mut pairs)?;
            rates.fill(0.0);
            pairs.iter().for_each(|&(t, rate)| add(rates, self.net.transition(t).group(), rate));
            self.net.immediate_choices(&marking, &mut pairs)?;
            return self
                .cascade(marking, pairs, total, stream, |group, rate| add(rates, group, rate));
        }
        let mut any_immediate = false;
        for (rate, &group) in rates.iter_mut().zip(used) {
            if self.catalogue.unrated.contains(&group) {
                *rate = f64::NAN;
                continue;
            }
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
        self.probe(marking, stream, |group, rate| add(rates, group, rate))
    }
}

fn tally_layout(net: &Net, quasi_steady: bool) -> TallyLayout {
    let groups = net.transition_groups();
    let is_averaged_out = |&group: &usize| {
        quasi_steady && groups[group].members().any(|t| net.transition(t).is_fast())
    };
    let uncounted = (0..groups.len()).filter(is_averaged_out).collect();
    TallyLayout::new(groups.iter().map(|group| group.members()).collect(), uncounted)
}

/// See [`Catalogue::firing_cost`].
fn firing_cost(net: &Net) -> f64 {
    if net.follows_tokens() {
        4.0
    } else if net.is_discrete() || !net.is_markov() {
        2.0
    } else {
        1.0
    }
}

/// The groups that measures use and whose rate is no function of the marking.
fn unrated(net: &Net) -> Vec<usize> {
    let is_markov = |timing: TimingKind| timing.is_exponential() || timing == TimingKind::Immediate;
    let mut groups = net.rewards().throughputs_used();
    if groups.is_empty() || net.needs_tokens() {
        return groups;
    }
    if net.transitions().all(|t| is_markov(t.timing())) {
        return Vec::new();
    }
    groups.retain(|&group| {
        net.transition_groups()[group]
            .members()
            .any(|t| !net.transition(t).timing().is_exponential())
    });
    groups
}
