//! Ten parts are tested for 100 hours, and eight of them fail.

use stochnet_fit::{Error, Observation, fit};

fn main() -> Result<(), Error> {
    let failures = [31.0, 44.0, 52.0, 60.0, 67.0, 75.0, 83.0, 94.0];
    let mut parts = vec![Observation::after(100.0)?.count(2.0)?];
    for hours in failures {
        parts.push(Observation::exact(hours)?);
    }

    let report = fit(&parts)?;
    for (family, fitted) in &report.fits {
        println!("{family:12} mean {:5.1}  AIC {:.1}", fitted.mean, fitted.aic);
    }
    println!("{}", report.delay_line());

    // The exponential's mean is the total time on test over the number of failures.
    let on_test = failures.iter().sum::<f64>() + 2.0 * 100.0;
    assert!((report.fits["exponential"].mean / (on_test / 8.0) - 1.0).abs() < 1e-6);
    Ok(())
}
