//! What has no fluid meaning.

use stochnet_core::{ErrorKind, Place};

use super::*;

#[test]
fn each_obstacle_is_named() {
    let culprits = [
        (Transition::immediate("odd", "X ->"), "immediate"),
        (Transition::discrete("odd", "X ->", 0.5), "discrete time"),
        (rate("odd", "-> X", 1).inhibitor("X", 3), "inhibitors"),
        (rate("odd", "X ->", 1).guard("X > 1"), "guards"),
        (rate("odd", "(X) X ->", 1), "multiplicities"),
    ];
    for (transition, word) in culprits {
        let error = rest(&model(&[("X", 2.0)], [transition])).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::NotApplicable { .. }), "{error}");
        assert!(error.to_string().contains(word) && error.to_string().contains("`odd`"), "{error}");
    }
    let bounded = model(&[], [rate("fill", "-> X", 1)]).place_with(Place::new("X", 0).capacity(3));
    assert_eq!(
        stochnet_fluid::obstacles(&bounded.build().unwrap()),
        ["capacities have no fluid meaning (`X`)"]
    );
    let error =
        stochnet_fluid::steady(&robertson().build().unwrap(), &Options::new().distribution("A"));
    assert!(error.unwrap_err().to_string().contains("--distribution"));
}

#[test]
fn a_rate_that_turns_negative_or_chatters_is_named() {
    let negative =
        model(&[("T", 0.0), ("X", 0.0)], [rate("tick", "-> T", 1), rate("odd", "-> X", "1 - T")]);
    let relay =
        model(&[("X", 0.0)], [rate("odd", "-> X", "if(X < 1, 2, 0)"), mass("out", "X ->", 1.0)]);
    for model in [negative, relay] {
        let error = at(&model, &[5.0]).unwrap_err();
        assert!(error.to_string().contains("`odd`"), "{error}");
    }
}
