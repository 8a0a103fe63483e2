//! Seeded random nets, on which each derived view must agree with the plain firing rule.

use std::collections::BTreeSet;

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::structure::{Change, Incidence, Relations, Semiflow};
use stochnet_core::{Model, Net, Place, TimingKind, Transition};

use crate::{places, timed};

const PLACES: usize = 5;

fn pick<'a>(random: &mut Stream, options: &[&'a str]) -> &'a str {
    options[random.random_range(0..options.len())]
}

fn place(random: &mut Stream) -> String {
    format!("P{}", random.random_range(0..PLACES))
}

/// With `plain`, only fixed arcs. Every expression is valid in every marking.
fn random_transition(random: &mut Stream, name: String, plain: bool) -> Transition {
    let (p, q) = (place(random), place(random));
    let computed = ["(#)", "(2 * #)", "(# + 1)", "(min(#, 2))", "(# % 2 * 2)", "(3 - min(#, 2))"];
    let fixed = plain || random.random_bool(0.6);
    let mut side = || {
        let terms = (0..random.random_range(0..3)).map(|_| {
            let counts = if fixed { &["", "", "2"][..] } else { &computed };
            format!("{} {}", pick(random, counts).replace('#', &p), place(random))
        });
        terms.collect::<Vec<_>>().join(" + ")
    };
    let arcs = format!("{} -> {}", side(), side());
    if plain {
        return timed(&name, &arcs);
    }
    let transition = match random.random_range(0..6) {
        0 => Transition::immediate(name, arcs).priority(random.random_range(0..2)),
        1 => Transition::mass_action(name, arcs, 0.5),
        2 => Transition::exponential(name, arcs, q),
        3 => timed(&name, &arcs).servers(q),
        _ => timed(&name, &arcs).servers(pick(random, &["1", "2", "infinite"])),
    };
    match random.random_range(0..8) {
        0 => transition.inhibitor(place(random), random.random_range(0..4)),
        1 => transition.inhibitor(place(random), place(random)),
        2 => transition.guard(format!("{} != 1", place(random))),
        3 => transition.weight(place(random)),
        4 => transition.empty_outputs(),
        _ => transition,
    }
}

fn random_nets(plain: bool) -> impl Iterator<Item = (Net, Stream)> {
    (0..1000).map(move |run| {
        let mut random = Stream::new(1, run);
        let mut model = Model::default();
        for i in 0..PLACES {
            let place = Place::new(format!("P{i}"), random.random_range(0..4));
            model =
                model.place_with(if random.random_bool(0.2) { place.capacity(4) } else { place });
        }
        for i in 0..random.random_range(1..6) {
            model = model.transition(random_transition(&mut random, format!("t{i}"), plain));
        }
        (model.build().unwrap(), random)
    })
}

fn random_marking(random: &mut Stream) -> [u64; PLACES] {
    std::array::from_fn(|_| random.random_range(0..5))
}

#[test]
fn firings_follow_the_matrix_and_conserve_the_invariants() {
    let mut checked = 0;
    for (net, mut random) in random_nets(false) {
        let incidence = Incidence::of(&net);
        let invariants = incidence.place_invariants().items;
        let mut marking = net.initial_marking().to_vec();
        for _ in 0..8 {
            let enabled = net.enabled(&marking).unwrap();
            if enabled.is_empty() || marking.iter().any(|&tokens| tokens > 50) {
                break;
            }
            let (fired, before) = (enabled[random.random_range(0..enabled.len())], marking.clone());
            net.fire(fired.index(), &mut marking).unwrap();
            for p in 0..PLACES {
                let change = marking[p] as i64 - before[p] as i64;
                assert!(change == 0 || fired.writes().any(|written| written == p));
                assert!(net.capacity(p).is_none_or(|capacity| marking[p] <= capacity));
                let entry = incidence.get(p, fired.index());
                assert!([Change::Fixed(change), Change::MarkingDependent].contains(&entry));
            }
            for invariant in &invariants {
                let sum = |m: &[u64]| invariant.weights.iter().map(|&(p, w)| w * m[p]).sum::<u64>();
                assert_eq!(sum(&marking), sum(&before));
                checked += 1;
            }
        }
    }
    assert!(checked > 1000);
}

