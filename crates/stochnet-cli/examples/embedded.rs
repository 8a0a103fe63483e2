//! A program with the `stochnet` command inside it.

use std::env;
use std::error::Error;
use std::process::{Command, ExitCode};

fn main() -> Result<ExitCode, Box<dyn Error>> {
    // The command reads the arguments of its process, so it gets a process of its own.
    if env::var_os("AS_STOCHNET").is_some() {
        return Ok(stochnet_cli::main());
    }
    let question = "steady example:repair --set n=1 --set fail_rate=1 --set repair_rate=9";
    let mut command = Command::new(env::current_exe()?);
    let output = command.env("AS_STOCHNET", "1").args(question.split(' ')).output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tables = String::from_utf8(output.stdout)?;
    print!("{tables}");

    // A machine that fails at rate 1 and is repaired at rate 9 is up for 9 / 10 of the time.
    let mut words = tables.split_whitespace().skip_while(|&word| word != "available");
    let available: f64 = words.nth(1).ok_or("no availability")?.parse()?;
    assert!((available - 0.9).abs() < 1e-9);
    Ok(ExitCode::SUCCESS)
}
