//! The M/M/1/K queue as a birth-death chain.

use stochnet_ctmc::{ChainBuilder, Error, Options, long_run};

fn main() -> Result<(), Error> {
    let (arrival, service, room) = (0.8, 1.0, 10);

    // Row k lists the states that k customers can become, with their rates.
    let mut builder = ChainBuilder::new();
    builder.push_row(&[(1, arrival)]);
    for k in 1..room {
        builder.push_row(&[(k - 1, service), (k + 1, arrival)]);
    }
    builder.push_row(&[(room - 1, service)]);

    let starts_empty = [(0, 1.0)];
    let answer = long_run(&builder.finish()?, &starts_empty, &Options::new())?;
    let full = answer.probabilities[room as usize];
    println!("{full:.6} of arrivals are lost (relative error {:.0e})", answer.accuracy.error);

    // The distribution is geometric, cut off where the room ends.
    let weight = |k: u32| f64::powf(arrival / service, k.into());
    assert!((full - weight(room) / (0..=room).map(weight).sum::<f64>()).abs() < 1e-9);
    Ok(())
}
