//! Carries out the runs of a sweep, each by the same pipeline as a single run.

use std::sync::{Mutex, PoisonError};

use sim::Outcome;

use super::grid::Grid;
use super::row::Row;
use crate::error::Error;
use crate::findings::Findings;
use crate::monitor::{CancelOnly, Monitor};
use crate::pipeline::{self, Detail, Goal, Request};
use crate::report::LINK_DOWN;
use crate::report::words::{counted, grouped};

/// Carries out `count` runs on all threads, and hands over each as it ends. Stops early after
/// cancellation or a run that cannot be carried out.
pub(super) fn run_all(
    grid: &Grid,
    runs: impl Iterator<Item = usize> + Send,
    count: usize,
    monitor: &dyn Monitor,
    keep: impl FnMut(usize, &Row) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let queue = Mutex::new(Some(runs));
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let finished = Mutex::new((keep, 0, 0));
    let worker = || {
        loop {
            let Some(run) = queue().as_mut().and_then(Iterator::next) else { return Ok(()) };
            let Some(row) = run_one(grid, run, monitor)? else { return Ok(()) };
            let (keep, done, failed) =
                &mut *finished.lock().unwrap_or_else(PoisonError::into_inner);
            keep(run, &row)?;
            (*done, *failed) = (*done + 1, *failed + usize::from(row.cause.is_some()));
            let share = *done as f64 / count as f64;
            let (done, all, failed) = (grouped(*done), counted(count, "run"), grouped(*failed));
            monitor.progress(share, format_args!("{done} of {all}, {failed} failed"));
        }
    };
    rayon::broadcast(|_| worker().inspect_err(|_: &Error| *queue() = None)).into_iter().collect()
}

/// Carries out one run; there is no row after cancellation.
fn run_one(grid: &Grid, run: usize, monitor: &dyn Monitor) -> Result<Option<Row>, Error> {
    let goal = Goal::Run { force: grid.force };
    let request = Request { goal, detail: Detail::Verdict, monitor: &CancelOnly(monitor) };
    let judge = |is_bottomless| {
        let findings = grid.design(run).and_then(|mut design| {
            design.settings.bottomless = is_bottomless;
            pipeline::run(design, &request)
        });
        findings.map_err(|cause| Error::SweepRun {
            settings: grid.assignments(run),
            cause: Box::new(cause),
        })
    };
    let findings = judge(false)?;
    let depth = match findings.recording.outcome.ends_in_spill() {
        true => tested_depth(&judge(true)?.recording.outcome),
        false => tested_depth(&findings.recording.outcome),
    };
    Ok((!monitor.is_cancelled()).then(|| row(&findings, depth)))
}

/// The depth that a run needed, unless its judged span ended as soon as the buffers were centred.
fn tested_depth(outcome: &Outcome) -> Option<u32> {
    let has_outlook =
        outcome.outlook.as_ref().is_some_and(|it| it.is_judged && it.occupancy.is_some());
    outcome.needed_depth.filter(|_| has_outlook || outcome.recentered < Some(outcome.simulated))
}

fn row(Findings { report, recording, .. }: &Findings, depth: Option<u32>) -> Row {
    let slack = recording.program.as_ref().and_then(|program| program.plan.least_slack());
    let mut problems = report.problems.iter();
    let problem = problems.find(|problem| problem.kind != LINK_DOWN).or(report.problems.first());
    let ticks = recording.outcome.nodes.iter().map(|node| node.ticks).min();
    Row {
        cause: problem.map(|problem| problem.kind.clone()),
        figures: [
            report.settled_s,
            depth.map(f64::from),
            slack.map(|slack| slack.0 as f64),
            report.totals.counter.map(|counter| counter.max.max(-counter.min) as f64),
            ticks.zip(report.simulated_s).map(|(ticks, time)| ticks as f64 / time),
            report.totals.final_ppm.map(|ppm| ppm.max - ppm.min),
            problem.and_then(|problem| problem.time_s),
            report.simulated_s,
            recording.scenario.has_boots().then_some(recording.outcome.tested.0),
        ],
        rest_held: report.rest_held,
    }
}
