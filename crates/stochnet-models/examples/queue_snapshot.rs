//! Solves a bundled queue with other parameters, and prints its snapshot.

use stochnet::{Error, Options};

fn main() -> Result<(), Error> {
    // Three servers and no room to wait make Erlang's loss system.
    let mut model = stochnet_models::get("mmck")?.model()?;
    model.set("arrival", 2)?;
    model.set("k", 3)?;

    let answer = stochnet::steady(&model.build()?, &Options::new())?;
    assert!((answer.measures["blocked"].mean - 4.0 / 19.0).abs() < 1e-9);

    let text = stochnet_models::snapshot(&model)?;
    assert!(text.contains("blocked = 0.2105"));
    print!("{text}");
    Ok(())
}
