//! What has no meaning in discrete time is refused by name.

use stochnet_core::Transition;
use stochnet_molloy::Molloy;

use crate::{each_token, net};

#[test]
fn each_fault_names_its_transitions() {
    let tick = |p: f64| Transition::discrete("tick", "P ->", p);
    let faults = [
        (vec![tick(1.5)], vec!["tick", "1.5"]),
        (vec![tick(0.5), Transition::exponential("flow", "P ->", 1)], vec!["tick", "flow"]),
        (vec![tick(0.5).servers(2)], vec!["tick", "one server"]),
        (vec![each_token("pair", "2 P ->", 0.5)], vec!["pair", "multiplicity 1"]),
        (vec![each_token("both", "P + Q ->", 0.5)], vec!["both", "exactly one place"]),
        (vec![each_token("crowd", "P ->", 0.5), tick(0.5)], vec!["crowd", "tick", "`P`"]),
        (vec![Transition::discrete("tick", "P ->", "P / 2")], vec!["tick", "P=3"]),
    ];
    for (transitions, words) in faults {
        let step = net(&[("P", 3), ("Q", 3)], transitions)
            .and_then(|net| Molloy::new(&net)?.step(net.initial_marking()).map(drop));
        let error = step.unwrap_err();
        assert!(
            error.is_bad_input() && words.iter().all(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
}
