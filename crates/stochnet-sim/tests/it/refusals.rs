//! What is refused, and what only looks as if it should be.

use stochnet_core::{ErrorKind, Method, Model, Options, Place, Target, Transition};
use stochnet_sim::{SemiMarkov, Trajectories, passage, steady, transient};

use crate::long_run::queue;

#[test]
fn another_method_is_refused() {
    let net = queue(1.0, 2.0).build().unwrap();
    let chain = SemiMarkov::continuous_time(false, |&on| [(!on, 1.0)]);
    for asked in [Method::Exact, Method::Ode] {
        let options = Options::new().method(asked);
        let errors = [
            transient(&net, &[1.0], &options).err(),
            steady(&net, &options).err(),
            passage(&net, &Target::Dead, &[], &options).err(),
            Trajectories::new(&net, 1.0, None, &options).err(),
            chain.steady(&options).err(),
        ];
        for error in errors.map(Option::unwrap) {
            let kind = error.kind();
            assert!(matches!(kind, ErrorKind::NotApplicable { method, .. } if *method == asked));
        }
    }
    assert!(transient(&net, &[1.0], &Options::new().method(Method::Simulate).runs(2)).is_ok());
}

#[test]
fn growth_that_something_stops_is_no_explosion() {
    // Just beyond the 2^24 firings after which growth at the rate X^2 is first suspected.
    const LIMIT: u64 = 17_500_000;
    let breed = |arcs, rate| Transition::exponential("breed", arcs, rate);
    let start = || Model::new("growth").parameter("limit", LIMIT as f64);
    let models = [
        start()
            .place_with(Place::new("X", 1).capacity(LIMIT))
            .transition(breed("X -> 2 X", "X * X")),
        start().place("X", 1).transition(breed("X -> 2 X", "X * X").guard("X < limit")),
        start()
            .place("X", 1)
            .place("Food", LIMIT - 1)
            .transition(breed("X + Food -> 2 X", "X * X")),
    ];
    for model in models {
        let answer = transient(&model.build().unwrap(), &[100.0], &Options::new().runs(2).seed(1));
        assert_eq!(answer.unwrap().places["X"].mean, [LIMIT as f64]);
    }
}
