//! Seeded random nets: the answers against the dense method, the kernel against the plain rule.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stochnet_core::system::{Successors, TransitionSystem};
use stochnet_core::{ErrorKind, Model, Net, Options, Place, Result, Servers, Transition};
use stochnet_gspn::{StateSpace, states, steady};

use crate::dense::Dense;

/// Idle places pad the marking, so that fields are narrow and spread over several words.
fn random_net(seed: u64, most_tokens: u32) -> Net {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (places, padding) = (rng.random_range(3..6), rng.random_range(0..3) * 15);
    let mut model = Model::new("random");
    for p in 0..places {
        let place = Place::new(format!("P{p}"), rng.random_range(0..=most_tokens));
        model = model.place_with(if rng.random_bool(0.3) {
            place.capacity(most_tokens)
        } else {
            place
        });
        model = (0..padding).fold(model, |model, i| model.place(format!("Idle{p}_{i}"), 0));
    }
    for t in 0..rng.random_range(4..11) {
        let [a, b, c, d] = [(); 4].map(|()| format!("P{}", rng.random_range(0..places)));
        let arcs = match rng.random_range(0..12) {
            0 => format!("2 {a} -> {b} + {c}"),
            1 => format!("{a} + {b} -> 2 {c}"),
            2 => format!("{a} + ({b}) {b} -> {c} + ({b}) {d}"),
            3 => format!("{a} + {b} -> {a} + {c}"),
            _ => format!("{a} -> {b}"),
        };
        let (name, rate) = (format!("t{t}"), rng.random_range(0.2..5.0));
        let transition = match rng.random_range(0..10) {
            0 | 1 => Transition::immediate(name, arcs).weight(rate),
            2 => Transition::immediate(name, arcs).weight(format!("{d} / 2")),
            3 => Transition::immediate(name, arcs).priority(rng.random_range(0..3)),
            4 => Transition::mass_action(name, arcs, rate),
            5 => Transition::exponential(name, arcs, rate).servers(Servers::Infinite),
            6 => Transition::exponential(name, arcs, format!("{rate} * {c}")).servers(2),
            _ => Transition::exponential(name, arcs, rate),
        };
        model = model.transition(match rng.random_range(0..8) {
            0 => transition.inhibitor(d, rng.random_range(1..4)),
            1 => transition.guard(format!("{c} <= {d}")),
            2 => transition.empty_outputs(),
            _ => transition,
        });
    }
    model.build().unwrap()
}

#[test]
fn answers_match_a_dense_method_that_keeps_vanishing_markings() {
    let (mut mixed, mut traps, mut dead) = (0, 0, 0);
    for seed in 0..1000 {
        let net = random_net(seed, 2);
        let Some(dense) = Dense::explore(&net, 60) else { continue };
        let answer = steady(&net, &Options::new().top(usize::MAX));
        let Some((time, throughput)) = dense.long_run(net.transition_count()) else {
            let error = answer.unwrap_err();
            assert!(matches!(error.kind(), ErrorKind::TimelessTrap { .. }), "seed {seed}: {error}");
            traps += 1;
            continue;
        };
        let answer = answer.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let check = |found: f64, expected: f64| {
            assert!(
                (found - expected).abs() <= 1e-8 * expected,
                "seed {seed}: {found}, {expected}"
            );
        };
        answer.throughput.values().zip(throughput).for_each(|(q, rate)| check(q.mean, rate));
        for (p, place) in answer.places.values().enumerate() {
            check(place.mean, dense.markings.iter().zip(&time).map(|(m, t)| m[p] as f64 * t).sum());
        }
        assert_eq!(answer.top.len(), time.iter().filter(|&&t| t > 0.0).count(), "seed {seed}");
        for likely in &answer.top {
            let index = dense.markings.iter().position(|m| m.iter().eq(likely.marking.values()));
            check(likely.probability, time[index.unwrap()]);
        }

        let counts = states(&net, &Options::new()).unwrap();
        assert_eq!(counts.vanishing, dense.vanishing.iter().filter(|&&v| v).count());
        assert_eq!(counts.tangible + counts.vanishing, dense.markings.len());
        assert_eq!(counts.dead, dense.moves.iter().filter(|moves| moves.is_empty()).count());
        assert_eq!(counts.dead_markings.len(), counts.dead.min(5));
        for end in &counts.dead_markings {
            let mut marking = net.initial_marking().to_vec();
            for name in &end.sequence {
                net.fire(net.transition_named(name).unwrap().index(), &mut marking).unwrap();
            }
            assert_eq!(net.named_marking(&marking), end.marking);
            assert!(net.enabled(&marking).unwrap().is_empty());
            dead += 1;
        }
        mixed += usize::from(counts.vanishing > 1 && answer.top.len() > 1);
    }
    assert!(mixed > 50 && traps > 50 && dead > 50, "{mixed} {traps} {dead}");
}

/// A net that hides what it is, and so gets no kernel.
struct Plain<'a>(&'a Net);

impl TransitionSystem for Plain<'_> {
    fn initial_state(&self) -> Vec<u64> {
        self.0.initial_state()
    }

    fn label_count(&self) -> usize {
        self.0.label_count()
    }

    fn successors(&self, state: &[u64], successors: &mut Successors) -> Result<()> {
        self.0.successors(state, successors)
    }

    fn is_vanishing(&self, state: &[u64]) -> Result<bool> {
        self.0.is_vanishing(state)
    }
}

#[test]
fn the_kernel_matches_the_plain_rule() {
    let (options, mut compared) = (Options::new().max_states(3000), 0);
    for seed in 1000..2200 {
        let net = random_net(seed, 6);
        let plain = Plain(&net);
        match (StateSpace::explore(&net, &options), StateSpace::explore(&plain, &options)) {
            (Ok(tuned), Ok(plain)) => {
                assert_eq!((tuned.len(), tuned.initial()), (plain.len(), plain.initial()));
                for i in 0..tuned.len() {
                    assert_eq!(tuned.marking(i), plain.marking(i), "seed {seed}");
                    assert!(tuned.chain().row(i).eq(plain.chain().row(i)), "seed {seed}");
                }
                compared += tuned.len();
            }
            (tuned, plain) => assert_eq!(
                std::mem::discriminant(tuned.unwrap_err().kind()),
                std::mem::discriminant(plain.unwrap_err().kind())
            ),
        }
    }
    assert!(compared > 5000, "{compared}");
}
