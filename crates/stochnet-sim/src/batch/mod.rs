//! Ranges of runs that can be simulated anywhere, and summaries that merge to the local answer.
//!
//! With an [`Executor`] in its options, an estimator simulates nothing itself. It hands over each
//! [`Batch`] that it needs. The executor may cut that into parts, have any machine with the same
//! net run them, and merge their summaries in any order. The answer has the same bits regardless.
//!
//! ```
//! use stochnet_core::{Model, Options, Transition};
//! use stochnet_sim::batch::{Batch, Executor, Summary};
//!
//! let model = Model::new("Decay")
//!     .place("Atoms", 100)
//!     .transition(Transition::mass_action("decay", "Atoms ->", 1.0));
//! let (net, remote) = (model.build()?, model.build()?);
//! let executor = Executor::new(move |batch| {
//!     let mut total = batch.empty_summary();
//!     for start in batch.runs().step_by(300) {
//!         let request = batch.part(start..start + 300).to_bytes();
//!         // On another machine:
//!         let part = Batch::from_bytes(&request)?;
//!         let reply = stochnet_sim::run_batch(&remote, &part, &Options::new())?.to_bytes();
//!         total.merge(Summary::from_bytes(&reply)?)?;
//!     }
//!     Ok(total)
//! });
//! let options = Options::new().precision(0.005).seed(7);
//! let here = stochnet_sim::transient(&net, &[1.0], &options)?;
//! assert_eq!(stochnet_sim::transient(&net, &[1.0], &options.with(executor))?, here);
//! # Ok::<(), stochnet_core::Error>(())
//! ```

mod wire;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stochnet_core::{Error, ErrorKind, Expr, Method, Net, Options, Result, Sampler, Target};

use crate::estimate::{self, Plan};

/// Simulates batches in an estimator's stead. Give it to [`Options::with`].
#[derive(Clone)]
pub struct Executor(Arc<Execute>);

type Execute = dyn Fn(&Batch) -> Result<Summary> + Send + Sync;

impl Executor {
    /// `execute` must summarise each run of the batch once. If parts fail, the error of the
    /// earliest is the one that a local simulation gives.
    pub fn new(execute: impl Fn(&Batch) -> Result<Summary> + Send + Sync + 'static) -> Self {
        Self(Arc::new(execute))
    }

    /// The summary of `batch`.
    ///
    /// # Errors
    /// Those of the function, and if it summarises other runs than it was asked for.
    pub fn execute(&self, batch: &Batch) -> Result<Summary> {
        let summary = (self.0)(batch)?;
        let whole = summary
            .tree
            .ranges()
            .try_fold(batch.runs.start, |next, range| (range.start == next).then_some(range.end));
        if summary.recipe != wire::digest(&batch.recipe) || whole != Some(batch.runs.end) {
            let runs = &batch.runs;
            return Err(Error::invalid(format!(
                "the executor did not return just the runs {runs:?}"
            )));
        }
        Ok(summary)
    }
}

impl std::fmt::Debug for Executor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Executor")
    }
}

/// A range of runs, with the seed and all else that they depend on but the net.
#[derive(Clone, Debug, PartialEq)]
pub struct Batch {
    recipe: Recipe,
    runs: Range<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Recipe {
    setting: Setting,
    plan: Plan,
    pairs: Vec<(usize, usize)>,
}

/// What all the batches of one question share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setting {
    net: u64,
    seed: u64,
    sampler: Sampler,
    max_firings: u64,
    quasi_steady: bool,
    distribution: Option<String>,
    /// The condition of a passage, unless that waits for a dead marking.
    condition: Option<String>,
}

impl Setting {
    pub(crate) fn new(net: &Net, target: &Target, seed: u64, options: &Options) -> Result<Self> {
        let text = |expression: &Expr| match expression {
            Expr::Text(text) => Ok(text.clone()),
            Expr::Number(x) => Ok(format!("{x:?}")),
            _ => Err(Error::from(ErrorKind::Unsupported(
                "a Rust closure in a target or a distribution cannot be sent in a batch".to_owned(),
            ))
            .with_help("write it as an expression")),
        };
        Ok(Self {
            net: fingerprint(net),
            seed,
            sampler: options.sampler,
            max_firings: options.max_firings,
            quasi_steady: options.quasi_steady,
            distribution: options.distribution.as_ref().map(text).transpose()?,
            condition: match target {
                Target::Condition(condition) => Some(text(condition)?),
                _ => None,
            },
        })
    }

    pub(crate) fn batch(&self, plan: &Plan, pairs: Vec<(usize, usize)>, runs: Range<u64>) -> Batch {
        Batch { recipe: Recipe { setting: self.clone(), plan: plan.clone(), pairs }, runs }
    }
}

