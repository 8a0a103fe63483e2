//! Small nets whose chains are known.

use stochnet_core::{Options, Place, Servers};
use stochnet_gspn::{StateSpace, states, steady};

use crate::{assert_close, immediate, model, solve, timed};

#[test]
fn two_machine_generator_entry_by_entry() {
    let fail = timed("fail", "Up -> Down", 0.01).servers(Servers::Infinite);
    let net = model(&[("Up", 2), ("Down", 0)], [fail, timed("repair", "Down -> Up", 0.125)]);
    let net = net.build().unwrap();
    let space = StateSpace::explore(&net, &Options::new()).unwrap();
    assert_eq!((space.len(), space.initial()), (3, &[(0, 1.0)][..]));
    let generator = space.chain().to_generator();
    let expected = [[-0.02, 0.02, 0.0], [0.125, -0.135, 0.01], [0.0, 0.125, -0.125]];
    for (i, row) in expected.iter().enumerate() {
        assert_eq!(space.marking(i), [2 - i as u64, i as u64]);
        for (j, &entry) in row.iter().enumerate() {
            assert_close(generator.get(i, j).copied().unwrap_or(0.0), entry, 1e-15);
        }
    }
}

#[test]
fn queue_with_several_servers_and_finite_room() {
    for (servers, room, load) in [(1, 1, 0.5), (3, 10, 2.5), (4, 60, 5.0), (2, 300, 0.3)] {
        let serve = timed("serve", "Q ->", 1.0).servers(servers);
        let queue = model(&[], [timed("arrive", "-> Q", load), serve]);
        let net = queue.place_with(Place::new("Q", 0).capacity(room)).build().unwrap();
        let answer = steady(&net, &Options::new().distribution("Q")).unwrap();
        let mut p = vec![1.0];
        (1..=room).for_each(|n| p.push(p[p.len() - 1] * load / f64::from(n.min(servers))));
        let total: f64 = p.iter().sum();
        p.iter_mut().for_each(|p| *p /= total);
        let expect = |f: &dyn Fn(f64) -> f64| (0..).zip(&p).map(|(n, p)| f(n.into()) * p).sum();
        let mean: f64 = expect(&|n| n);
        assert_close(answer.places["Q"].mean, mean, 1e-9);
        assert_close(answer.places["Q"].sd.unwrap().powi(2), expect(&|n| (n - mean).powi(2)), 1e-9);
        assert_close(answer.throughput["serve"].mean, load * (1.0 - p[room as usize]), 1e-9);
        let distribution = answer.distribution.unwrap();
        assert_eq!(distribution.values, Vec::from_iter(0..=i64::from(room)));
        distribution.probability.iter().zip(&p).for_each(|(&a, &b)| assert_close(a, b, 1e-9));
    }
}

#[test]
fn parallel_rates_add_and_self_loops_count_as_firings() {
    let there = [timed("one", "A -> B", 1.0), timed("two", "A -> B", 2.0)];
    let rest = [timed("back", "B -> A", 1.0), timed("idle", "A -> A", 8.0)];
    let model = model(&[("A", 1), ("B", 0)], there.into_iter().chain(rest));
    assert_eq!(states(&model.build().unwrap(), &Options::new()).unwrap().edges, 2);
    let answer = solve(&model);
    for (name, expected) in [("one", 0.25), ("two", 0.5), ("back", 0.75), ("idle", 2.0)] {
        assert_close(answer.throughput[name].mean, expected, 1e-12);
    }
}

#[test]
fn a_dead_marking_comes_with_its_firings_and_a_self_loop_is_not_dead() {
    let transitions = [
        immediate("start", "A -> B", 1.0),
        timed("work", "B -> C", 1.0),
        immediate("halt", "C -> D", 1.0),
        immediate("park", "C -> E", 1.0),
        timed("spin", "E -> E", 1.0),
    ];
    let net = model(&[("A", 1), ("B", 0), ("C", 0), ("D", 0), ("E", 0)], transitions);
    let answer = states(&net.build().unwrap(), &Options::new()).unwrap();
    assert_eq!((answer.tangible, answer.vanishing, answer.edges, answer.dead), (3, 2, 2, 1));
    assert_eq!(answer.dead_markings[0].sequence, ["start", "work", "halt"]);
    assert_eq!(Vec::from_iter(answer.dead_markings[0].marking.clone()), [("D".to_owned(), 1)]);
}
