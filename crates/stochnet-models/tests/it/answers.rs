//! Closed forms, published state counts, and the figures of an independent dense solver.

use stochnet::structure::Structure;
use stochnet::{Net, Options};

fn net(name: &str, n: u64) -> Net {
    let mut model = stochnet_models::get(name).unwrap().model().unwrap();
    model.set("n", n).unwrap();
    model.build().unwrap()
}

fn assert_measure(net: &Net, measure: &str, expected: f64) {
    let found = stochnet::steady(net, &Options::new()).unwrap().measures[measure].mean;
    assert!((found / expected - 1.0).abs() < 1e-7, "{measure} is {found}, not {expected}");
}

fn tangible_counts(name: &str) -> [usize; 4] {
    [1, 2, 3, 4].map(|n| stochnet::states(&net(name, n), &Options::new()).unwrap().tangible)
}

#[test]
fn repair_is_the_finite_source_queue() {
    let (net, r) = (net("repair", 2), 0.01 * 8.0);
    let [none, one, both] = [1.0, 2.0 * r, 2.0 * r * r];
    assert_measure(&net, "available", (none + one) / (none + one + both));
    assert_measure(&net, "downtime", 8.0 * (one + 2.0 * both) / (one + both));
}

#[test]
fn kanban() {
    assert_eq!(tangible_counts("kanban"), [160, 4_600, 58_400, 454_475]);
    assert_measure(&net("kanban", 1), "output", 0.092_584_634_633);
    assert_measure(&net("kanban", 2), "output", 0.173_871_706_178);
}

#[test]
fn fms() {
    assert_eq!(tangible_counts("fms"), [54, 810, 6_520, 35_910]);
    assert_measure(&net("fms", 1), "productivity", 13.853_128_336);
    assert_measure(&net("fms", 2), "productivity", 29.154_698_800);
}

#[test]
fn fms_conserves_three_kinds_of_part_and_three_of_machine() {
    let structure = Structure::of(&net("fms", 5)).unwrap();
    let constants = structure.conservation_laws.items.iter().map(|law| law.constant);
    assert_eq!(constants.collect::<Vec<_>>(), [5, 3, 5, 1, 5, 2]);
    assert!(structure.uncovered_places.items.is_empty());
}
