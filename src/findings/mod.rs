//! Filling a [`Report`] from what the engines, the mapping and the prediction give.

mod events;
mod faults;
mod hardware;
mod laws;
mod mapping_warnings;
mod network;
mod outages;
mod program;
mod program_problems;

use std::sync::Arc;

use sim::Outcome;
use sim::predict::Prediction;

use crate::report::{LINK_DOWN, Overview, Problem, Range, Recording, Report, Verdict};
use crate::scenario::Design;
pub(crate) use laws::callers_failure;

/// A report that is being filled, and the recording that it is filled from.
pub(crate) struct Findings {
    pub(crate) report: Report,
    pub(crate) recording: Recording,
}

impl Findings {
    /// The network's figures and faults, to which the program's may be added.
    pub(crate) fn new(scenario: Design, outcome: Outcome) -> Self {
        let recording = Recording {
            scenario,
            outcome,
            origins: Vec::new(),
            window: None,
            prediction: None,
            program: None,
            lsn: None,
            failed_lsn: None,
            streamed_files: None,
        };
        let Recording { scenario, outcome, .. } = &recording;
        let cautions = outcome.cautions.iter().map(|it| faults::warning(it, outcome, scenario));
        let report = Report {
            format: Report::FORMAT,
            interrupted: outcome.interrupted,
            platform: network::platform(scenario),
            seed: scenario.settings.seed,
            simulated_s: recording.has_physics().then_some(outcome.simulated.0),
            settled_s: outcome.settled.map(|time| time.0),
            recentered_s: outcome.recentered.map(|time| time.0),
            tested_s: scenario.has_boots().then_some(outcome.tested.0),
            fluid_s: outcome.on_fluid_model.map(|[from, to]| Range { min: from.0, max: to.0 }),
            predicted: scenario.is_predicted(),
            outlook: outcome.outlook.as_ref().map(|it| faults::outlook(it, scenario)),
            problems: outages::problems(outcome, scenario),
            events: events::events(outcome, scenario),
            warnings: (scenario.warnings.iter().cloned())
                .chain(events::warnings(outcome, scenario))
                .chain(cautions)
                .collect(),
            notes: scenario.notes.clone(),
            totals: network::totals(&recording),
            ..Report::default()
        };
        let mut findings = Self { report, recording };
        findings.add_hardware();
        findings
    }

    /// Takes in a prediction and what it warns of.
    pub(crate) fn add_prediction(&mut self, prediction: Prediction) {
        let name = |node| self.recording.scenario.network.name(node);
        self.report.warnings.extend(prediction.warnings.iter().map(|it| it.describe(&name)));
        self.recording.prediction = Some(prediction);
    }

    /// Sets the fields that follow from the problems. Whoever changes the problems calls it.
    pub(crate) fn judge(&mut self) {
        let report = &mut self.report;
        let is_outage = |problem: &Problem| problem.kind == LINK_DOWN;
        report.ok = report.verdict() == Verdict::Holds;
        report.rest_held =
            report.problems.iter().any(is_outage).then(|| report.problems.iter().all(is_outage));
    }

    /// The finished report. Without `lists_rows` it has no entry for any node or link.
    pub(crate) fn into_report(mut self, lists_rows: bool) -> Report {
        self.judge();
        let Self { mut report, recording } = self;
        let mut overview: Overview = network::overview(&recording);
        if let Some(program) = &recording.program {
            overview.thread_loads = program.workload.threads.iter().map(|it| it.load).collect();
        }
        report.overview.0 = overview;
        network::add_rows(&mut report, &recording, lists_rows);
        report.recording.0 = Some(Arc::new(recording));
        report
    }
}
