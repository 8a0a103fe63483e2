//! Slow-scale runs, in which the fast transitions are averaged out, put to the usual estimators.

use std::sync::mpsc;

use stochnet_gspn::SlowScale;
use stochnet_sim::NetEstimator;
use stochnet_sim::batch::{Batch, Executor, Summary};

use crate::answer::{Passage, Steady, Transient};
use crate::process::Process;
use crate::{Net, Options, Result, Target};

fn estimator<'s, P: Process<State = [u64]>, F: Fn() -> P + Sync>(
    net: &'s Net,
    slow: &'s SlowScale<'s>,
    new_process: F,
) -> NetEstimator<'s, F> {
    NetEstimator::new(net, new_process)
        .with_next_event(|marking, stream, rates| slow.next_event(marking, stream, rates))
}

/// Asks `question`, and lets `slow` know what any runs that were made elsewhere have met.
fn heeding<A>(
    slow: &SlowScale<'_>,
    options: &Options,
    question: impl FnOnce(&Options) -> Result<A>,
) -> Result<A> {
    let Some(executor) = options.get::<Executor>().cloned() else { return question(options) };
    let (sender, extremes) = mpsc::channel();
    let answer = question(&options.clone().with(Executor::new(move |batch| {
        executor.execute(batch).inspect(|summary| drop(sender.send(summary.extremes().to_vec())))
    })));
    extremes.try_iter().for_each(|seen| slow.meet(&seen));
    answer
}

pub(crate) fn run_batch(net: &Net, batch: &Batch, options: &Options) -> Result<Summary> {
    let slow = SlowScale::new(net)?;
    let mut summary = estimator(net, &slow, || slow.process()).run_batch(batch, options)?;
    summary.meet(&slow.extremes());
    Ok(summary)
}

pub(crate) fn steady(net: &Net, options: &Options) -> Result<Steady> {
    let slow = SlowScale::new(net)?;
    let mut answer = heeding(&slow, options, |options| {
        estimator(net, &slow, || slow.process()).steady(options)
    })?;
    slow.amend_steady(&mut answer);
    answer.provenance.notes.extend(slow.notes());
    Ok(answer)
}

pub(crate) fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    let slow = SlowScale::new(net)?;
    let mut answer = heeding(&slow, options, |options| {
        estimator(net, &slow, || slow.process()).transient(times, options)
    })?;
    slow.amend_transient(&mut answer);
    answer.provenance.notes.extend(slow.notes());
    Ok(answer)
}

pub(crate) fn passage(
    net: &Net,
    target: &Target,
    times: &[f64],
    options: &Options,
) -> Result<Passage> {
    let slow = SlowScale::new(net)?;
    slow.check_target(target)?;
    let mut answer = heeding(&slow, options, |options| {
        estimator(net, &slow, || slow.process()).passage(target, times, options)
    })?;
    answer.provenance.notes.extend(slow.notes());
    Ok(answer)
}
