//! How a Weibull lifetime ages.

use stochnet_dist::{Error, Spec};

fn main() -> Result<(), Error> {
    let life = Spec::new("weibull").with("shape", 2.0).with("scale", 5.0).build()?;

    println!("mean life {:.3}, median {:.3}", life.mean(), life.quantile(0.5));
    for age in [1.0, 2.0, 4.0, 8.0] {
        println!("age {age}: survival {:.4}, hazard {:.2}", life.survival(age), life.hazard(age));
    }

    // With shape 2 it is Rayleigh's law, whose mean is the scale times √π / 2.
    assert!((life.mean() - 5.0 * std::f64::consts::PI.sqrt() / 2.0).abs() < 1e-9);
    Ok(())
}
