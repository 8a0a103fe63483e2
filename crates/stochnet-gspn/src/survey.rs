//! Whether the exact method will answer, judged from the first markings and from forecasts.

use stochnet_core::answer::Steady;
use stochnet_core::structure::uncovered_places;
use stochnet_core::system::TransitionSystem;
use stochnet_core::{Error, ErrorKind, Net, Options, Result, list_names};

use crate::explore::explore;
use crate::forecast::{Scope, refuse_large_net};
use crate::memory::Memory;
use crate::moves::Halt;
use crate::questions::expanded;
use crate::truncation::Reach;
use crate::{Analysis, Attempt};

/// How far a survey looks, in counts of all states together.
const SURVEYED: usize = 2_000_000;
/// It also ends when the chain takes this many bytes.
const SURVEYED_BYTES: usize = 8 << 20;

/// What the exact method can do for each question about a net.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// For the reachability graph.
    pub states: Verdict,
    /// For the long run.
    pub steady: Verdict,
    /// For the state at given times.
    pub transient: Verdict,
    /// For a passage, whose target is not known.
    pub passage: Verdict,
    /// A reachable fault of the model, such as a negative rate, which a simulation may meet too.
    pub fault: Option<String>,
}

/// Whether a method will answer a question.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// What keeps it from answering.
    pub obstacles: Vec<String>,
    /// What must hold besides for it to answer, and cannot be told beforehand.
    pub conditions: Vec<String>,
}

impl Verdict {
    fn against(obstacle: Option<String>) -> Self {
        Self { obstacles: Vec::from_iter(obstacle), conditions: Vec::new() }
    }
}

/// In the options of an exploration, it ends it after this many markings, with a last forecast.
pub(crate) struct Glance(usize);

impl Glance {
    fn of(net: &Net) -> Self {
        Self(1 + SURVEYED / (16 + net.place_count() + net.transition_count()))
    }

    pub(crate) fn is_over(&self, markings: usize, chain_bytes: usize) -> bool {
        markings > self.0 || chain_bytes > SURVEYED_BYTES
    }
}

/// How an exploration ends when a survey has found nothing against it.
pub(crate) fn seen_enough() -> Error {
    ErrorKind::Limit("the survey is over".to_owned()).into()
}

/// What rules out an exact answer among the first markings of `net`. An answer at given times
/// (`needs_curves`) takes only exponential and phase-type clocks; others take one more clock at a time.
///
/// A [`Survey`] also foresees the size of the state space.
pub fn obstacles(net: &Net, needs_curves: bool) -> Vec<String> {
    if let Some(obstacle) = net.token_obstacle() {
        return vec![obstacle];
    }
    if net.is_markov() {
        return Vec::new();
    }
    let options = Options::new().max_states(Glance::of(net).0);
    let outcome = expanded(net, !needs_curves, |analysis| {
        explore(analysis.system, None, &Scope::whole(None), &options, Memory::default()).map(drop)
    });
    match outcome.as_ref().map_err(Error::kind) {
        Err(ErrorKind::NotApplicable { obstacles, .. }) => obstacles.clone(),
        _ => Vec::new(),
    }
}

impl Survey {
    /// Surveys `net`, which moves by `steps` if it is in discrete time.
    ///
    /// # Errors
    /// If the monitor of `options`, which is all that is read of them, interrupts.
    pub fn of(net: &Net, steps: Option<&dyn TransitionSystem>, options: &Options) -> Result<Self> {
        if let Some(obstacle) = net.token_obstacle() {
            return Ok(Self::alike(Verdict::against(Some(obstacle))));
        }
        let monitor = options.monitor.clone();
        let options = Options::new().monitor(monitor).with(Attempt::Full).with(Glance::of(net));
        if let Some(obstacle) = obstacle_in(refuse_large_net(net, None, &options))? {
            let passage = unless_target_comes_first(&obstacle);
            return Ok(Self { passage, ..Self::alike(Verdict::against(Some(obstacle))) });
        }
        Surveyor { net, steps, options }.survey()
    }

    fn alike(verdict: Verdict) -> Self {
        Self {
            states: verdict.clone(),
            steady: verdict.clone(),
            transient: verdict.clone(),
            passage: verdict,
            fault: None,
        }
    }
}

struct Surveyor<'a> {
    net: &'a Net,
    steps: Option<&'a dyn TransitionSystem>,
    options: Options,
}

