//! The whole `stochnet` command, with the plugin in it.

use wear_plugin as _;

fn main() -> std::process::ExitCode {
    stochnet_cli::main()
}
