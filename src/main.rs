//! The command-line application: the only crate that touches files, sockets or the terminal.
//!
//! A command reads a [`scenario`], runs it through the [`pipeline`], and gives the [`report`] to
//! the terminal and to the [`output`] folder.

mod commands;
mod deploy;
mod failure;
mod input;
mod interrupt;
mod launcher;
mod native;
mod output;
mod pipeline;
mod program;
mod progress;
mod report;
mod scenario;
mod sweep;
mod terminal;

use std::process::ExitCode;

fn main() -> ExitCode {
    commands::run(std::env::args_os().collect()).map_or_else(
        |failure| {
            terminal::tell(failure);
            ExitCode::from(failure::Failure::STATUS)
        },
        ExitCode::from,
    )
}
