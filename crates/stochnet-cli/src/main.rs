//! The `stochnet` command.

fn main() -> std::process::ExitCode {
    stochnet_cli::main()
}
