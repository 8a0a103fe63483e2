//! The benchmark models in rebop. Each run adds its counts at each time to `sums`.

#![allow(missing_docs, non_snake_case, reason = "rebop's macro names its items after the species")]
#![allow(clippy::too_many_arguments, reason = "and takes each rate as an argument")]

use rebop::define_system;
use rebop::gillespie::{Gillespie, Rate};

pub type Run = fn(seed: u64, times: &[f64], sums: &mut [Vec<f64>]);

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

/// One run of the Vilar oscillator, by the macro.
pub fn vilar(seed: u64, times: &[f64], sums: &mut [Vec<f64>]) {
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

/// One run of SIR in 10,000 people, by the macro.
pub fn sir(seed: u64, times: &[f64], sums: &mut [Vec<f64>]) {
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

define_system! {
    transcription translation decay degradation;
    Gene { Mrna, Protein }
    transcribe :         => Mrna           @ transcription
    translate  : Mrna    => Mrna + Protein @ translation
    decay_mrna : Mrna    =>                @ decay
    degrade    : Protein =>                @ degradation
}

/// One run of gene expression, by the macro.
pub fn gene(seed: u64, times: &[f64], sums: &mut [Vec<f64>]) {
    let mut x = Gene::with_parameters(2., 5., 1., 0.2);
    x.seed(seed);
    for (&time, sums) in times.iter().zip(sums) {
        x.advance_until(time);
        add(sums, &[x.Mrna, x.Protein]);
    }
}

/// One run of the Vilar oscillator, by the run-time API in its sparse form.
pub fn vilar_at_run_time(seed: u64, times: &[f64], sums: &mut [Vec<f64>]) {
    let [da, dr, dpa, dpr, ma, mr, a, r, c] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
    let reactions: [(f64, &[usize], &[usize]); 16] = [
        (1., &[da, a], &[dpa]),
        (1., &[dr, a], &[dpr]),
        (50., &[dpa], &[da, a]),
        (100., &[dpr], &[dr, a]),
        (50., &[da], &[da, ma]),
        (0.01, &[dr], &[dr, mr]),
        (500., &[dpa], &[dpa, ma]),
        (50., &[dpr], &[dpr, mr]),
        (50., &[ma], &[ma, a]),
        (5., &[mr], &[mr, r]),
        (2., &[a, r], &[c]),
        (1., &[c], &[r]),
        (10., &[ma], &[]),
        (0.5, &[mr], &[]),
        (1., &[a], &[]),
        (0.2, &[r], &[]),
    ];
    let mut x = Gillespie::new_with_seed([1, 1, 0, 0, 0, 0, 0, 0, 0], true, seed);
    for (rate, inputs, outputs) in reactions {
        let orders: [u32; 9] = std::array::from_fn(|species| inputs.contains(&species).into());
        let changes: [isize; 9] =
            std::array::from_fn(|s| isize::from(outputs.contains(&s)) - orders[s] as isize);
        x.add_reaction(Rate::lma(rate, orders), changes);
    }
    for (&time, sums) in times.iter().zip(sums) {
        x.advance_until(time);
        add(sums, &std::array::from_fn::<_, 9, _>(|species| x.get_species(species)));
    }
}
