//! The life table and the survival curve.

use stochnet_fit::{SurvivalMethod, fit};

use crate::{NEVER, all_close, days, exact, intervals};

#[test]
fn the_pool_at_risk_shrinks() {
    let table = fit(&days(&[0.0, 0.0, 5.0, 3.0, 0.0, 2.0, 0.0])).unwrap().hazard;
    assert_eq!(table.times, [1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(table.at_risk, [10.0, 10.0, 5.0, 2.0, 2.0]);
    assert_eq!(table.hazard, [0.0, 0.5, 0.6, 0.0, 1.0]);
    // Wilson's intervals for 0 and 5 of 10.
    all_close(&table.lower[..2], &[0.0, 0.2366], 1e-4);
    all_close(&table.upper[..2], &[0.2775, 0.7634], 1e-4);
}

#[test]
fn one_who_leaves_is_at_risk_while_watched() {
    let rows = [(0.0, 1.0, 1.0), (1.0, NEVER, 2.0), (1.25, NEVER, 4.0), (2.0, 3.0, 1.0)];
    let rows = [&rows[..], &[(1.0, 2.0, 1.0), (9.0, NEVER, 1.0)]].concat();
    assert_eq!(fit(&intervals(&rows)).unwrap().hazard.at_risk, [10.0, 4.0, 2.0]);
}

#[test]
fn other_units_get_round_bins() {
    let table = fit(&exact(&[0.001, 0.003, 0.0031, 0.025])).unwrap().hazard;
    assert_eq!((table.width, table.times.len()), (0.001, 25));
    assert_eq!(table.events[..4], [1.0, 0.0, 1.0, 1.0]);
}

#[test]
fn kaplan_meier_keeps_the_censored_at_risk_for_tied_events() {
    let rows = [(6.0, 6.0, 3.0), (6.0, NEVER, 1.0), (7.0, 7.0, 1.0), (9.0, NEVER, 16.0)];
    let curve = fit(&intervals(&rows)).unwrap().survival;
    assert_eq!((curve.method, &curve.times[..]), (SurvivalMethod::KaplanMeier, &[6.0, 7.0][..]));
    all_close(&curve.survival, &[18.0 / 21.0, 18.0 / 21.0 * 16.0 / 17.0], 1e-15);
    // S^exp(±1.96 √Σ d/n(n-d) / ln S).
    all_close(&curve.lower.unwrap(), &[0.620, 0.563], 1e-3);
    all_close(&curve.upper.unwrap(), &[0.952, 0.923], 1e-3);
}

#[test]
fn turnbull_shares_a_wide_interval_in_proportion() {
    let rows = [(0.0, 1.0, 1.0), (1.0, 2.0, 3.0), (0.0, 2.0, 4.0), (2.0, 3.0, 2.0)];
    let report = fit(&intervals(&rows)).unwrap();
    assert_eq!(report.survival.method, SurvivalMethod::Turnbull);
    all_close(&report.survival.survival, &[0.8, 0.2, 0.0], 1e-6);
    all_close(&report.hazard.events, &[2.0, 6.0, 2.0], 1e-5);
}

#[test]
fn turnbull_on_current_status_data_is_isotonic_regression() {
    let ended = [(1.0, 1.0), (2.0, 6.0), (3.0, 4.0), (4.0, 9.0)];
    let rows = ended.map(|(t, n)| [(0.0, t, n), (t, NEVER, 10.0 - n)]);
    let curve = fit(&intervals(rows.as_flattened())).unwrap().survival;
    assert_eq!(curve.times, [1.0, 2.0, 4.0]);
    all_close(&curve.survival, &[0.9, 0.5, 0.1], 1e-6);
}
