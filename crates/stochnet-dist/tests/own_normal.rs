//! A plugin that is called `normal` takes the place of the built-in law of that name.
//!
//! It does so in its whole program, so this test cannot share a binary with the others.

use stochnet_dist::{Spec, prelude::*};

/// The delay of normal operation, as opposed to overload: a constant hazard.
#[derive(Debug, Serialize, Deserialize)]
struct NormalOperation {
    rate: f64,
}

#[typetag::serde(name = "normal")]
impl FiringDistribution for NormalOperation {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        self.rate * t
    }

    fn hazard(&self, _t: f64) -> f64 {
        self.rate
    }
}

#[test]
fn a_plugin_keeps_its_name() {
    let law = Spec::new("normal").with("rate", 2.0).build().unwrap();
    assert_eq!(law.cumulative_hazard(3.0), 6.0);
    assert_eq!(Spec::of(&*law).unwrap().kind, "normal");

    let value = Spec::new("normal").with("rate", 2.0).for_values().build().unwrap();
    assert_eq!(value.cumulative_hazard(3.0), 6.0);
}
