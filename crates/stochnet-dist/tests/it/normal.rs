//! The normal delay. `reference.rs` checks its hazards and moments.

use serde_json::json;
use stochnet_dist::{ErrorKind, Spec};

use crate::{assert_close, law, spec};

#[test]
fn with_a_mean_of_zero_it_is_the_half_normal() {
    let half = law(json!({"type": "normal", "mean": 0, "sd": 2}));
    assert_close(half.mean(), 2.0 * (2.0 / std::f64::consts::PI).sqrt(), 1e-14);
    assert_close(half.quantile(0.95), 2.0 * 1.959_963_984_540_054, 1e-12);
}

#[test]
fn it_goes_by_its_plain_name_also_inside_another_delay() {
    let normal = json!({"type": "normal", "mean": 1.0, "sd": 2.0});
    let shifted = spec(&json!({"type": "shifted", "by": 1.0, "delay": normal}));
    assert_eq!(Spec::of(&*shifted.build().unwrap()).unwrap(), shifted);

    let error = Spec::<f64>::new("normol").build().unwrap_err();
    assert_eq!(error.help(), Some("did you mean `normal`?"));
    for (mean, sd, field) in [(1.0, 0.0, "sd"), (f64::NAN, 1.0, "mean"), (-50.0, 1.0, "mean")] {
        let error = Spec::new("normal").with("mean", mean).with("sd", sd).build().unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::Value, Some(field)));
        assert!(error.to_string().starts_with("normal delay"), "{error}");
    }
}
