//! The scaled simulation approaches the differential equations as the population grows (Kurtz, 1970).

use stochnet::{Method, Model, Options, Transition};

/// The root mean square distance of a run's infected share at time 3 from that of the limit.
fn distance(population: f64) -> f64 {
    let net = Model::new("SIR")
        .place("S", 0.9 * population)
        .place("I", 0.1 * population)
        .place("R", 0)
        .transition(Transition::mass_action("infect", "S + I -> 2 I", 2.0 / population))
        .transition(Transition::mass_action("recover", "I -> R", 1.0))
        .build()
        .unwrap();
    let infected = |options| stochnet::transient(&net, &[3.0], &options).unwrap().places["I"].at(0);
    let limit = infected(Options::new().method(Method::Ode));
    let runs = infected(Options::new().method(Method::Simulate).runs(400).seed(1));
    (runs.mean - limit.mean).hypot(runs.sd.unwrap()) / population
}

#[test]
fn runs_approach_the_limit_as_the_root_of_the_population() {
    let distances = [200.0, 2_000.0, 20_000.0].map(distance);
    for pair in distances.windows(2) {
        assert!((pair[0] / pair[1] / 10f64.sqrt() - 1.0).abs() < 0.2, "{distances:?}");
    }
    assert!(distances[2] < 0.004, "{distances:?}");
}
