//! The `bittide-sim` command.

mod cli;

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(cli::main(std::env::args_os().collect(), std::env::current_exe().ok()))
}
