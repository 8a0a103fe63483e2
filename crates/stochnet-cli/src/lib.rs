//! The `stochnet` command, as a library. It reads arguments, calls [`stochnet`] and prints.
//!
//! A program that links more into the command needs only this:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     stochnet_cli::main()
//! }
//! ```

mod args;
mod commands;
mod console;
mod convert;
mod draw;
mod failure;
mod matrices;
mod output;
mod progress;
mod report;
mod request;
mod trajectories;
mod warned;

use std::process::ExitCode;

use clap::Parser;

/// What a shell reports for a process that SIGINT ended.
const INTERRUPTED: u8 = 130;

/// Runs the command on this process's arguments, and returns its exit status.
///
/// On Ctrl-C it removes its unfinished files and ends the process with status 130.
pub fn main() -> ExitCode {
    let cli = match args::Cli::try_parse() {
        Ok(cli) => cli,
        Err(message) => {
            // With the stream closed there is nobody left to tell.
            let _ = message.print();
            return ExitCode::from(if message.use_stderr() { 2 } else { 0 });
        }
    };
    // Ending from the handler also works while the main thread waits on a full pipe.
    // If a host program has its own handler, that one stays.
    let _ = ctrlc::set_handler(|| {
        let _no_more_files = output::abandon();
        progress::stop();
        std::process::exit(INTERRUPTED.into());
    });
    let outcome = commands::run(&cli);
    progress::stop();
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
