//! Each kernel on one thread, at one size and at ten times that size. Throughput is per firing,
//! marking or transition, so a kernel that scales well shows the same figure twice.

#![allow(missing_docs, reason = "criterion's macros make undocumented items")]

use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use stochnet::{Delay, Method, Model, Options, Place, Sampler, Set, Timing, Transition};

/// `prepare` gives, for a size, the work to time, which returns how many items it went through.
fn growth<W: Fn() -> u64>(
    criterion: &mut Criterion,
    name: &str,
    size: usize,
    prepare: impl Fn(usize) -> W,
) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for size in [size, 10 * size] {
        let work = prepare(size);
        group.throughput(Throughput::Elements(work()));
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| bencher.iter(&work));
    }
}

fn ring(size: usize, timing: Timing) -> Model {
    let pass = Transition::new("pass[i]", format!("P[i] -> P[(i + 1) % {size}]"), timing);
    (Model::new("ring").with_set(Set::range("nodes", size)))
        .place_with(Place::new("P[i]", 1).over("i in nodes"))
        .transition(pass.over("i in nodes"))
}

/// `queues` queues side by side, with about `states` markings in all.
fn grid(states: usize, queues: i32) -> Model {
    let capacity = (states as f64).powf(1.0 / f64::from(queues)).round() - 1.0;
    (Model::new("queues").with_set(Set::range("queues", queues)))
        .place_with(Place::new("Q[i]", 0).capacity(capacity).over("i in queues"))
        .transition(Transition::exponential("arrive[i]", "-> Q[i]", 1).over("i in queues"))
        .transition(Transition::exponential("serve[i]", "Q[i] ->", "2 + i").over("i in queues"))
}

fn simulators(criterion: &mut Criterion) {
    let weibull = Timing::Delay(Delay::new("weibull").with("shape", 2).with("scale", 1));
    let kernels = [
        ("vector lanes", 6, 64, Timing::MassAction(1.into()), Sampler::Direct),
        ("tree of sums", 10_000, 2, Timing::MassAction(1.into()), Sampler::Direct),
        ("heap of times", 10_000, 2, Timing::MassAction(1.into()), Sampler::NextReaction),
        ("general clocks", 10_000, 2, weibull, Sampler::NextReaction),
        ("discrete steps", 100, 2, Timing::Probability(0.5.into()), Sampler::Auto),
    ];
    for (name, size, runs, timing, sampler) in kernels {
        growth(criterion, name, size, |size| {
            let net = ring(size, timing.clone()).build().unwrap();
            let options = Options::new()
                .method(Method::Simulate)
                .sampler(sampler)
                .runs(runs)
                .seed(1)
                .threads(1);
            let until = [(1e6 / (size as f64 * runs as f64)).ceil()];
            move || {
                stochnet::transient(&net, &until, &options)
                    .unwrap()
                    .provenance
                    .simulation
                    .unwrap()
                    .firings
            }
        });
    }
}

fn exact(criterion: &mut Criterion) {
    let options = &Options::new().method(Method::Exact).threads(1);
    let states =
        |provenance: stochnet::answer::Provenance| provenance.solution.unwrap().states as u64;
    growth(criterion, "exploration", 30_000, |size| {
        let net = grid(size, 4).build().unwrap();
        move || stochnet::states(&net, options).unwrap().tangible as u64
    });
    for (name, queues) in [("elimination", 2), ("iteration", 6)] {
        growth(criterion, name, 5000, |size| {
            let net = grid(size, queues).build().unwrap();
            move || states(stochnet::steady(&net, options).unwrap().provenance)
        });
    }
    growth(criterion, "uniformisation", 10_000, |size| {
        let net = grid(size, 4).build().unwrap();
        move || states(stochnet::transient(&net, &[5.0], options).unwrap().provenance)
    });
}

fn loading(criterion: &mut Criterion) {
    growth(criterion, "loading", 10_000, |size| {
        let places = (0..size).map(|i| format!("P{i} = 1\n"));
        let transitions = (0..size).map(|i| {
            format!("[transitions.t{i}]\narcs = \"P{i} -> P{}\"\nrate = 1\n", (i + 1) % size)
        });
        let text: String =
            ["[places]\n".to_owned()].into_iter().chain(places).chain(transitions).collect();
        move || {
            stochnet::io::Reader::new()
                .parse(&text, "ring.toml")
                .unwrap()
                .build()
                .unwrap()
                .transition_count() as u64
        }
    });
}

criterion_group!(benches, simulators, exact, loading);
criterion_main!(benches);
