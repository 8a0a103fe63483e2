//! Ranges of runs that are simulated apart merge to the local answer, or are refused.

use std::sync::{Arc, Mutex};

use stochnet::batch::{Batch, Executor, Summary};
use stochnet::{Method, Net, Options, Result, run_batch};

fn net(arrival: f64) -> Net {
    let text = format!(
        "[parameters]\na = {arrival}\n[places]\nQ = 0\n[transitions]\n\
         come = {{ arcs = '-> Q', rate = 'a' }}\ngo = {{ arcs = 'Q ->', rate = 2 }}\n\
         [measures]\nwait = 'mean(Q) / throughput(go)'"
    );
    stochnet::io::Reader::new().parse(&text, "queue.toml").unwrap().build().unwrap()
}

fn options() -> Options {
    Options::new().method(Method::Simulate).seed(3)
}

fn remote(batch: &Batch) -> Result<Summary> {
    let batch = Batch::from_bytes(&batch.to_bytes())?;
    Summary::from_bytes(&run_batch(&net(1.0), &batch, &Options::new().threads(1))?.to_bytes())
}

#[test]
fn parts_in_any_order_give_the_same_bits() {
    let backwards = Executor::new(|batch| {
        let mut total = batch.empty_summary();
        for start in batch.runs().step_by(101).collect::<Vec<_>>().into_iter().rev() {
            total.merge(remote(&batch.part(start..start + 101))?)?;
        }
        Ok(total)
    });
    let (net, here) = (net(1.0), options().precision(0.03).distribution("Q"));
    let there = here.clone().with(backwards);
    assert_eq!(stochnet::steady(&net, &there).unwrap(), stochnet::steady(&net, &here).unwrap());
    let passage = |options| stochnet::passage(&net, "Q == 3", &[5.0], options).unwrap();
    assert_eq!(passage(&there), passage(&here));
}

fn first_batch(options: Options) -> Batch {
    let seen = Arc::new(Mutex::new(None));
    let keep = seen.clone();
    let short = Executor::new(move |batch| {
        *keep.lock().unwrap() = Some(batch.clone());
        remote(&batch.part(0..9))
    });
    let error = stochnet::transient(&net(1.0), &[1.0], &options.with(short)).unwrap_err();
    assert!(error.to_string().contains("did not return just the runs"), "{error}");
    seen.lock().unwrap().take().unwrap()
}

#[test]
fn mistakes_are_errors() {
    let (batch, other) = (first_batch(options()), first_batch(options().seed(4)));
    let mut total = remote(&batch.part(0..7)).unwrap();
    let mut merge = |part: Batch| total.merge(remote(&part).unwrap()).unwrap_err().to_string();
    assert_eq!(merge(batch.part(5..9)), "run 5 is in both summaries");
    assert!(merge(other.part(7..9)).contains("different batches"));
    assert_eq!(total.runs(), 7);
    let error = run_batch(&net(1.5), &batch, &Options::new()).unwrap_err();
    assert!(error.to_string().contains("another net"));
    let mut bytes = total.to_bytes();
    assert!(Batch::from_bytes(&bytes).is_err());
    bytes[30] ^= 1;
    assert!(Summary::from_bytes(&bytes).is_err() && Summary::from_bytes(&[]).is_err());
}

#[test]
fn a_summary_does_not_grow_with_its_runs() {
    let batch = first_batch(options().runs(1 << 20));
    let size = |runs| remote(&batch.part(0..runs)).unwrap().to_bytes().len();
    assert!(size(1 << 16) < size(2) + 16);
}
