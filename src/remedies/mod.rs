//! Remedies: lists of `--set` values under which a failing design holds.
//!
//! [`sim::remedy`] chooses the changes to the network, and `mapping` those to the mapping. Each is
//! turned into `--set` values, and it is the scenario with those values that is judged.

mod assignments;
mod mapping;
mod network;
mod search;
mod variant;

use std::fmt;

use sim::FaultKind;
use sim::mapping::Plan;
use sim::remedy::{self, Trial};

use crate::findings::Findings;
use crate::monitor::Monitor;
use crate::pipeline::Goal;
use crate::report::{LINK_DOWN, Problem, Report};
use search::Search;
use variant::Variants;

/// Adds the remedies for a failed run to its report, or why there are none.
pub(crate) fn add(findings: &mut Findings, goal: Goal, monitor: &dyn Monitor) {
    let (report, design) = (&findings.report, &findings.recording.scenario);
    if report.interrupted || report.problems.is_empty() {
        return;
    }
    monitor.progress(0.0, format_args!("looking for remedies"));
    let variants = Variants { design, goal, monitor: &SearchMonitor(monitor) };
    let budget = remedy::budget(variant::work(findings));
    let outcome = &findings.recording.outcome;
    let has_law_failed = outcome.faults.iter().any(|it| matches!(it.kind, FaultKind::LawFailed(_)));
    let search = if design.has_boots() && !outcome.holds() && !has_law_failed {
        network::search(&variants, findings, budget)
    } else if findings.recording.failed_lsn.is_some() {
        mend_mapping(&variants, findings, budget)
    } else {
        let remark = match report.problems.iter().find(|problem| problem.kind != LINK_DOWN) {
            Some(problem) => {
                format!("no remedy is sought for a problem of the kind `{}`", problem.kind)
            }
            None => "no remedy is sought for an outage that the scenario itself states".to_owned(),
        };
        return findings.report.advice.push(remark);
    };
    let report = &mut findings.report;
    report.advice.extend(search.found.iter().map(|remedy| remedy.message.clone()));
    report.advice.extend(search.remark(monitor.is_cancelled()));
    report.remedies = search.found;
}

/// Says what the advice leaves out, after a check over several boots.
pub(crate) fn note_other_boots(report: &mut Report) {
    let mut failed = report.boots.iter().flat_map(|boots| &boots.failed_seeds);
    let Some(seed) = failed.find(|&&seed| seed != report.seed) else { return };
    let is_grooming = |problem: &Problem| ["not_groomable", "overflow"].contains(&&*problem.kind);
    let grooming = report.grooming.filter(|_| report.problems.iter().any(is_grooming));
    report.advice.push(match grooming {
        Some(grooming) => format!(
            "remedies are sought for the first seed only; grooming these boots needs a `boot.groom` of at least {}, \
             and at {} a `buffer` of {} has room for the inserts",
            grooming.least_margin,
            grooming.least_margin.max(grooming.margin),
            grooming.needed_depth
        ),
        None => format!(
            "remedies are sought for the first seed only; --set run.seed={seed} seeks them for another that fails"
        ),
    });
}

/// Judges each candidate for a mapping by a whole run or, where that is beyond the budget, on the
/// logical latencies of the failed run, which a change to the mapping leaves as they are.
fn mend_mapping(variants: &Variants<'_>, failed: &Findings, budget: f64) -> Search {
    let (candidates, spent) = mapping::candidates(failed, budget / 4.0, variants.monitor);
    let tried = "the start counts, the pins or the length of a tick";
    let mut search = Search { found: Vec::new(), is_cut_short: spent > budget / 4.0, tried };
    let (mut left, run_work) = (budget - spent, variant::work(failed));
    for (index, mut candidate) in candidates.iter().cloned().enumerate() {
        left -= remedy::setup_work(&variants.design.network);
        if variants.monitor.is_cancelled() || (left <= 0.0 && index > 0) {
            search.is_cut_short = true;
            break;
        }
        let share = left / (candidates.len() - index) as f64;
        let judged =
            (run_work <= share).then(|| variants.judge(&candidate.set, &Trial::unchanged(share)));
        let judged = judged.flatten().inspect(|it| left -= variant::work(&it.findings));
        let (holds, caveat) = match judged.filter(|it| !it.findings.report.interrupted) {
            Some(judged) if judged.skips_program => {
                (variant::holds(&judged.findings), " (without running the program)")
            }
            Some(judged) => (variant::holds(&judged.findings), ""),
            None => {
                let plan = plan(variants, failed, &candidate.set);
                left -= plan.as_ref().map_or(0.0, |plan| mapping::STEP_WORK * plan.work as f64);
                (plan.is_some_and(|plan| plan.is_compatible()), " (judged on this run's latencies)")
            }
        };
        candidate.message += caveat;
        search.found.extend(holds.then_some(candidate));
    }
    search
}

/// The plan for a variant's program on the logical latencies of the failed run.
fn plan(variants: &Variants<'_>, failed: &Findings, set: &[String]) -> Option<Plan> {
    let application = variants.design(set)?.application?;
    let (lsn, is_cancelled) =
        (failed.recording.failed_lsn.as_ref()?, || variants.monitor.is_cancelled());
    Plan::cancellable(lsn, &application.workload, &application.options, &is_cancelled).ok()
}

/// Shows the trials' progress as that of the search, and passes cancellation on.
struct SearchMonitor<'a>(&'a dyn Monitor);

impl Monitor for SearchMonitor<'_> {
    fn progress(&self, share: f64, label: fmt::Arguments<'_>) {
        self.0.progress(share, format_args!("trying a remedy, {label}"));
    }

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}
