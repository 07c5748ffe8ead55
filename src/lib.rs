//! Simulates bittide networks, runs Timetide programs on them and judges the design.

#[doc(hidden)]
pub mod commands;
mod deploy;
mod error;
mod findings;
mod input;
mod interrupt;
mod launcher;
mod monitor;
mod output;
mod pipeline;
mod program;
mod progress;
pub mod report;
mod run;
mod scenario;
mod sweep;
mod terminal;

pub use error::Error;
pub use monitor::{Monitor, Silent};
pub use output::{Column, Figure, Table, TableKind};
pub use report::{Report, Verdict};
pub use run::{Detail, Goal, MAX_BOOTS, RunOptions, Written, check, map, run, run_into, run_with};
pub use scenario::{Scenario, ScenarioError};
pub use sweep::{Share, SweepOptions, SweepOutcome, SweepReport};
