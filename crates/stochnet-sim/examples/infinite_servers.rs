//! The M/G/∞ queue: cars arrive at random and stay for one to three hours.

use stochnet_core::{Delay, Error, Model, Options, Servers, Transition};

fn main() -> Result<(), Error> {
    let stay = Delay::new("uniform").with("min", 1).with("max", 3);
    let net = Model::new("Car park")
        .place("Parked", 0)
        .transition(Transition::exponential("arrive", "-> Parked", 10))
        .transition(Transition::delayed("leave", "Parked ->", stay).servers(Servers::Infinite))
        .build()?;

    let hours = [1.0, 2.0, 3.0];
    let answer = stochnet_sim::transient(&net, &hours, &Options::new().runs(4000).seed(7))?;

    // The mean is the arrival rate times the integral of the stay's survival.
    for (index, exact) in [10.0, 17.5, 20.0].into_iter().enumerate() {
        let parked = answer.places["Parked"].at(index);
        let half_width = parked.half_width.expect("a simulated mean has an interval");
        println!("hour {}: {:.2} ± {half_width:.2} cars", hours[index], parked.mean);
        assert!((parked.mean - exact).abs() < 2.0 * half_width);
    }
    Ok(())
}
