//! Slow-scale runs, in which the fast transitions are averaged out, put to the usual estimators.

use stochnet_gspn::SlowScale;
use stochnet_sim::NetEstimator;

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

pub(crate) fn steady(net: &Net, options: &Options) -> Result<Steady> {
    let slow = SlowScale::new(net)?;
    let mut answer = estimator(net, &slow, || slow.process()).steady(options)?;
    slow.amend_steady(&mut answer);
    answer.provenance.notes.extend(slow.notes());
    Ok(answer)
}

pub(crate) fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    let slow = SlowScale::new(net)?;
    let mut answer = estimator(net, &slow, || slow.process()).transient(times, options)?;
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
    let mut answer = NetEstimator::new(net, || slow.process()).passage(target, times, options)?;
    answer.provenance.notes.extend(slow.notes());
    Ok(answer)
}
