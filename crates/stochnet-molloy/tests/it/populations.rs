//! Infinite servers: each token chooses for itself.

use stochnet_core::process::{Process, Stream};
use stochnet_core::{Model, Place, Transition};

use crate::random_nets::chi_square;
use crate::{assert_close, each_token, first_step, net, sample};

#[test]
fn a_small_population_is_multinomial() {
    let net = net(
        &[("S", 5), ("I", 1)],
        [each_token("a", "S + I -> 2 I", 0.5), each_token("b", "S ->", 0.25)],
    )
    .unwrap();
    let step = first_step(&net);
    let sets = step.sets().unwrap();
    assert_eq!(sets.len(), 21);
    let (_, p) = sets.iter().find(|set| set.0 == [(0, 2), (1, 1)]).unwrap();
    assert_close(*p, 30.0 * 3f64.powi(4) / 7f64.powi(5), 1e-13);
    assert_close(step.fires()[1].1, 1.0 - (6.0f64 / 7.0).powi(5), 1e-13);
    let (sum, cells) = chi_square(&net, 200_000, &mut Stream::new(6, 0));
    assert!(sum < cells + 4.0 * (2.0 * cells).sqrt(), "{sum} over {cells} cells");
}

#[test]
fn a_huge_population_has_the_binomial_moments() {
    for (tokens, p) in
        [(1_000_000, 0.3), (1_000_000, 0.999_999), (1 << 52, 1e-15), (1 << 52, 1e-12)]
    {
        let net = net(&[("S", tokens)], [each_token("go", "S ->", p)]).unwrap();
        let (step, mut stream, mean) = (first_step(&net), Stream::new(7, 0), tokens as f64 * p);
        let gaps: Vec<f64> = (0..40_000)
            .map(|_| sample(&step, &mut stream).first().map_or(0.0, |f| f.1 as f64) - mean)
            .collect();
        assert!(
            gaps.iter().sum::<f64>().abs() < 4.0 * (4e4 * mean * (1.0 - p)).sqrt(),
            "{tokens} {p}"
        );
        assert_close(gaps.iter().map(|gap| gap * gap).sum::<f64>() / 4e4, mean * (1.0 - p), 0.04);
    }
}

#[test]
fn certain_transitions_share_out_every_token() {
    let net = net(
        &[("S", 1000)],
        [each_token("a", "S ->", 1.0), each_token("b", "S ->", 0.9), each_token("c", "S ->", 1.0)],
    )
    .unwrap();
    let step = first_step(&net);
    assert_eq!(step.expected_firings(), [(0, 500.0), (1, 0.0), (2, 500.0)]);
    assert_eq!(sample(&step, &mut Stream::new(8, 0)).iter().map(|f| f.1).sum::<u64>(), 1000);
}

#[test]
fn a_capacity_conditions_the_whole_draw() {
    let model = Model::new("").place("S", 4).place_with(Place::new("Ward", 0).capacity(2));
    let net = model
        .transition(each_token("admit", "S -> Ward", 0.5))
        .transition(Transition::discrete("walk_in", "-> Ward", 0.5));
    // The sets of at most two among five equal odds: 1 + 5 + 10, of which 1 + 4 include the walk-in.
    let net = net.build().unwrap();
    assert_close(first_step(&net).none(), 1.0 / 16.0, 1e-13);
    assert_close(first_step(&net).fires()[1].1, 5.0 / 16.0, 1e-13);
}

#[test]
fn a_capacity_out_of_reach_costs_a_run_nothing() {
    let model = Model::new("")
        .place("S", 1_000_000_000)
        .place_with(Place::new("H", 0).capacity(500_000_000));
    let net = model.transition(each_token("admit", "S -> H", 0.01)).build().unwrap();
    let molloy = stochnet_molloy::Molloy::new(&net).unwrap();
    let mut process = molloy.process();
    process.start(Stream::new(9, 0)).and_then(|()| process.advance(&mut |_, _| {})).unwrap();
    assert_close(process.state()[1] as f64, 1e7, 0.002);
}
