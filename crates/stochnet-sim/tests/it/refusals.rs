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
    let net = (Model::new("growth").place_with(Place::new("X", 1).capacity(LIMIT)))
        .transition(Transition::exponential("breed", "X -> 2 X", "X * X"))
        .build()
        .unwrap();
    let answer = transient(&net, &[100.0], &Options::new().runs(2).seed(1)).unwrap();
    assert_eq!(answer.places["X"].mean, [LIMIT as f64]);
}
