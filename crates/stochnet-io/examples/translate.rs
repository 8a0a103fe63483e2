//! From a model file to a GreatSPN project, and back.

use stochnet_core::Error;
use stochnet_io::{Format, Reader, write};

const MACHINES: &str = r#"
[places]
Up = 3
Down = 0

[transitions]
fail = { arcs = "Up -> Down", rate = 0.25, servers = "infinite" }
repair = { arcs = "Down -> Up", rate = 2 }
"#;

fn main() -> Result<(), Error> {
    let model = Reader::new().parse(MACHINES, "machines.toml")?;
    let project = write(&model, Format::Pnpro)?;
    println!("{project}");

    // The copy means the same: three machines fail at three times the rate of one.
    let copy = Reader::new().parse(&project, "machines.pnpro")?.build()?;
    assert_eq!(copy.transition_named("fail")?.rate(copy.initial_marking())?, 3.0 * 0.25);
    Ok(())
}
