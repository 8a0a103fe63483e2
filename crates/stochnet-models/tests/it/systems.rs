//! Computer and production systems, against published counts and chains written out in full.

use stochnet::structure::Structure;

use crate::reference::{binomial, expected, stationary};
use crate::support::{assert_close, exactly, long_run, net, tangible};

#[test]
fn polling() {
    assert_eq!([2, 3, 4, 5].map(|n| tangible("polling", n)), [12, 36, 96, 240]);
    // The server's station, whether it is serving, and a bit for each station that holds a message.
    let law = stationary((0, false, 0_u32), |(at, serving, full)| {
        let mut moves: Vec<_> = (0..4).map(|i| ((at, serving, full | 1 << i), 0.25)).collect();
        moves.push(match (serving, full >> at & 1) {
            (true, _) => (((at + 1) % 4, false, full ^ 1 << at), 1.0),
            (false, 1) => ((at, true, full), 200.0),
            (false, _) => (((at + 1) % 4, false, full), 200.0),
        });
        moves
    });
    let busy = expected(&law, |(_, serving, _)| serving.into());
    let messages = expected(&law, |(.., full)| full.count_ones().into());
    let found = long_run("polling", &[]).measures;
    assert_close(&found["busy"], busy);
    assert_close(&found["wait"], (messages - busy) / busy);
}

#[test]
fn readers_and_writers() {
    // The readers and the writers, waiting or not, and whether a writer has the lock.
    let law = stationary((0, 0, false), |(r, w, writing): (i32, i32, bool)| {
        let thinking = f64::from(5 - r - w);
        let end = match writing {
            true => ((r, w - 1, r == 0 && w > 1), 2.0),
            false => ((r - 1, w, r == 1 && w > 0), 4.0 * f64::from(r)),
        };
        let write = ((r, w + 1, writing || r == 0), 0.2 * thinking);
        vec![((r + 1, w, writing), 0.8 * thinking), write, end]
    });
    let requests = expected(&law, |(r, w, _)| f64::from(5 - r - w));
    let readers = expected(&law, |(r, _, writing)| f64::from(r) * f64::from(writing));
    let writers = expected(&law, |(_, w, writing)| f64::from(w) - f64::from(writing));
    let found = long_run("readers-writers", &[]).measures;
    assert_close(&found["read_wait"], readers / (0.8 * requests));
    assert_close(&found["write_wait"], writers / (0.2 * requests));
    assert_close(&found["clash"], 0.0);
}

#[test]
fn philosophers_are_counted_by_the_lucas_numbers() {
    assert_eq!([3, 4, 5, 10].map(|n| tangible("philosophers", n)), [4, 7, 11, 123]);
    let [none, one, two] = [1.0, 5.0 * 0.5, 5.0 * 0.25];
    let found = long_run("philosophers", &[]).measures;
    assert_close(&found["nobody_eats"], none / (none + one + two));
    assert_close(&found["eating"], (one + 2.0 * two) / (none + one + two));
}

// The counts for Kanban and FMS are published, and the measures come from an independent dense solver.
#[test]
fn kanban() {
    assert_eq!([1, 2, 3, 4].map(|n| tangible("kanban", n)), [160, 4_600, 58_400, 454_475]);
    assert_close(&long_run("kanban", &[]).measures["output"], 0.092_584_634_633);
    assert_close(&long_run("kanban", &[("n", 2.0)]).measures["output"], 0.173_871_706_178);
}

#[test]
fn fms() {
    assert_eq!([1, 2, 3, 4].map(|n| tangible("fms", n)), [54, 810, 6_520, 35_910]);
    assert_close(&long_run("fms", &[]).measures["productivity"], 13.853_128_336);
    assert_close(&long_run("fms", &[("n", 2.0)]).measures["productivity"], 29.154_698_800);
}

#[test]
fn fms_conserves_three_kinds_of_part_and_three_of_machine() {
    let structure = Structure::of(&net("fms", &[("n", 5.0)])).unwrap();
    let constants = structure.conservation_laws.items.iter().map(|law| law.constant);
    assert_eq!(constants.collect::<Vec<_>>(), [5, 3, 5, 1, 5, 2]);
    assert!(structure.uncovered_places.items.is_empty());
}

#[test]
fn workflow_takes_a_geometric_number_of_rounds() {
    let round = (1.0 + 3.0 - 3.0 / 4.0) + 1.0;
    let found = stochnet::passage(&net("workflow", &[]), "dead", &[], &exactly()).unwrap();
    assert_close(&found.time, 0.5 + round / 0.75);
    assert_close(&long_run("workflow", &[]).measures["paid"], 0.6 / 0.75);
}

#[test]
fn aloha_follows_the_chain_of_its_backlog() {
    let alone = |ready| binomial(ready, 0.2, 1);
    let law = stationary(0, |ready: i32| {
        let with_arrivals = |new| {
            let p = binomial(8 - ready, 0.05, new);
            [(ready + new - 1, p * alone(ready)), (ready + new, p * (1.0 - alone(ready)))]
        };
        (0..=8 - ready).flat_map(with_arrivals).collect()
    });
    let carried = expected(&law, alone);
    let found = long_run("aloha", &[]).measures;
    assert_close(&found["carried"], carried);
    assert_close(&found["collisions"], 1.0 - carried - expected(&law, |b| binomial(b, 0.2, 0)));
    assert_close(&found["delay"], expected(&law, f64::from) / carried);
}
