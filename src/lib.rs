//! Simulates bittide networks, runs Timetide programs on them and judges the design.
//!
//! Everything that the `bittide-sim` command does goes through this library.
//!
//! # From a scenario to a report
//!
//! A [`Scenario`] comes from a TOML file or a text, and [`run`] gives its [`Report`]. A design that
//! fails is no error: its report lists the problems.
//!
//! ```
//! use bittide_sim::{Report, Scenario, TableKind};
//!
//! let mut scenario = Scenario::parse("topology = { kind = \"ring\", size = 4 }")?;
//! scenario.set("control.kp", "4e-8")?;
//! let report = bittide_sim::run(&scenario)?;
//! assert!(report.summary().starts_with("HOLDS"));
//! assert_eq!(report.links.len(), 8);
//!
//! // The report is plain data, and has views.
//! assert_eq!(serde_json::from_str::<Report>(&report.to_json())?, report);
//! assert_eq!(report.table(TableKind::Nodes)?.column("final_ppm").map(<[_]>::len), Some(4));
//! assert!(report.figure("occupancy").is_some_and(|figure| figure.svg().contains("<svg")));
//!
//! # let temporary = tempfile::tempdir()?;
//! # let folder = temporary.path();
//! report.write(folder)?;
//! assert!(folder.join("report.html").exists());
//!
//! // Wrong input is an error, with the command's message.
//! let error = scenario.set("control.kpp", "1").unwrap_err();
//! assert!(error.to_string().contains("did you mean `kp`?"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`check`] judges a program's mapping without running it, and [`map`] looks for one:
//!
//! ```
//! let scenario = bittide_sim::Scenario::load("scenarios/trading.toml")?;
//! assert_eq!(bittide_sim::check(&scenario)?.compatible, Some(true));
//! let table = bittide_sim::map(&scenario)?.mapping_table();
//! assert!(table.is_some_and(|table| table.contains("[mapping]")));
//! # Ok::<(), bittide_sim::Error>(())
//! ```
//!
//! # Progress, cancellation and sweeps
//!
//! Long work takes a [`Monitor`], which is told of progress and may cancel. [`Silent`] does neither,
//! and an `AtomicBool` cancels once it is set.
//!
//! ```
//! use std::sync::atomic::AtomicBool;
//!
//! use bittide_sim::{RunOptions, Scenario, Silent, SweepOptions, SweepOutcome, Verdict};
//!
//! let mut scenario = Scenario::parse("topology = { kind = \"line\", size = 2 }")?;
//! let report = bittide_sim::run_with(&scenario, &RunOptions::default(), &AtomicBool::new(true))?;
//! assert_eq!(report.verdict(), Verdict::Interrupted);
//!
//! scenario.set("sweep.seeds", 3)?;
//! let outcome = bittide_sim::sweep_with(&scenario, &SweepOptions::default(), &Silent)?;
//! assert!(matches!(outcome, SweepOutcome::Finished(_)));
//! # Ok::<(), bittide_sim::Error>(())
//! ```
//!
//! # Programs without a network
//!
//! A [`Program`] can be executed, verified, translated and deployed.
//!
//! ```
//! use bittide_sim::{Inputs, Program, ProgramOptions, Silent, Target, Verdict, VerifyOptions};
//!
//! let text = "module Blink:
//!     output lamp : bool;
//!     task(period=2, duration=1): send lamp(true); end task
//! end module";
//! let program = Program::parse(text, &ProgramOptions::default())?;
//! let mut trace = Vec::new();
//! program.execute(&Inputs::default(), 4, &mut trace, &Silent)?;
//! assert_eq!(String::from_utf8_lossy(&trace).matches("true").count(), 2);
//! assert_eq!(program.verify(&VerifyOptions::default(), &Silent)?.verdict(), Verdict::Holds);
//! assert!(program.emit(Target::C, 100)?.files.contains_key("Makefile"));
//! # Ok::<(), bittide_sim::Error>(())
//! ```
//!
//! # Guarantees
//!
//! - The library does not print, exit or handle signals. Only the worker processes of
//!   [`Program::deploy`] write to standard error.
//! - It works on the current `rayon` pool, and gives the same bytes on any number of threads.
//! - Writing a folder replaces the files of an earlier run, and loses no other file.

mod compare;
mod deploy;
mod error;
mod examples;
mod findings;
mod hardware;
mod input;
mod launcher;
mod memory;
mod monitor;
mod output;
mod pipeline;
mod programs;
mod remedies;
pub mod report;
mod run;
mod scenario;
mod signals;
mod sweep;
mod thinned_series;

pub use compare::{CompareOptions, Comparison, compare, compare_with};
pub use deploy::{DeployOptions, serve_as_worker};
pub use error::Error;
pub use examples::Example;
pub use hardware::{Grooming, Import, ImportOptions, Insert, groom};
pub use monitor::{Monitor, Silent};
pub use output::{Column, Figure, Table, TableKind, TraceColumns};
pub use programs::{
    ExecuteOptions, Execution, MemorySize, Program, ProgramOptions, Translation, Verification,
    VerifyOptions, Violation,
};
pub use report::words::plain as printable;
pub use report::{Report, Verdict};
pub use run::{Detail, Goal, MAX_BOOTS, RunOptions, Written, check, map, run, run_into, run_with};
pub use scenario::{Scenario, ScenarioError};
pub use sim::{LinkReading, Sample};
pub use sweep::{Share, SweepOptions, SweepOutcome, SweepReport, SweepRow, sweep, sweep_with};
pub use tt_lang::emit::Target;
pub use tt_lang::{Diagnostic, Inputs};
