//! The `bittide-sim` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(bittide_sim::commands::main(std::env::args_os().collect()))
}