/// Checks `found` against every vector of weights up to 4 over `height` rows.
fn assert_minimal(
    found: &[Semiflow],
    height: usize,
    width: usize,
    at: impl Fn(usize, usize) -> i64,
) {
    let annuls = |weights: &[(usize, u64)]| {
        (0..width).all(|j| weights.iter().map(|&(i, w)| w as i64 * at(i, j)).sum::<i64>() == 0)
    };
    let support = |weights: &[(usize, u64)]| weights.iter().map(|w| w.0).collect::<BTreeSet<_>>();
    let within = |outer: &BTreeSet<usize>| -> Vec<BTreeSet<usize>> {
        found.iter().map(|f| support(&f.weights)).filter(|s| s.is_subset(outer)).collect()
    };
    for semiflow in found {
        assert!(annuls(&semiflow.weights));
        assert_eq!(within(&support(&semiflow.weights)).len(), 1);
        assert!((2..20).all(|d| semiflow.weights.iter().any(|(_, w)| w % d != 0)));
    }
    for code in 1..5_u64.pow(height as u32) {
        let digits = (0..height).map(|i| (i, code / 5_u64.pow(i as u32) % 5));
        let weights: Vec<_> = digits.filter(|&(_, w)| w > 0).collect();
        if annuls(&weights) {
            let own = support(&weights);
            assert_eq!(within(&own).into_iter().flatten().collect::<BTreeSet<_>>(), own);
        }
    }
}

#[test]
fn the_semiflows_are_those_of_an_exhaustive_search() {
    for (net, _) in random_nets(true).take(400) {
        let (incidence, n) = (Incidence::of(&net), net.transition_count());
        let mut matrix = vec![[0; PLACES]; n];
        for t in net.transitions() {
            t.fixed_arcs().unwrap().iter().for_each(|a| matrix[t.index()][a.place] = a.change());
        }
        assert_minimal(&incidence.place_invariants().items, PLACES, n, |p, t| matrix[t][p]);
        assert_minimal(&incidence.transition_invariants().items, n, PLACES, |t, p| matrix[t][p]);
    }
}

#[test]
fn a_rate_depends_only_on_the_places_that_it_reads() {
    for (net, mut random) in random_nets(false) {
        for transition in net.transitions().cycle().take(40) {
            let (first, mut second) = (random_marking(&mut random), random_marking(&mut random));
            transition.reads().into_iter().for_each(|p| second[p] = first[p]);
            assert_eq!(transition.rate(&first), transition.rate(&second));
        }
    }
}

#[test]
fn the_fixed_form_agrees_with_the_plain_rule() {
    let mut enabled = 0;
    for (net, mut random) in random_nets(false) {
        for transition in net.transitions().cycle().take(40) {
            let Some(form) = transition.fixed_form() else { continue };
            let m = random_marking(&mut random);
            let allowed =
                form.bounds.iter().all(|&(p, least, most)| (least..=most).contains(&m[p]))
                    && form.condition.is_none_or(|condition| condition.value(&m) != 0.0);
            let inputs =
                form.arcs.iter().filter(|arc| arc.input > 0).map(|a| (m[a.place], a.input));
            let factor = match transition.timing() {
                _ if !allowed => 0,
                TimingKind::Immediate => 1,
                TimingKind::MassAction => {
                    inputs.map(|(n, k)| (0..k).fold(1, |c, i| c * (n - i) / (i + 1))).product()
                }
                _ => inputs.map(|(n, k)| n / k).min().unwrap_or(1).min(form.servers),
            };
            assert_eq!(transition.rate(&m).unwrap(), form.rate.value(&m) * factor as f64);
            enabled += usize::from(factor > 0);
        }
    }
    assert!(enabled > 1000);
}

#[test]
fn every_direct_relation_in_a_marking_is_structural() {
    for (net, _) in random_nets(false).filter(|(net, _)| net.priority_levels().is_empty()) {
        let actual = Relations::in_marking(&net, net.initial_marking(), 99).unwrap();
        let possible = Relations::structural(&net, 99);
        assert!(actual.conflict.items.iter().all(|pair| possible.conflict.items.contains(pair)));
        assert!(actual.causal.items.iter().all(|pair| possible.causal.items.contains(pair)));
    }
}

#[test]
fn any_text_is_accepted_or_refused_at_a_valid_span() {
    let pieces =
        "A|é|待|1|.|e|1e999|0| |\n|\r|(|)|[|]|,|`|+|-|*|/|^|%|->|→|<|==|!|not | and |if(|mean(";
    let pieces: Vec<&str> = pieces.split('|').collect();
    let mut random = Stream::new(2, 0);
    for _ in 0..20_000 {
        let text: String =
            (0..random.random_range(0..8)).map(|_| pick(&mut random, &pieces)).collect();
        let model = places(&[("A", 1)]);
        for model in [model.clone().measure("m", &*text), model.transition(timed("t", &text))] {
            let Err(error) = model.build() else { continue };
            assert!(error.is_bad_input() && error.location().is_some(), "{text:?}");
            assert!(error.excerpt().is_none_or(|e| e.text.get(e.span.clone()).is_some()));
        }
    }
}
