//! Expressions, arcs and loops, parsed and compiled.

#![no_main]

use stochnet_core::{Model, Place, Set, Transition};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let model = Model::new("")
        .parameter("n", 2)
        .attribute("age", 0)
        .with_set(Set::range("s", 3))
        .place("A", 3)
        .place_with(Place::new("B[i]", 1).over("i in s"));
    let transitions = [
        Transition::exponential("t[i]", "A -> B[i]", text).over("i in s"),
        Transition::mass_action("t[i]", text, 1).over("i in s"),
        Transition::immediate("t[i]", "A -> B[i]").over(text),
    ];
    for transition in transitions {
        let enabled = |net: stochnet_core::Net| net.enabled(net.initial_marking()).map(drop);
        if let Err(error) = model.clone().transition(transition).build().and_then(enabled) {
            assert!(!format!("{error:#}").is_empty());
        }
    }
});
