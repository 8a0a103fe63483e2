//! Ensembles on one thread, beside rebop's compile-time macro doing the same runs.
//!
//! Both sides average every species over the same grid of times. Ours reads the model file.

#![allow(missing_docs, reason = "criterion's macros make undocumented items")]

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use stochnet::{Method, Options};

fn compare(criterion: &mut Criterion, name: &str, times: &str, runs: u64, peer: rebop_peer::Run) {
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
    // A race is fair only if both do the same work, which each count's average over the grid shows.
    let (answer, sums) = (ours(), theirs());
    for (index, (place, series)) in answer.places.iter().enumerate() {
        let theirs = sums.iter().map(|sums| sums[index]).sum::<f64>() / runs as f64;
        assert!(
            (series.mean.iter().sum::<f64>() / theirs - 1.0).abs() < 0.03,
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
    compare(criterion, "vilar", "0:200:1", 64, rebop_peer::vilar);
    compare(criterion, "sir", "0:1000:10", 1024, rebop_peer::sir);
}

criterion_group!(benches, ensembles);
criterion_main!(benches);
