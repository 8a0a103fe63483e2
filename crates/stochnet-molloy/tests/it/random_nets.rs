//! The law of a step on seeded random nets.

use std::collections::BTreeMap;

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{Model, Net, Place, Transition};
use stochnet_molloy::{Firings, conditional_probabilities, firing_probabilities};

use crate::{assert_close, first_step, sample};

fn random_net(seed: u64, certain: f64) -> Net {
    let mut random = Stream::new(seed, 0);
    let mut model = Model::new("");
    for p in 0..5 {
        let place = Place::new(format!("P{p}"), random.random_range(1..4));
        model = model.place_with(if random.random_bool(0.4) { place.capacity(4) } else { place });
    }
    for t in 0..9 {
        let [a, b, c] = [(); 3].map(|()| format!("P{}", random.random_range(0..5)));
        let arcs = [
            format!("{a} -> {b}"),
            format!("{a} + {b} -> {c}"),
            format!("2 {a} -> {b}"),
            format!("{a} + {b} -> {a} + 2 {c}"),
            format!("-> {a}"),
        ];
        let p = if random.random_bool(certain) { 1.0 } else { random.random_range(0.02..0.9) };
        model = model.transition(Transition::discrete(
            format!("t{t}"),
            arcs[random.random_range(0..5)].as_str(),
            p,
        ));
    }
    model.build().unwrap()
}

/// The manual's rule, by trying every subset.
fn brute_force(net: &Net) -> BTreeMap<Firings, f64> {
    let marking = net.initial_marking();
    let enabled = net.enabled(marking).unwrap();
    let mut sets = Vec::new();
    for bits in 0..1 << enabled.len() {
        let set: Vec<_> =
            (0..enabled.len()).filter(|i| bits >> i & 1 == 1).map(|i| enabled[i]).collect();
        let arcs: Vec<_> = set.iter().flat_map(|t| t.fixed_arcs().unwrap()).collect();
        let feasible = (0..net.place_count()).all(|place| {
            let changes = || arcs.iter().filter(|arc| arc.place == place).map(|arc| arc.change());
            let (consumed, after) = (
                -changes().filter(|&c| c < 0).sum::<i64>(),
                marking[place] as i64 + changes().sum::<i64>(),
            );
            consumed <= marking[place] as i64
                && net.capacity(place).is_none_or(|most| after <= most as i64)
        });
        let ps: Vec<f64> = set.iter().map(|t| t.probability(marking).unwrap()).collect();
        let odds: f64 = ps.iter().filter(|&&p| p < 1.0).map(|p| p / (1.0 - p)).product();
        let firings: Firings = set.iter().map(|t| (t.index(), 1)).collect();
        sets.extend(feasible.then(|| (firings, ps.iter().filter(|&&p| p == 1.0).count(), odds)));
    }
    let most = sets.iter().map(|set| set.1).max().unwrap();
    sets.retain(|set| set.1 == most);
    let total: f64 = sets.iter().map(|set| set.2).sum();
    sets.into_iter().map(|(firings, _, odds)| (firings, odds / total)).collect()
}

#[test]
fn the_law_is_that_of_the_rule_and_sums_to_one() {
    for seed in 0..300 {
        let net = random_net(seed, [0.0, 0.3][seed as usize % 2]);
        let (step, expected) = (first_step(&net), brute_force(&net));
        let sets = step.sets().unwrap();
        assert_eq!(sets.len(), expected.len(), "net {seed}");
        assert_close(sets.iter().map(|set| set.1).sum(), 1.0, 1e-13);
        sets.iter().for_each(|(firings, p)| assert_close(*p, expected[firings], 1e-12));
        assert_close(step.none(), expected.get(&Firings::new()).copied().unwrap_or(0.0), 1e-12);
        for (transition, p) in step.fires() {
            assert_close(
                p,
                expected
                    .iter()
                    .filter(|set| set.0.contains(&(transition, 1)))
                    .map(|set| set.1)
                    .sum(),
                1e-12,
            );
        }
    }
}

#[test]
fn p_is_the_probability_of_firing_given_that_no_other_does() {
    for net in (0..100).map(|seed| random_net(seed, 0.0)) {
        let step = first_step(&net);
        let sets: BTreeMap<_, _> = step.sets().unwrap().into_iter().collect();
        for transition in net.enabled(net.initial_marking()).unwrap() {
            let only = sets[&vec![(transition.index(), 1)]];
            assert_close(
                only / (only + step.none()),
                transition.probability(net.initial_marking()).unwrap(),
                1e-12,
            );
        }
    }
}

/// Pearson's statistic over the sets that are expected at least ten times, and their number.
pub(crate) fn chi_square(net: &Net, draws: usize, stream: &mut Stream) -> (f64, f64) {
    let step = first_step(net);
    let mut counts: BTreeMap<Firings, (f64, f64)> =
        step.sets().unwrap().into_iter().map(|(set, p)| (set, (0.0, p))).collect();
    (0..draws)
        .for_each(|_| counts.get_mut(&sample(&step, stream)).expect("the set can fire").0 += 1.0);
    let common = counts
        .into_values()
        .map(|(seen, p)| (seen, p * draws as f64, p))
        .filter(|&(_, expected, p)| expected > 10.0 && p < 0.999);
    common.fold((0.0, 0.0), |(sum, cells), (seen, expected, p)| {
        (sum + (seen - expected).powi(2) / (expected * (1.0 - p)), cells + 1.0)
    })
}

#[test]
fn the_sampler_matches_the_law() {
    let mut stream = Stream::new(1, 1);
    let scores = (0..60).map(|seed| {
        chi_square(&random_net(seed, [0.0, 0.3][seed as usize % 2]), 10_000, &mut stream)
    });
    let (sum, cells) = scores.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    assert!(
        cells > 1500.0 && (sum - cells).abs() < 4.0 * (2.0 * cells).sqrt(),
        "{sum} over {cells} cells"
    );
}

#[test]
fn molloys_formula_and_its_inverse() {
    let observed = firing_probabilities(&[0.5, 0.25, 0.0, 1e-12]).unwrap();
    assert_close(observed[0], 3.0 / 7.0, 1e-11);
    assert_close(observed[1], 1.0 / 7.0, 1e-11);
    conditional_probabilities(&observed)
        .unwrap()
        .into_iter()
        .zip([0.5, 0.25, 0.0, 1e-12])
        .for_each(|(found, p)| assert_close(found, p, 1e-13));
    assert_eq!(firing_probabilities(&[1.0, 0.9, 1.0]).unwrap(), [0.5, 0.0, 0.5]);
    assert_eq!(conditional_probabilities(&[0.5, 0.0, 0.5]).unwrap(), [1.0, 0.0, 1.0]);
    assert!(
        [[0.7, 0.3], [0.7, 0.4], [-0.1, 0.4]]
            .iter()
            .all(|observed| conditional_probabilities(observed).is_err())
    );
}
