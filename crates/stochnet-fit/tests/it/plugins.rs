//! Families that the caller describes.

use stochnet_dist::prelude::{Deserialize, FiringDistribution, Serialize, typetag};
use stochnet_fit::{Error, Failure, Family, Fitter};

use crate::{close, exact, parameter};

/// A Rayleigh law, with a second parameter that only ever adds to the first.
#[derive(Debug, Serialize, Deserialize)]
struct Wear {
    slope: f64,
    extra: f64,
}

#[typetag::serde(name = "wear")]
impl FiringDistribution for Wear {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        self.hazard(t) * t / 2.0
    }

    fn hazard(&self, t: f64) -> f64 {
        (self.slope + self.extra) * t
    }
}

const TIMES: [f64; 4] = [1.0, 2.0, 3.0, 6.0];

#[test]
fn a_plugin_competes_with_the_standard_families_from_any_start() {
    let wear = || Family::new("wear").fixed("extra", 0.0);
    for family in
        [wear().positive("slope", 1e-6), wear().positive("slope", 1e6), wear().real("slope", 1.0)]
    {
        let report = Fitter::new().with(family).fit(&exact(&TIMES)).unwrap();
        assert_eq!((&*report.best, report.fits.len()), ("wear", 6));
        close(parameter(report.best_fit(), "slope"), 8.0 / 50.0, 1e-6);
        close(report.best_fit().standard_errors["slope"], 4.0 / 50.0, 1e-4);
    }
}

#[test]
fn a_redundant_parameter_is_reported_and_never_best() {
    let family = Family::new("wear").positive("slope", 1.0).positive("extra", 0.3);
    let report = Fitter::new().with(family).fit(&exact(&TIMES)).unwrap();
    assert!(matches!(report.failed["wear"], Failure::Unidentified { .. }), "{:?}", report.failed);
    assert!(!report.fits.contains_key("wear") && report.notes[0].contains("wear"));
}

#[test]
fn a_family_described_wrongly_is_refused() {
    for (family, cause) in [
        (Family::new("waer").positive("slope", 1.0), "unknown delay type"),
        (Family::new("wear").positive("slope", 1.0), "extra"),
        (Family::new("wear").positive("slope", -1.0), "starts at -1"),
        (Family::new("exponential").fixed("rate", 1.0), "no parameter"),
        (Family::new("deterministic").positive("value", 1.0), "atoms"),
    ] {
        let error = Fitter::only(family).fit(&exact(&TIMES)).unwrap_err();
        assert!(
            matches!(error, Error::Family { .. }) && error.to_string().contains(cause),
            "{error}"
        );
    }
}