/// Tells nets apart by their parameters, initial marking, names and size.
fn fingerprint(net: &Net) -> u64 {
    let groups = net.place_groups().iter().chain(net.transition_groups());
    let names: Vec<_> = groups.map(|group| (group.name(), group.members())).collect();
    let measures: Vec<_> = net.rewards().measures().keys().collect();
    let rewards = net.rewards().formulas().len();
    wire::digest(&(net.parameters(), net.initial_marking(), names, measures, rewards))
}

impl Batch {
    /// The numbers of its runs.
    pub fn runs(&self) -> Range<u64> {
        self.runs.clone()
    }

    /// Those of its runs whose numbers are in `runs`.
    #[must_use]
    pub fn part(&self, runs: Range<u64>) -> Self {
        let start = runs.start.clamp(self.runs.start, self.runs.end);
        Self { recipe: self.recipe.clone(), runs: start..runs.end.clamp(start, self.runs.end) }
    }

    /// Whether the fast transitions are averaged out.
    pub fn is_quasi_steady(&self) -> bool {
        self.recipe.setting.quasi_steady
    }

    /// A summary of no runs, into which those of its parts can be merged.
    pub fn empty_summary(&self) -> Summary {
        self.summary(estimate::Summary::default())
    }

    /// Bytes that the same release of this crate can read.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::encode(&(&self.recipe, &self.runs))
    }

    /// Reads [`Self::to_bytes`].
    ///
    /// # Errors
    /// If the bytes are damaged, or come from another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        wire::decode(bytes, "batch").map(|(recipe, runs)| Self { recipe, runs })
    }

    /// The options and the target under which to simulate it on `net`. Of `local`, only what
    /// cannot change a run is kept.
    pub(crate) fn unpack(&self, net: &Net, local: &Options) -> Result<(Options, Target)> {
        local.require_method(Method::Simulate)?;
        let setting = &self.recipe.setting;
        if setting.net != fingerprint(net) {
            return Err(Error::invalid("this batch was made for another net")
                .with_help("build the same model with the same parameters on every machine"));
        }
        let mut options = (Options::new().monitor(local.monitor.clone()))
            .seed(setting.seed)
            .sampler(setting.sampler)
            .max_firings(setting.max_firings)
            .quasi_steady(setting.quasi_steady);
        options.distribution = setting.distribution.clone().map(Expr::Text);
        let condition = setting.condition.clone().map(Expr::Text);
        Ok((options, condition.map_or(Target::Dead, Target::Condition)))
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.recipe.plan
    }

    pub(crate) fn summary(&self, tree: estimate::Summary) -> Summary {
        let (recipe, pairs) = (wire::digest(&self.recipe), self.recipe.pairs.clone());
        Summary { recipe, pairs, tree, extremes: Vec::new() }
    }
}

/// The statistics of some runs. For a range of them, its size grows with the logarithm of their number.
#[derive(Clone, Debug)]
pub struct Summary {
    recipe: u64,
    pairs: Vec<(usize, usize)>,
    pub(crate) tree: estimate::Summary,
    extremes: Vec<[f64; 2]>,
}

impl Summary {
    /// How many runs it holds.
    pub fn runs(&self) -> u64 {
        self.tree.ranges().map(|range| range.end - range.start).sum()
    }

    /// Takes in the runs of `other`. Order and grouping change no bit of the result.
    ///
    /// # Errors
    /// If the two are not from parts of one batch, or share a run. Then nothing is merged.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        if self.recipe != other.recipe {
            return Err(Error::invalid("these summaries are of different batches"));
        }
        if let Some(run) = other.tree.ranges().find_map(|range| self.tree.any_of(range)) {
            return Err(Error::invalid(format!("run {run} is in both summaries")));
        }
        self.tree.absorb(other.tree, &self.pairs);
        self.meet(&other.extremes);
        Ok(())
    }

    /// Bytes that the same release of this crate can read.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::encode(&(self.recipe, &self.pairs, &self.tree, &self.extremes))
    }

    /// Reads [`Self::to_bytes`].
    ///
    /// # Errors
    /// If the bytes are damaged, or come from another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (recipe, pairs, tree, extremes) = wire::decode(bytes, "summary")?;
        Ok(Self { recipe, pairs, tree, extremes })
    }

    /// The worst that the runs' process has met, for its warnings.
    #[doc(hidden)]
    pub fn extremes(&self) -> &[[f64; 2]] {
        &self.extremes
    }

    /// Keeps the greater of each of [`Self::extremes`] and its counterpart in `others`.
    #[doc(hidden)]
    pub fn meet(&mut self, others: &[[f64; 2]]) {
        self.extremes.resize(self.extremes.len().max(others.len()), [0.0; 2]);
        let pairs = self.extremes.iter_mut().zip(others);
        pairs.filter(|(ours, theirs)| **theirs > **ours).for_each(|(ours, theirs)| *ours = *theirs);
    }
}
