//! From a scenario to its report: boot, map, run the program, and judge the result.

mod boots;
mod observer;
mod stages;

use std::cell::Cell;

use sim::Settings;
use sim::predict::Prediction;

use crate::error::Error;
use crate::findings::Findings;
use crate::monitor::Monitor;
use crate::output::Spool;
use crate::scenario::Design;
pub(crate) use boots::add_boots;
use observer::RunObserver;
use stages::{StageResults, Stages};

/// With up to this many nodes, a prediction costs next to nothing.
const CHEAP_PREDICTION: usize = 256;

/// What to do with a scenario.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) goal: Goal,
    pub(crate) detail: Detail<'a>,
    pub(crate) monitor: &'a dyn Monitor,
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
    /// The prediction, where it is cheap or may explain a failure.
    Summary,
    /// All of `report.json`: percentiles and the prediction.
    Report,
    /// Series for the plots; the trace and the waveforms are streamed into the spool.
    Files(&'a Spool<'a>),
}

impl<'a> Request<'a> {
    fn spool(&self) -> Option<&'a Spool<'a>> {
        if let Detail::Files(spool) = self.detail { Some(spool) } else { None }
    }

    /// The scenario's settings, recording no more than is wanted.
    fn settings(&self, scenario: &Design) -> Settings {
        let mut settings = scenario.settings.clone();
        settings.series = self.spool().is_some();
        settings.percentiles = matches!(self.detail, Detail::Report | Detail::Files(_));
        settings
    }
}

/// The warning if the plots are to start after the run has ended.
fn empty_range_warning(Findings { recording, .. }: &Findings) -> Option<String> {
    let (plots, outcome) = (&recording.scenario.plots, &recording.outcome);
    let foreseen = outcome.outlook.as_ref().and_then(|it| it.course.stretches.last());
    let end = foreseen.map_or(outcome.simulated, |last| last.to).0;
    let [from, to] = plots.times(outcome.recentered);
    let signals = recording.program.as_ref().and_then(|program| program.signals.as_ref());
    let is_empty = from.is_some_and(|from| from >= end.min(to.unwrap_or(end)))
        || plots.ticks()[0].and(signals).is_some_and(|it| it.excerpt.ticks.is_empty());
    is_empty.then(|| "no part of the run lies between `plots.from` and `plots.to`".to_owned())
}

/// Runs a scenario. It stops early if the monitor cancels it.
pub(crate) fn run(scenario: Design, request: &Request<'_>) -> Result<Findings, Error> {
    let application = scenario.application.as_ref().filter(|_| !scenario.is_predicted());
    if let (Some(application), Goal::Run { .. }) = (application, request.goal) {
        application.linked.clone()?;
    }
    let (settings, write_failed) = (request.settings(&scenario), &Cell::new(false));
    let mut observer = RunObserver::new(&scenario, request, write_failed)?;
    let results = StageResults::default();
    let mut stages =
        Stages { scenario: &scenario, request, observer: &mut observer, write_failed, results };
    let outcome = stages.run(&settings)?;
    crate::findings::callers_failure(&outcome, &scenario)?;
    let StageResults { origins, lsn, plan, failed_lsn, run, signals, .. } = stages.results;
    let window = observer.close_window()?;
    let explains = scenario.has_boots() && !matches!(request.detail, Detail::Verdict);
    drop(observer);

    let mut findings = Findings::new(scenario, outcome);
    if let Some(plan) = plan {
        findings.add_program(plan, run, signals);
    }
    if window.is_none() && request.spool().is_some() && settings.waves.is_some() {
        findings.report.warnings.push("the run ended before the wave window opened".to_owned());
    }
    if request.spool().is_some() {
        findings.report.warnings.extend(empty_range_warning(&findings));
    }
    (findings.recording.origins, findings.recording.window) = (origins, window);
    (findings.recording.lsn, findings.recording.failed_lsn) = (lsn, failed_lsn);
    let is_cheap = findings.report.totals.nodes <= CHEAP_PREDICTION;
    let is_wanted = settings.percentiles || !findings.recording.outcome.faults.is_empty();
    if explains && (is_cheap || (is_wanted && !request.monitor.is_cancelled())) {
        findings
            .add_prediction(Prediction::for_run(&findings.recording.scenario.network, &settings));
    }
    findings.judge();
    Ok(findings)
}
