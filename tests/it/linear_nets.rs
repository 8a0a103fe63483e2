//! The ODE against the exact engine and simulation, on random nets in which each token moves on its
//! own. The means of such a net obey the ODE exactly.

use rand::RngExt;
use stochnet::process::Stream;
use stochnet::{Delay, Method, Model, Net, Options, Servers, Transition};

const PLACES: usize = 4;

fn linear(seed: u64) -> Net {
    let mut random = Stream::new(seed, 0);
    let mut model = Model::new("linear");
    for p in 0..PLACES {
        model = model.place(format!("P{p}"), random.random_range(1..3));
    }
    for t in 0..PLACES + 3 {
        let (from, to) = match t {
            0..PLACES => (t, (t + 1) % PLACES),
            _ => (random.random_range(0..PLACES), random.random_range(0..PLACES)),
        };
        let (name, arcs) = (format!("t{t}"), format!("P{from} -> P{to}"));
        let rate = random.random_range(0.3..3.0);
        let weibull = Delay::new("weibull").with("shape", 1).with("scale", 1.0 / rate);
        model = model.transition(match random.random_range(0..3) {
            0 => Transition::mass_action(name, arcs, rate),
            1 => Transition::exponential(name, arcs, rate).servers(Servers::Infinite),
            _ => Transition::delayed(name, arcs, weibull).servers(Servers::Infinite),
        });
    }
    let measures = [
        ("plain", "3 - P0 / 2"),
        ("offset", "10 - mean(P1)"),
        ("cost", "5 + 2 * throughput(t0) - mean(P2) / 4"),
        ("constant", "7"),
        ("ratio", "mean(P0) / (1 + throughput(t1))"),
    ];
    measures
        .into_iter()
        .fold(model, |model, (name, value)| model.measure(name, value))
        .build()
        .unwrap()
}

#[test]
fn all_three_engines_agree_at_given_times() {
    for seed in 0..12 {
        let net = linear(seed);
        let ask = |options: Options| {
            let options = options.accumulated(seed % 2 == 1);
            let answer = stochnet::transient(&net, &[0.0, 2.5], &options).unwrap();
            let is_noted =
                answer.provenance.notes.iter().any(|note| note.contains("`ratio` is not linear"));
            assert_eq!(is_noted, options.accumulated, "{:?}", answer.provenance);
            let series = answer.places.values().chain(answer.measures.values());
            series.flat_map(|series| [series.at(0), series.at(1)]).collect::<Vec<_>>()
        };
        let exact = ask(Options::new().method(Method::Exact));
        let ode = ask(Options::new().method(Method::Ode));
        let simulated = ask(Options::new().method(Method::Simulate).runs(2000).seed(seed));
        for (k, exact) in exact.iter().enumerate() {
            let (ode, simulated) = (&ode[k], &simulated[k]);
            assert!(
                (ode.mean - exact.mean).abs() < 1e-6,
                "net {seed}, {k}: {ode:?}, not {exact:?}"
            );
            let allowed = 2.2 * simulated.half_width.unwrap() + 1e-9;
            assert!(
                (simulated.mean - exact.mean).abs() <= allowed,
                "net {seed}, {k}: {simulated:?}"
            );
        }
    }
}

#[test]
fn the_equilibrium_is_the_long_run_mean() {
    for seed in 0..12 {
        let ask = |method| {
            let answer = stochnet::steady(&linear(seed), &Options::new().method(method)).unwrap();
            let all = answer.places.values().chain(answer.measures.values());
            all.chain(answer.throughput.values()).map(|q| q.mean).collect::<Vec<_>>()
        };
        for (ode, exact) in ask(Method::Ode).into_iter().zip(ask(Method::Exact)) {
            assert!((ode - exact).abs() < 1e-6, "net {seed}: {ode}, not {exact}");
        }
    }
}
