//! Functions of real amounts.

use crate::{at, close, model, rate};

fn amount(start: f64, arcs: &str, speed: &str, time: f64) -> f64 {
    at(&model(&[("X", start)], [rate("t", arcs, speed)]), &[time]).unwrap().places["X"].mean[0]
}

#[test]
fn pairs_meet_by_the_logistic_equation() {
    // X' = -0.01 X (X - 1)
    let expected = 1.0 / (1.0 - 0.99 * (-0.01_f64).exp());
    close(amount(100.0, "2 X ->", "0.01 * binomial(X, 2)", 1.0), expected, 1e-6);
}

#[test]
fn smooth_functions_follow_their_closed_forms() {
    // X' = cos X is solved by the Gudermannian function, and X' = -tanh X by sinh X = C exp(-t).
    close(amount(0.0, "-> X", "cos(X)", 2.0), 2.0_f64.sinh().atan(), 1e-6);
    close(amount(3.0, "X ->", "tanh(X)", 4.0), (3.0_f64.sinh() * (-4.0_f64).exp()).asinh(), 1e-6);
}

#[test]
fn round_jumps_at_each_half() {
    // The speed is 1 up to 1.5, at time 0.5, and 2 up to 2.5, at time 1.
    close(amount(1.0, "-> X", "round(X)", 1.2), 2.5 + 3.0 * 0.2, 1e-6);
}
