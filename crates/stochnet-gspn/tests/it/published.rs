//! The standard benchmarks. Counts are from the Quantitative Verification Benchmark Set, and
//! measures from an independent dense solver.

use stochnet_core::{Model, Options, Place, Servers, Transition};
use stochnet_gspn::{states, steady};

use crate::{assert_close, immediate, model, solve, timed};

/// Ciardo and Tilgner 1996.
pub(crate) fn kanban(n: u32) -> Model {
    let mut net = Model::new("Kanban");
    for (i, (redo, ok)) in (1..).zip([(0.36, 0.84), (0.42, 0.98), (0.39, 0.91), (0.33, 0.77)]) {
        net = net
            .place(format!("Cards{i}"), n)
            .place(format!("Work{i}"), 0)
            .place(format!("Redo{i}"), 0)
            .place(format!("Out{i}"), 0)
            .transition(timed(&format!("redo{i}"), &format!("Work{i} -> Redo{i}"), redo))
            .transition(timed(&format!("ok{i}"), &format!("Work{i} -> Out{i}"), ok))
            .transition(timed(&format!("back{i}"), &format!("Redo{i} -> Work{i}"), 0.3));
    }
    net.transition(timed("enter", "Cards1 -> Work1", 1.0))
        .transition(timed("split", "Out1 + Cards2 + Cards3 -> Cards1 + Work2 + Work3", 0.4))
        .transition(timed("join", "Out2 + Out3 + Cards4 -> Cards2 + Cards3 + Work4", 0.5))
        .transition(timed("leave", "Out4 -> Cards4", 0.9))
}

/// Ciardo and Trivedi 1993.
fn fms(n: u64) -> Model {
    let empty = "P1wM1 P1M1 P1d P1s P1wP2 P2wM2 P2M2 P2d P2s P2wP1 P3M2 P3s P12 P12wM3 P12M3 P12s";
    let mut places = vec![("P1", n), ("P2", n), ("P3", n), ("M1", 3), ("M2", 1), ("M3", 2)];
    places.extend(empty.split(' ').map(|name| (name, 0)));
    let load = |from: &str, to: &str| {
        let rate = format!("{from} * min(1, {} / (P1 + P2 + P3 + P12))", 3 * n / 2);
        Transition::exponential(format!("t{from}"), format!("{from} -> {to}"), rate)
    };
    let ship = |from: &str, to: &[&str]| {
        let to = Vec::from_iter(to.iter().map(|to| format!("({from}) {to}"))).join(" + ");
        timed(&format!("t{from}"), &format!("({from}) {from} -> {to}"), 1.0 / 60.0)
            .guard(format!("{from} > 0"))
    };
    let transitions = [
        load("P1", "P1wM1"),
        load("P2", "P2wM2"),
        load("P3", "P3M2"),
        load("P12", "P12wM3"),
        ship("P1s", &["P1"]),
        ship("P2s", &["P2"]),
        ship("P3s", &["P3"]),
        ship("P12s", &["P1", "P2"]),
        timed("tP1M1", "P1M1 -> M1 + P1d", 0.25).servers(Servers::Infinite),
        timed("tP2M2", "P2M2 -> M2 + P2d", 1.0 / 6.0),
        timed("tP3M2", "P3M2 + M2 -> P3s + M2", 0.5),
        timed("tP12M3", "P12M3 -> M3 + P12s", 1.0).servers(Servers::Infinite),
        immediate("tM1", "P1wM1 + M1 -> P1M1", 1.0),
        immediate("tM2", "P2wM2 + M2 -> P2M2", 1.0),
        immediate("tM3", "P12wM3 + M3 -> P12M3", 1.0),
        immediate("tP1e", "P1d -> P1s", 0.8),
        immediate("tP1j", "P1d -> P1wP2", 0.2),
        immediate("tP2e", "P2d -> P2s", 0.6),
        immediate("tP2j", "P2d -> P2wP1", 0.4),
        immediate("tx", "P1wP2 + P2wP1 -> P12", 1.0),
    ];
    model(&places, transitions).measure(
        "productivity",
        "400 * throughput(tP1) + 600 * throughput(tP2) + 100 * throughput(tP3) \
         + 1100 * throughput(tP12)",
    )
}

#[test]
fn kanban_counts_and_output() {
    let counts = states(&kanban(3).build().unwrap(), &Options::new()).unwrap();
    assert_eq!((counts.tangible, counts.edges, counts.dead), (58_400, 446_400, 0));
    for (n, output) in [(1, 0.09258463463338258), (2, 0.17387170617784906)] {
        assert_close(solve(&kanban(n)).throughput["enter"].mean, output, 1e-8);
    }
}

#[test]
fn fms_counts_and_productivity() {
    assert_eq!(states(&fms(4).build().unwrap(), &Options::new()).unwrap().tangible, 35_910);
    assert_close(solve(&fms(1)).measures["productivity"].mean, 13.853128336222294, 1e-8);
    let answer = solve(&fms(2));
    assert_close(answer.measures["productivity"].mean, 29.154698799657925, 1e-8);
    assert_close(answer.throughput["tx"].mean, 0.005664484260773871, 1e-8);
}

/// Hermanns, Meyer-Kayser and Siegle 1999.
#[test]
fn tandem_customers() {
    let transitions = [
        timed("arrive", "-> First", 124.0),
        timed("quick", "First -> Second", 1.8).inhibitor("Phase2", 1),
        timed("slow", "First -> First + Phase2", 0.2).empty_outputs(),
        timed("finish", "First + Phase2 -> Second", 2.0),
        timed("leave", "Second ->", 4.0),
    ];
    let tandem = model(&[("Phase2", 0)], transitions)
        .place_with(Place::new("First", 0).capacity(31))
        .place_with(Place::new("Second", 0).capacity(31))
        .measure("customers", "First + Second");
    assert_close(solve(&tandem).measures["customers"].mean, 31.815003885151278, 1e-8);
}

#[test]
fn answers_are_the_same_on_any_number_of_threads() {
    let net = fms(3).build().unwrap();
    let options = Options::new().distribution("P1 + P2").top(50);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| steady(&net, &options).unwrap())
    };
    assert_eq!(on(1), on(5));
}
