//! An example plugin: a delay whose hazard grows in a straight line.

use stochnet_dist::prelude::*;

/// Failure by accident or by wear, with hazard `rate + wear × age`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(crate = "stochnet_dist::serde")]
pub struct LinearHazard {
    /// The hazard when new.
    pub rate: f64,
    /// Its growth per unit of time.
    pub wear: f64,
}

#[typetag::serde(name = "linear_hazard")]
impl FiringDistribution for LinearHazard {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        t * (self.rate + self.wear * t / 2.0)
    }

    fn hazard(&self, t: f64) -> f64 {
        self.rate + self.wear * t
    }

    // Optional, but without it nothing rejects a negative hazard.
    fn validate(&self) -> Result<(), Error> {
        require::non_negative("rate", self.rate)?;
        require::positive("wear", self.wear)
    }
}
