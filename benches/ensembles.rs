//! Ensembles on one thread, beside rebop's compile-time macro doing the same runs.
//!
//! Both sides average every species over the same grid of times. Ours reads the model file.

#![allow(missing_docs, non_snake_case, reason = "rebop's macro names its items after the species")]

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use rebop::define_system;
use stochnet::{Method, Options};

define_system! {
    alphaA alphapA alphaR alphapR betaA betaR deltaMA deltaMR deltaA deltaR gammaA gammaR gammaC thetaA thetaR;
    Vilar { Da, Dr, Dpa, Dpr, Ma, Mr, A, R, C }
    bind_a      : Da + A => Dpa      @ gammaA
    bind_r      : Dr + A => Dpr      @ gammaR
    unbind_a    : Dpa    => Da + A   @ thetaA
    unbind_r    : Dpr    => Dr + A   @ thetaR
    basal_a     : Da     => Da + Ma  @ alphaA
    basal_r     : Dr     => Dr + Mr  @ alphaR
    active_a    : Dpa    => Dpa + Ma @ alphapA
    active_r    : Dpr    => Dpr + Mr @ alphapR
    translate_a : Ma     => Ma + A   @ betaA
    translate_r : Mr     => Mr + R   @ betaR
    complex     : A + R  => C        @ gammaC
    release     : C      => R        @ deltaA
    decay_ma    : Ma     =>          @ deltaMA
    decay_mr    : Mr     =>          @ deltaMR
    decay_a     : A      =>          @ deltaA
    decay_r     : R      =>          @ deltaR
}

define_system! {
    infection recovery;
    Sir { S, I, R }
    infect  : S + I => 2 I @ infection
    recover : I     => R   @ recovery
}

fn rebop_vilar(seed: u64, times: &[f64], sums: &mut [Vec<f64>]) {
    let mut x = Vilar::with_parameters(
        50., 500., 0.01, 50., 50., 5., 10., 0.5, 1., 0.2, 1., 1., 2., 50., 100.,
    );
    x.seed(seed);
    (x.Da, x.Dr) = (1, 1);
    for (&time, sums) in times.iter().zip(sums) {
        x.advance_until(time);
        add(sums, &[x.Da, x.Dr, x.Dpa, x.Dpr, x.Ma, x.Mr, x.A, x.R, x.C]);
    }
}

fn rebop_sir(seed: u64, times: &[f64], sums: &mut [Vec<f64>]) {
    let mut x = Sir::with_parameters(1e-5, 0.05);
    x.seed(seed);
    (x.S, x.I) = (9990, 10);
    for (&time, sums) in times.iter().zip(sums) {
        x.advance_until(time);
        add(sums, &[x.S, x.I, x.R]);
    }
}

fn add(sums: &mut Vec<f64>, counts: &[isize]) {
    sums.resize(counts.len(), 0.0);
    sums.iter_mut().zip(counts).for_each(|(sum, &count)| *sum += count as f64);
}

fn compare(
    criterion: &mut Criterion,
    name: &str,
    times: &str,
    runs: u64,
    peer: fn(u64, &[f64], &mut [Vec<f64>]),
) {
    let times = stochnet::values::parse_values(times).unwrap();
    let ours = || {
        let net = stochnet::load(format!("{}/models/{name}.toml", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
            .build()
            .unwrap();
        let options = Options::new().method(Method::Simulate).runs(runs).seed(1).threads(1);
        stochnet::transient(&net, &times, &options).unwrap()
    };
    let theirs = || {
        let mut sums = vec![Vec::new(); times.len()];
        (0..runs).for_each(|seed| peer(seed, &times, &mut sums));
        sums
    };
    // A race is fair only if both do the same work: six standard errors of one side are four of the gap.
    let (answer, sums, at) = (ours(), theirs(), times.len() / 10);
    for ((place, series), sum) in answer.places.iter().zip(&sums[at]) {
        let (estimate, peer_mean) = (series.at(at), sum / runs as f64);
        assert!(
            (estimate.mean - peer_mean).abs() <= 3.0 * estimate.half_width.unwrap() + 0.1,
            "{name}: {place} differs"
        );
    }
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(answer.provenance.simulation.unwrap().firings));
    group.bench_function("stochnet", |bencher| bencher.iter(|| black_box(ours())));
    group.bench_function("rebop", |bencher| bencher.iter(|| black_box(theirs())));
}

fn ensembles(criterion: &mut Criterion) {
    compare(criterion, "vilar", "0:200:1", 64, rebop_vilar);
    compare(criterion, "sir", "0:1000:10", 1024, rebop_sir);
}

criterion_group!(benches, ensembles);
criterion_main!(benches);
