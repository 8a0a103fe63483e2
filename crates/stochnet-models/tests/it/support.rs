//! Builds bundled models, and compares their answers with known ones.

use stochnet::answer::{Quantity, Steady};
use stochnet::{Method, Net, Options};

pub(crate) fn net(name: &str, parameters: &[(&str, f64)]) -> Net {
    let mut model = stochnet_models::get(name).unwrap().model().unwrap();
    for &(parameter, value) in parameters {
        model.set(parameter, value).unwrap();
    }
    model.build().unwrap()
}

pub(crate) fn exactly() -> Options {
    Options::new().method(Method::Exact)
}

pub(crate) fn seeded(runs: u64) -> Options {
    Options::new().method(Method::Simulate).seed(1).runs(runs)
}

pub(crate) fn long_run(name: &str, parameters: &[(&str, f64)]) -> Steady {
    stochnet::steady(&net(name, parameters), &exactly()).unwrap()
}

pub(crate) fn tangible(name: &str, n: u32) -> usize {
    stochnet::states(&net(name, &[("n", n.into())]), &exactly()).unwrap().tangible
}

#[track_caller]
pub(crate) fn assert_close(found: &Quantity, known: f64) {
    assert!((found.mean - known).abs() <= 1e-7 * known.abs(), "{} is not {known}", found.mean);
}

/// Within four standard errors, from an interval that is within `share` of the value.
#[track_caller]
pub(crate) fn assert_covers(found: &Quantity, known: f64, share: f64) {
    let half_width = found.half_width.unwrap();
    assert!(half_width <= share * known, "± {half_width} is too wide to test {known}");
    let distance = (found.mean - known).abs();
    assert!(distance <= 2.0 * half_width, "{} ± {half_width} is not {known}", found.mean);
}
