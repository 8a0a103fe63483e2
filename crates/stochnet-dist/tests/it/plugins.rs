//! Plugins, templates and the conformance check.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use stochnet_dist::{ErrorKind, Slot, Spec, Template, conformance::check, prelude::*};

use crate::assert_close;

/// The least of `parts` unit exponentials, with one method spoilt if `fault` is not 0.
#[derive(Debug, Serialize, Deserialize)]
struct Series {
    parts: u32,
    #[serde(default)]
    fault: u8,
}

impl Series {
    fn rate(&self, fault: u8) -> f64 {
        f64::from(self.parts) * if self.fault == fault { 1.1 } else { 1.0 }
    }
}

#[typetag::serde(name = "series")]
impl FiringDistribution for Series {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        f64::from(self.parts) * t + if self.fault == 1 && t >= 0.3 { 0.5 } else { 0.0 }
    }

    fn hazard(&self, _t: f64) -> f64 {
        self.rate(2)
    }

    fn sample(&self, rng: &mut dyn rand::Rng) -> f64 {
        self.sample_after(0.0, rng) * self.rate(3) / f64::from(self.parts)
    }

    fn mean(&self) -> f64 {
        self.rate(4).recip()
    }
}

#[test]
fn conformance_catches_each_fault() {
    check(&Series { parts: 2, fault: 0 }).unwrap();
    for (fault, words) in [(1, "atoms"), (2, "hazard integrates"), (3, "sample"), (4, "mean")] {
        let error = check(&Series { parts: 2, fault }).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn fields_of_a_plugin_are_checked() {
    let series = |name: &str, value: f64| Spec::new("series").with(name, value);
    assert_close(series("parts", 0.29 * 100.0).build().unwrap().variance(), 1.0 / 841.0, 1e-9);
    for (spec, path, help) in [
        (series("parts", 2.5), "parts", None),
        (series("parts", -1.0), "parts", None),
        (series("prats", 2.0), "prats", Some("did you mean `parts`?")),
        (series("parts", 2.0).with("falt", 0.0), "falt", Some("did you mean `fault`?")),
    ] {
        let error = spec.build().unwrap_err();
        assert_eq!((error.path(), error.help()), (Some(path), help), "{error}");
    }
}

static BUILT: AtomicUsize = AtomicUsize::new(0);

macro_rules! constant_hazard {
    ($law:ident, $name:literal) => {
        #[derive(Debug, Serialize, Deserialize)]
        struct $law {
            rate: f64,
        }

        #[typetag::serde(name = $name)]
        impl FiringDistribution for $law {
            fn cumulative_hazard(&self, t: f64) -> f64 {
                self.rate * t
            }

            fn hazard(&self, _t: f64) -> f64 {
                self.rate
            }

            fn validate(&self) -> Result<(), Error> {
                BUILT.fetch_add(1, Relaxed);
                Ok(())
            }
        }
    };
}

constant_hazard!(Counted, "counted");
constant_hazard!(Twin, "twin");
constant_hazard!(OtherTwin, "twin");

#[test]
fn a_plugin_is_built_once_for_each_value() {
    let spec = Spec::new("counted").with("rate", stochnet_dist::Field::Number(Slot::Variable(0)));
    let mut instance = Template::new(spec).unwrap().instance();
    let before = BUILT.load(Relaxed);
    for rate in [1.0, 2.0, 2.0, 1.0, 3.0, 2.0] {
        assert_eq!(instance.with(&[rate]).unwrap().hazard(0.0), rate);
    }
    assert_eq!(BUILT.load(Relaxed) - before, 3);
    for rate in (0..5000).chain(0..10).map(f64::from) {
        assert_eq!(instance.with(&[rate]).unwrap().hazard(0.0), rate);
    }
}

#[test]
fn a_duplicate_name_is_reported() {
    assert_eq!(Template::new(Spec::new("twin")).unwrap_err().kind(), ErrorKind::DuplicateType);
}

#[test]
fn a_template_follows_its_values_in_any_written_order() {
    let inner = Spec::new("weibull").with("scale", -1.0).with("shape", 2.0);
    let spec = Spec::new("shifted").with("delay", inner).with("by", 1.0);
    let open = spec.try_map(&mut |path: &str, &x: &f64| {
        Ok::<_, ()>(if path == "delay.scale" { Slot::Variable(1) } else { Slot::Fixed(x) })
    });
    let mut instance = Template::new(open.unwrap()).unwrap().instance();
    assert_eq!(instance.with(&[0.0, 2.0]).unwrap().cumulative_hazard(7.0), 9.0);
    for _ in 0..2 {
        assert_eq!(instance.with(&[0.0, -2.0]).unwrap_err().path(), Some("delay.scale"));
    }
    assert_eq!(instance.with(&[0.0, 2.0]).unwrap().cumulative_hazard(7.0), 9.0);
    assert_eq!(instance.with(&[0.0, 3.0]).unwrap().cumulative_hazard(7.0), 4.0);
}
