//! From a scenario to its report: boot, map, run the program, and see what to advise.

mod boots;
mod stages;
mod watcher;

use std::cell::Cell;

use sim::Settings;
use sim::predict::Prediction;

use crate::failure::Failure;
use crate::interrupt;
use crate::output::Folder;
use crate::report::Report;
use crate::scenario::Scenario;
pub(crate) use boots::add_boots;
use stages::{Findings, Stages};
use watcher::Watcher;

/// With up to this many nodes, a prediction costs next to nothing.
const CHEAP_PREDICTION: usize = 256;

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

impl<'a> Request<'a> {
    fn folder(&self) -> Option<&'a Folder> {
        if let Detail::Files(folder) = self.detail { Some(folder) } else { None }
    }

    /// The scenario's settings, recording no more than is wanted.
    fn settings(&self, scenario: &Scenario) -> Settings {
        let mut settings = scenario.settings.clone();
        settings.series = self.folder().is_some();
        settings.percentiles = matches!(self.detail, Detail::Report | Detail::Files(_));
        settings
    }
}

/// Runs a scenario. It prints nothing but the progress bar, and stops early after Ctrl-C.
pub(crate) fn run(scenario: Scenario, request: &Request<'_>) -> Result<Report, Failure> {
    if let (Some(application), Goal::Run { .. }) = (&scenario.application, request.goal) {
        application.linked.clone()?;
    }
    let (settings, is_stuck) = (request.settings(&scenario), &Cell::new(false));
    let mut watcher = Watcher::new(&scenario, request, is_stuck)?;
    let findings = Findings::default();
    let mut stages =
        Stages { scenario: &scenario, request, watcher: &mut watcher, is_stuck, findings };
    let outcome = stages.run(&settings)?;
    let Findings { origins, plan, run, opening } = stages.findings;
    let window = watcher.close_window()?;
    let explains = scenario.has_boots() && !matches!(request.detail, Detail::Verdict);
    watcher.stage = "trying what would hold";
    let advice =
        explains.then(|| sim::advise(&scenario.network, &settings, &outcome, &mut watcher));
    drop(watcher);

    let mut report = Report::new(scenario, outcome);
    report.advice.extend(advice.iter().flatten().map(ToString::to_string));
    if let Some(plan) = plan {
        report.add_program(plan, run, opening);
    }
    if window.is_none() && request.folder().is_some() && settings.waves.is_some() {
        report.warnings.push("the run ended before the wave window opened".to_owned());
    }
    (report.origins, report.window) = (origins, window);
    let is_cheap = report.totals.nodes <= CHEAP_PREDICTION;
    let is_wanted = settings.percentiles || !report.outcome.faults.is_empty();
    if explains && (is_cheap || (is_wanted && !interrupt::requested())) {
        report.add_prediction(Prediction::of(&report.scenario.network));
    }
    Ok(report)
}
