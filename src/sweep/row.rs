//! One run, and what is kept of it.

use std::fmt;

use super::figures::COLUMNS;
use super::grid::Grid;
use crate::error::Error;
use crate::findings::Findings;
use crate::monitor::{CancelOnly, Monitor};
use crate::pipeline::{self, Detail, Goal, Request};
use crate::report::Recording;
use crate::scenario::Platform;

/// The verdict and the figures of a run. Its text is the end of a line of `sweep.csv`.
pub(super) struct Row {
    /// The kind of the first problem, if the design failed.
    pub(super) cause: Option<String>,
    /// By [`COLUMNS`].
    pub(super) figures: [Option<f64>; COLUMNS.len()],
}

impl Row {
    /// Carries out a run; there is no row after cancellation.
    pub(super) fn of_run(
        grid: &Grid,
        run: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Error> {
        let goal = Goal::Run { force: grid.force };
        let request = Request { goal, detail: Detail::Verdict, monitor: &CancelOnly(monitor) };
        let report = grid.scenario(run).and_then(|scenario| pipeline::run(scenario, &request));
        let report = report.map_err(|cause| Error::SweepRun {
            settings: grid.assignments(run),
            cause: Box::new(cause),
        })?;
        Ok(Some(Self::of_report(&report, monitor)).filter(|_| !monitor.is_cancelled()))
    }

    fn of_report(Findings { report, recording }: &Findings, monitor: &dyn Monitor) -> Self {
        let (Recording { scenario, outcome, .. }, totals) = (recording, &report.totals);
        let depth = matches!(scenario.platform, Platform::Bittide).then(|| {
            sim::needed_depth(
                &scenario.network,
                &scenario.settings,
                outcome,
                &mut CancelOnly(monitor),
            )
        });
        let slack = recording.program.as_ref().and_then(|program| program.plan.least_slack());
        let problem = report.problems.first();
        let ticks = outcome.nodes.iter().map(|node| node.ticks).min();
        Self {
            cause: problem.map(|problem| problem.kind.clone()),
            figures: [
                outcome.settled.map(|time| time.0),
                depth.flatten().map(f64::from),
                slack.map(|slack| slack.0 as f64),
                totals.counter.map(|counter| counter.max.max(-counter.min) as f64),
                ticks.map(|ticks| ticks as f64 / outcome.simulated.0),
                totals.final_ppm.map(|ppm| ppm.max - ppm.min),
                problem.and_then(|problem| problem.time_s),
                report.simulated_s,
            ],
        }
    }

    /// The inverse of `to_string`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut cells = text.split(',');
        let (ok, cause) = (cells.next()?.parse::<bool>().ok()?, cells.next()?);
        let figure = |cell: &str| match cell {
            "" => Some(None),
            _ => cell.parse().ok().filter(|it: &f64| it.is_finite()).map(Some),
        };
        let figures = cells.map(figure).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let is_word =
            cause.len() <= 32 && cause.chars().all(|it| it.is_ascii_lowercase() || it == '_');
        (is_word && ok == cause.is_empty())
            .then(|| Self { cause: (!ok).then(|| cause.to_owned()), figures })
    }
}

impl fmt::Display for Row {
    fn fmt(&self, line: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(line, "{},{}", self.cause.is_none(), self.cause.as_deref().unwrap_or(""))?;
        self.figures.iter().try_for_each(|figure| write!(line, ",{}", cell(*figure)))
    }
}

/// The shortest text that reads back as this number; empty if there is none.
pub(super) fn cell(number: Option<f64>) -> String {
    let text = number.filter(|it| it.is_finite()).map(|it| format!("{it:?}")).unwrap_or_default();
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}
