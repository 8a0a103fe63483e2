//! The lanes against the scalar simulator, bit for bit.

use rand::RngExt;
use rand::seq::IndexedRandom;
use stochnet_core::formula::Unary;
use stochnet_core::process::Stream;
use stochnet_core::{Model, Net, Options, Place, Sampler, Servers, Transition};

use super::LaneProgram;
use crate::engine::{Program, Simulator};
use crate::estimate::Study;
use crate::net_subject::NetSubject;

fn random_net(seed: u64) -> Net {
    let mut random = Stream::new(seed, 0);
    let places = *[2, 4, 40].choose(&mut random).unwrap();
    let mut model = Model::new("random").measure("flow", "throughput(t0) / (1 + mean(P0))");
    for p in 0..places {
        let place = Place::new(format!("P{p}"), random.random_range(0..9));
        model = model.place_with(if random.random_bool(0.3) { place.capacity(9) } else { place });
    }
    for t in 0..random.random_range(1..3 * places).min(60) {
        let [a, b, c] = [(); 3].map(|()| format!("P{}", random.random_range(0..places)));
        let arcs = [
            format!("{a} -> {b}"),
            format!("{a} + {b} -> {c}"),
            format!("2 {a} -> {b} + {c}"),
            format!("3 {a} + {b} -> 4 {c}"),
            format!("-> 2 {a}"),
            format!("{a} ->"),
        ];
        let rates = [
            "0.7".to_owned(),
            format!("0.3 * {a}"),
            format!("{a} * 0.3 * {b}"),
            format!("{a}^2 / (3 + {b}^1.5)"),
            format!("if({a} % 2 == 0 or not {b} > 2, exp(-{c}), min(sqrt({a}), 2, 1 / {b}))"),
            format!("max(ceil({a} / 2), abs({b} - {c})) * ({a} <= 5 and {b} != 1)"),
        ];
        let (name, arcs, rate) = (
            format!("t{t}"),
            arcs.choose(&mut random).unwrap(),
            rates.choose(&mut random).unwrap().as_str(),
        );
        model = model.transition(match random.random_range(0..8) {
            0 => Transition::mass_action(name, arcs, 0.2),
            1 => Transition::mass_action(name, arcs, rate),
            2 => Transition::exponential(name, arcs, rate).servers(Servers::Infinite),
            3 => Transition::exponential(name, arcs, rate).servers(3),
            4 => Transition::exponential(name, arcs, rate).inhibitor(c, 4),
            5 => Transition::exponential(name, arcs, rate).guard(format!("{c} >= 2 or {a} < 1")),
            _ => Transition::exponential(name, arcs, rate),
        });
    }
    model.build().unwrap()
}

/// The answer, which must be the same from the scalar simulator and from each instruction set.
fn agreed_answer(net: &Net) -> String {
    let options = Options::new().runs(45).seed(5).distribution("P0").max_firings(400);
    let program = Program::compile(net, Sampler::Auto);
    let subject = NetSubject::new(net, || Simulator::new(&program), &options).unwrap();
    let times = [0.0, 0.3, 0.31, 1.0];
    let scalar = format!("{:?}", Study::new(&subject, &options).unwrap().transient(&times));
    let lanes = LaneProgram::compile(&program).expect("the net suits the lanes");
    let mut instruction_sets = vec![pulp::Arch::Scalar, pulp::Arch::new()];
    #[cfg(target_arch = "x86_64")]
    instruction_sets.extend(pulp::x86::V3::try_new().map(pulp::Arch::V3));
    for instructions in instruction_sets {
        let study = Study::with_snapshots(&subject, &options, |snapshots, work| {
            lanes.work_with(instructions, snapshots, work);
        });
        let vector = study.unwrap().transient(&times);
        assert_eq!(format!("{vector:?}"), scalar, "{instructions:?}");
    }
    scalar
}

#[test]
fn every_instruction_set_gives_the_scalar_answer() {
    let answered =
        (0..50).filter(|&seed| agreed_answer(&random_net(seed)).starts_with("Ok")).count();
    assert!(answered > 30, "{answered}");
}

#[test]
fn every_function_gives_the_scalar_answer() {
    for (function, _) in Unary::FUNCTIONS {
        let argument = if function == "factorial" { "P0" } else { "P0 / 4" };
        let rate = format!("abs({function}({argument})) + binomial(P0 + 1.5, 2) / 10");
        let net = Model::new("drain")
            .place("P0", 3)
            .transition(Transition::exponential("drain", "P0 ->", rate));
        assert!(agreed_answer(&net.build().unwrap()).starts_with("Ok"), "{function}");
    }
}

#[test]
fn an_invalid_rate_gives_the_scalar_error() {
    for rate in ["P0 - 1.5", "1 / (P0 - 1)", "sqrt(P0 - 1.5)"] {
        let net = Model::new("drain")
            .place("P0", 3)
            .transition(Transition::exponential("drain", "P0 ->", rate));
        assert!(agreed_answer(&net.build().unwrap()).contains("BadValue"), "{rate}");
    }
}

#[test]
fn the_engine_for_very_small_nets_gives_the_same_answer() {
    let mut model = Model::new("ring").place("P0", 30).place("P1", 20).place("P2", 0);
    for t in 0..13 {
        let arcs = [
            format!("P{} -> P{}", t % 3, (t + 1) % 3),
            format!("P{} + P{} -> 2 P{}", t % 3, (t + 1) % 3, (t + 2) % 3),
        ];
        model = model.transition(Transition::mass_action(
            format!("t{t}"),
            &arcs[t % 2],
            [0.3, 0.01][t % 2],
        ));
        assert!(agreed_answer(&model.build().unwrap()).starts_with("Ok"));
    }
}