impl Surveyor<'_> {
    fn survey(&self) -> Result<Survey> {
        let net = self.net;
        let graph = self.explore(self.steps.unwrap_or(net), None, Some(net));
        // With general delays, the timing may keep every run away from a fault.
        let fault = graph.as_ref().err().filter(|error| error.is_bad_input() && net.is_markov());
        let fault = fault.map(|error| error.kind().to_string());
        let is_finite = graph.is_ok();
        let states = Verdict::against(obstacle_in(graph)?);
        let uncovered = if is_finite { Vec::new() } else { uncovered_places(net) };

        let verdict = |reach| match (net.is_markov(), uncovered.is_empty()) {
            (true, true) => Ok(states.clone()),
            _ => self.solving(reach, &uncovered),
        };
        let steady = verdict(Reach::LongRun)?;
        let transient = verdict(Reach::Horizon(0.0))?;
        let passage = self.passage(&steady, &transient)?;
        Ok(Survey { states, steady, transient, passage, fault })
    }

    /// The verdict on a question that limits the `uncovered` places.
    fn solving(&self, reach: Reach<'static>, uncovered: &[usize]) -> Result<Verdict> {
        let regenerative = matches!(reach, Reach::LongRun);
        if !uncovered.is_empty() {
            // Clocks may come into each other's way beyond the first truncation.
            let obstacles = obstacles(self.net, !regenerative);
            if !obstacles.is_empty() {
                return Ok(Verdict { obstacles, conditions: Vec::new() });
            }
        }
        let outcome = self.analyse(regenerative, |analysis| {
            let truncations = analysis.truncations(reach, &self.options)?;
            truncations.settle::<Steady>(|_, _| Err(seen_enough())).map(drop)
        });
        let mut verdict = Verdict::against(obstacle_in(outcome)?);
        if verdict.obstacles.is_empty() && !uncovered.is_empty() {
            let names: Vec<String> = uncovered.iter().map(|&p| self.net.place_name(p)).collect();
            let names = list_names(&names);
            verdict
                .conditions
                .push(format!("a truncation of {names} holds nearly all the probability"));
        }
        Ok(verdict)
    }

    /// A passage stops at its target, so only what is met in the initial marking rules it out.
    fn passage(&self, steady: &Verdict, transient: &Verdict) -> Result<Verdict> {
        let mut verdict = steady.clone();
        if let Some(obstacle) = steady.obstacles.first() {
            let initial = self.net.initial_marking();
            let has_moved = |state: &[u64]| Ok(!state.starts_with(initial));
            let first_step = self
                .analyse(true, |analysis| self.explore(analysis.system, Some(&has_moved), None));
            if let Some(obstacle) = obstacle_in(first_step)? {
                return Ok(Verdict::against(Some(obstacle)));
            }
            verdict = unless_target_comes_first(obstacle);
        }
        if !self.net.is_markov() && transient.obstacles != steady.obstacles {
            let needs_no_times = |obstacle| format!("no --times are given, since {obstacle}");
            verdict.conditions.extend(transient.obstacles.iter().map(needs_no_times));
        }
        Ok(verdict)
    }

    fn analyse(&self, regenerative: bool, ask: impl Fn(&Analysis<'_>) -> Result<()>) -> Result<()> {
        match self.steps {
            Some(steps) => ask(&Analysis::new(self.net, steps)),
            None => expanded(self.net, regenerative, ask),
        }
    }

    fn explore(
        &self,
        system: &dyn TransitionSystem,
        halt: Option<Halt<'_>>,
        net: Option<&Net>,
    ) -> Result<()> {
        explore(system, halt, &Scope::whole(net), &self.options, Memory::default()).map(drop)
    }
}

fn unless_target_comes_first(obstacle: &str) -> Verdict {
    let condition = format!("the target is reached early enough, since otherwise {obstacle}");
    Verdict { obstacles: Vec::new(), conditions: vec![condition] }
}

/// What an exploration ran into, if anything. Only an interruption stays an error.
fn obstacle_in(outcome: Result<()>) -> Result<Option<String>> {
    let Err(error) = outcome else { return Ok(None) };
    match error.kind() {
        ErrorKind::Interrupted => Err(error),
        ErrorKind::NotApplicable { obstacles, .. } => Ok(Some(obstacles.join("; "))),
        _ if error == seen_enough() => Ok(None),
        kind => Ok(Some(kind.to_string())),
    }
}
