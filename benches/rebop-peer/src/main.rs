//! `rebop-peer MODEL RUNS STEP STEPS` prints the mean counts at each multiple of STEP, as JSON.

use std::process::ExitCode;

fn means(arguments: &[String]) -> Option<Vec<Vec<f64>>> {
    let [model, runs, step, steps] = arguments else { return None };
    let (runs, step, steps): (u64, f64, u32) =
        (runs.parse().ok()?, step.parse().ok()?, steps.parse().ok()?);
    let run: rebop_peer::Run = match model.as_str() {
        "vilar" => rebop_peer::vilar,
        "sir" => rebop_peer::sir,
        "gene" => rebop_peer::gene,
        "vilar-at-run-time" => rebop_peer::vilar_at_run_time,
        _ => return None,
    };
    let times: Vec<f64> = (0..=steps).map(|i| f64::from(i) * step).collect();
    let mut sums = vec![Vec::new(); times.len()];
    (0..runs).for_each(|seed| run(seed, &times, &mut sums));
    sums.iter_mut().flatten().for_each(|sum| *sum /= runs as f64);
    Some(sums)
}

fn main() -> ExitCode {
    let Some(means) = means(&std::env::args().skip(1).collect::<Vec<_>>()) else {
        eprintln!("usage: rebop-peer vilar|sir|gene|vilar-at-run-time RUNS STEP STEPS");
        return ExitCode::from(2);
    };
    println!("{means:?}");
    ExitCode::SUCCESS
}
