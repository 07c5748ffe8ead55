//! From a scenario to its report: boot, map, run the program, and see what to advise.

use crate::failure::Failure;
use crate::output::Folder;
use crate::report::Report;
use crate::scenario::{Platform, Scenario};

/// What to do with a scenario.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) goal: Goal,
    pub(crate) detail: Detail<'a>,
    pub(crate) shows_progress: bool,
}

/// How far to take the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Judge its mapping.
    Check,
    /// Also run it, if the mapping is compatible or `force` is set.
    Run { force: bool },
}

/// How much to find out. Each level adds to the one before, and costs more.
#[derive(Clone, Copy)]
pub(crate) enum Detail<'a> {
    /// The verdict, its causes and the extremes.
    Verdict,
    /// Advice, and the prediction where it is cheap or may explain a failure.
    Summary,
    /// All of `report.json`: percentiles and the prediction.
    Report,
    /// Series for the plots; the trace and the waveforms are streamed into the folder.
    Files(&'a Folder),
}

/// Runs a scenario. It prints nothing but the progress bar, and stops early after Ctrl-C.
pub(crate) fn run(scenario: Scenario, _request: &Request<'_>) -> Result<Report, Failure> {
    match scenario.platform {
        Platform::Logical(_) => Ok(Report::new(scenario, sim::Outcome::default())),
        _ => Err(Failure::new("this build has no engine yet")),
    }
}
