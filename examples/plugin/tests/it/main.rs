//! The plugin in the builder, in a model file and in the manual.

use stochnet::{Delay, Memory, Model, Options, Sampler, Transition};
use wear_plugin::LinearHazard;

const RUNS: u32 = 20_000;

/// Under each sampler, `Running` must survive to `time` with probability exp(-`expected`).
#[track_caller]
fn assert_cumulative_hazard(model: Model, time: f64, expected: f64) {
    let (net, p) = (model.build().unwrap(), (-expected).exp());
    for sampler in [Sampler::Direct, Sampler::FirstReaction, Sampler::NextReaction] {
        let options = Options::new().runs(RUNS.into()).seed(7).sampler(sampler);
        let found = stochnet::transient(&net, &[time], &options).unwrap().places["Running"].mean[0];
        let sd = (p * (1.0 - p) / f64::from(RUNS)).sqrt();
        assert!((found - p).abs() < 4.0 * sd, "{sampler:?}: {found} is not {p}");
    }
}

fn light(age: f64) -> f64 {
    0.1 * age + 0.1 * age * age
}

fn heavy(age: f64) -> f64 {
    0.1 * age + 0.3 * age * age
}

#[test]
fn conforms() {
    stochnet_dist::conformance::check(&LinearHazard { rate: 0.1, wear: 0.2 }).unwrap();
}

#[test]
fn works_as_a_value_in_the_builder() {
    let delay = Delay::of(&LinearHazard { rate: 0.1, wear: 0.2 }).unwrap();
    let fail = Transition::delayed("fail", "Running ->", delay);
    assert_cumulative_hazard(Model::new("Pump").place("Running", 1).transition(fail), 2.0, 0.6);
}

#[test]
fn works_in_a_model_file() {
    let model = stochnet::load(concat!(env!("CARGO_MANIFEST_DIR"), "/pump.toml")).unwrap();
    assert_cumulative_hazard(model, 2.0, light(1.0) + heavy(2.0) - heavy(1.0));
}

/// The pump rests from time 1 to 2, and its load rises at 3.25.
#[test]
fn follows_the_marking_under_each_memory_policy() {
    for (memory, expected) in [
        (Memory::Enabling, light(1.0) + light(1.25) + heavy(2.0) - heavy(1.25)),
        (Memory::Age, light(2.25) + heavy(3.0) - heavy(2.25)),
        (Memory::Identical, light(1.25) + heavy(2.0) - heavy(1.25)),
        (Memory::Resample, light(1.0) + light(1.25) + heavy(0.75)),
    ] {
        let delay = Delay::new("linear_hazard").with("rate", 0.1).with("wear", "0.6 - 0.4 * Spare");
        let fail = Transition::delayed("fail", "Running ->", delay).memory(memory);
        let model = Model::new("Pump")
            .place("Running", 1)
            .place("Spare", 1)
            .place("Fresh", 1)
            .place("Resting", 0)
            .transition(fail.guard("Resting == 0"))
            .transition(Transition::delayed("rest", "Fresh -> Resting", Delay::deterministic(1)))
            .transition(Transition::delayed("resume", "Resting ->", Delay::deterministic(1)))
            .transition(Transition::delayed("lose_spare", "Spare ->", Delay::deterministic(3.25)));
        assert_cumulative_hazard(model, 4.0, expected);
    }
}

#[test]
fn the_manual_quotes_this_crate() {
    let words = |text: &str| text.split_whitespace().collect::<String>();
    let sources = words(concat!(
        include_str!("../../src/lib.rs"),
        include_str!("../../examples/wear.rs"),
        include_str!("../../pump.toml"),
        include_str!("main.rs"),
    ));
    let blocks = include_str!("../../../../docs/plugins.md").split("```").skip(1).step_by(2);
    let code: Vec<_> =
        blocks.filter_map(|b| b.strip_prefix("rust").or(b.strip_prefix("toml"))).collect();
    assert_eq!(code.len(), 6);
    for block in code {
        assert!(sources.contains(&words(block)), "not compiled: {block}");
    }
}
