//! Measures of the marking, and measures over means and throughputs.

use stochnet_core::formula::Variable;
use stochnet_core::rewards::Measured;
use stochnet_core::{Net, Result};

use crate::{places, timed};

fn with(measure: &str) -> Result<Net> {
    let model = places(&[("Up", 2), ("Down", 0)]).parameter("k", 10);
    let model = model.transition(timed("fail", "Up -> Down"));
    model.transition(timed("repair", "Down -> Up")).measure("m", measure).build()
}

#[test]
fn an_expression_of_the_marking_is_a_reward_after_the_places() {
    let net = with("Up > 0").unwrap();
    assert_eq!(net.rewards().measures()["m"], Measured::Reward(2));
    assert_eq!([0, 1, 2].map(|i| net.reward(i, &[2, 0]).unwrap()), [2.0, 0.0, 1.0]);
}

#[test]
fn littles_law_is_derived_from_a_mean_and_a_throughput() {
    let net = with("k * mean(Down) / throughput(repair)").unwrap();
    let Measured::Derived(formula) = &net.rewards().measures()["m"] else { panic!() };
    let value = formula.evaluate(&|variable| match variable {
        Variable::Mean(reward) => net.reward(reward, &[0, 2]).unwrap(),
        Variable::Throughput(1) => 4.0,
        _ => f64::NAN,
    });
    assert_eq!(value, 5.0);
    assert_eq!(net.rewards().throughputs_used(), [1]);
}

#[test]
fn a_measure_that_means_nothing_is_refused() {
    for (measure, advice) in [
        ("Up + mean(Down)", "inside mean"),
        ("mean(mean(Up))", "not inside `mean`"),
        ("throughput(repiar)", "did you mean `repair`?"),
        ("throughput(1)", "name of a transition"),
        ("repair", "throughput(repair)"),
    ] {
        let message = format!("{:#}", with(measure).unwrap_err());
        assert!(message.contains(advice) && message.contains("measure `m`"), "{message}");
    }
}

#[test]
fn an_undefined_reward_names_its_measure_and_the_marking() {
    let error = with("mean(Up / Down)").unwrap().reward(2, &[2, 0]).unwrap_err();
    assert_eq!(error.to_string(), "the measure `m` is inf in the marking Up=2, but must be finite");
}
