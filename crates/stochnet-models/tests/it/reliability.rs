//! Repair, rejuvenation and maintenance, against closed forms and renewal arguments.

use crate::reference::integrate;
use crate::support::{assert_close, assert_covers, long_run, net, seeded};

#[test]
fn repair_is_the_finite_source_queue() {
    let (found, r) = (long_run("repair", &[]).measures, 0.01 * 8.0);
    let [none, one, both] = [1.0, 2.0 * r, 2.0 * r * r];
    assert_close(&found["available"], (none + one) / (none + one + both));
    assert_close(&found["downtime"], 8.0 * (one + 2.0 * both) / (one + both));
}

#[test]
fn rejuvenation_renews_at_each_restart() {
    let [.., crashed] =
        integrate([1.0, 0.0, 0.0, 0.0], 336.0, 50_000, |_, [robust, aged, failed, _]| {
            let [age, fail, mend] = [robust / 240.0, aged / 2160.0, failed * 2.0];
            [mend - age, age - fail, fail - mend, failed]
        });
    let (found, restart) = (long_run("rejuvenation", &[]).measures, 1.0 / 6.0);
    assert_close(&found["down"], (crashed + restart) / (336.0 + restart));
    assert_close(&found["cost"], (5000.0 * crashed + 40.0 * restart) / (336.0 + restart));
}

#[test]
fn maintenance_is_age_replacement() {
    let survival = |t: f64| (-(t / 1000.0).powf(2.5)).exp();
    let [running] = integrate([0.0], 500.0, 1000, |t, _| [survival(t)]);
    let failing = 1.0 - survival(500.0);
    let cycle = running + 48.0 * failing + 6.0 * (1.0 - failing);
    let found = stochnet::steady(&net("maintenance", &[]), &seeded(200)).unwrap().measures;
    assert_covers(&found["available"], running / cycle, 3e-4);
    assert_covers(&found["failures_per_year"], 8760.0 * failing / cycle, 0.02);
}
