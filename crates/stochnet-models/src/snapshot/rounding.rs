//! Rounds computed numbers so that noise in their last digits does not show.

/// Models with round rates have round answers, such as 0.03125, which noise would send either way.
/// This moves the boundaries to where no short fraction lies, by far more than any solver's error.
const NUDGE: f64 = 1.0 + std::f64::consts::E * 1e-7;

/// `x` to this many significant digits. What lies on a boundary goes away from zero.
pub(super) fn round(x: f64, digits: usize) -> f64 {
    format!("{:.*e}", digits - 1, x * NUDGE).parse().unwrap_or(x)
}

/// `x` to four significant digits.
pub(super) fn rounded(x: f64) -> String {
    if x.is_nan() { "undefined".to_owned() } else { in_full(round(x, 4)) }
}

/// The shortest text that reads back as `x`.
pub(super) fn in_full(x: f64) -> String {
    // Adding zero takes the sign off -0.
    let text = format!("{:?}", x + 0.0);
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_does_not_move_a_short_fraction() {
        let denominators = (1..=200).chain([256, 1024, 3200, 4096, 20_000]);
        for (p, q) in denominators.flat_map(|q| (1..=q).map(move |p| (p, q))) {
            let x = f64::from(p) / f64::from(q);
            assert_eq!(round(x * (1.0 - 2e-9), 4), round(x * (1.0 + 2e-9), 4), "{p} / {q}");
        }
    }

    #[test]
    fn four_digits_at_any_size() {
        let texts =
            [0.03125, -0.03125, 0.99995, 123_456.0, 1.23456e-12, -0.0, f64::NAN].map(rounded);
        assert_eq!(texts, ["0.03125", "-0.03125", "1", "123500", "1.235e-12", "0", "undefined"]);
    }
}
