//! Fits whose maximum or likelihood is known in closed form.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stochnet_dist::Spec;
use stochnet_fit::{Family, Fitter, Observation, fit};

use crate::{NEVER, all_close, close, days, exact, intervals, parameter};

#[test]
fn a_censored_exponential_rate_is_events_over_exposure() {
    let rows = [(1.0, 1.0, 2.0), (2.5, 2.5, 1.0), (7.0, 7.0, 1.0), (4.0, NEVER, 3.0)];
    let report = fit(&intervals(&rows)).unwrap();
    let (fit, rate) = (&report.fits["exponential"], 4.0 / 23.5);
    close(parameter(fit, "rate"), rate, 1e-7);
    close(fit.standard_errors["rate"], rate / 2.0, 1e-5);
    close(fit.aic, 2.0 - 8.0 * (rate.ln() - 1.0), 1e-12);
    assert_eq!((report.observations, report.still_waiting), (7.0, 3.0));
}

#[test]
fn binned_exponential_times_are_geometric() {
    let report = fit(&days(&[0.0, 8.0, 5.0, 2.0, 1.0])).unwrap();
    all_close(&report.fits["exponential"].hazard, &[16.0 / 28.0; 4], 1e-7);
}

#[test]
fn a_lognormal_takes_the_moments_of_the_logarithms_however_narrow_or_wide() {
    for (mu, step) in [(0.0, 1.0), (7.0, 1e-3), (7.0, 1e-5), (-20.0, 8.0)] {
        let times = [-2.0, -1.0, 0.0, 0.0, 3.0].map(|z: f64| (mu + step * z).exp());
        let report = fit(&exact(&times)).unwrap();
        assert!(report.failed.is_empty(), "{step}: {:?}", report.failed);
        let (fit, sigma) = (&report.fits["lognormal"], step * 2.8_f64.sqrt());
        all_close(&[parameter(fit, "mu"), parameter(fit, "sigma")], &[mu, sigma], 1e-6 * sigma);
        close(fit.standard_errors["mu"], sigma / 5_f64.sqrt(), 1e-2);
        close(fit.standard_errors["sigma"], sigma / 10_f64.sqrt(), 1e-2);
        close(fit.log_likelihood, -5.0 * (mu + 0.5 + (sigma * TAU.sqrt()).ln()), 1e-9);
        close(report.fits["gamma"].mean, times.iter().sum::<f64>() / 5.0, 1e-5);
    }
}

#[test]
fn windows_keep_their_digits_when_narrow_or_far_in_the_tail() {
    for (gap, exposure, onset) in [
        (1.0, 2.0, 3.0),
        (1.0, 1e-9, 1.0),
        (1.0, 1e-9, 1e-9),
        (60.0, 1.0, 2.0),
        (2e3, 3.0, 0.5),
        (1e5, 1.0, 1.0),
    ] {
        let mut rows = intervals(&[(0.5, 0.5, 1e6), (1.5, 1.5, 1e6)]);
        rows.push(Observation::windows(-exposure, 0.0, gap, gap + onset).unwrap());
        let family = Family::new("exponential").positive("rate", 2.0);
        let report = Fitter::only(family).fit(&rows).unwrap();
        let rate = parameter(report.best_fit(), "rate");
        let within = |width: f64| -(-rate * width).exp_m1();
        let row = (within(exposure) / (rate * exposure) * within(onset)).ln() - rate * gap;
        all_close(&[report.best_fit().log_likelihood], &[2e6 * (rate.ln() - rate) + row], 1e-6);
    }
}

#[test]
fn a_large_table_of_windows_recovers_its_law() {
    let law = Spec::new("weibull").with("shape", 1.8).with("scale", 6.0).build().unwrap();
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let row = |_| {
        let exposure = rng.random_range(0.1..4.0);
        let onset = exposure * rng.random::<f64>() + law.sample(rng);
        let opens = onset - rng.random::<f64>();
        Observation::windows(0.0, exposure, opens, opens + 1.0).unwrap()
    };
    let report = fit(&(0..6000).map(row).collect::<Vec<_>>()).unwrap();
    assert_eq!((&*report.best, report.fits.len()), ("weibull", 5));
    let best = report.best_fit();
    for (name, truth) in [("shape", 1.8), ("scale", 6.0)] {
        close(parameter(best, name), truth, 3.0 * best.standard_errors[name] / truth);
    }
}

#[test]
fn the_report_has_a_line_to_paste_and_the_documented_json() {
    let family = Family::new("exponential").positive("rate", 1.0);
    let report = Fitter::only(family).fit(&exact(&[1.0, 5.0])).unwrap();
    assert_eq!(report.delay_line(), r#"delay = { type = "exponential", rate = 0.333333 }"#);
    let json = serde_json::to_value(&report).unwrap();
    assert_eq!(json["best"], "exponential");
    assert_eq!(json["fits"]["exponential"]["delay"]["type"], "exponential");
    assert_eq!(json["hazard"]["at_risk"][1], 1.0);
    assert_eq!(json["survival"]["method"], "kaplan-meier");
}
