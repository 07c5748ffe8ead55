//! The changes that may mend a mapping that is not compatible.

use sim::mapping::{Align, Obstacle, Plan, Problem};

use crate::findings::Findings;
use crate::monitor::Monitor;
use crate::report::Remedy;
use crate::report::words::listed;
use crate::scenario::quoted;

/// What a step of a placement search costs, in the unit of [`sim::Outcome::work`].
pub(super) const STEP_WORK: f64 = 3.0;
/// The most threads that a remedy moves one by one. Beyond that it drops every pin.
const MOST_MOVES: usize = 8;

/// The candidates for a run whose mapping failed, those that keep the tick rate first, and the work
/// spent on finding them. That is about `budget` at most.
pub(super) fn candidates(
    findings: &Findings,
    budget: f64,
    monitor: &dyn Monitor,
) -> (Vec<Remedy>, f64) {
    let design = &findings.recording.scenario;
    let (Some(application), Some(program), Some(lsn)) =
        (&design.application, &findings.recording.program, &findings.recording.failed_lsn)
    else {
        return (Vec::new(), 0.0);
    };
    let (plan, workload, options) = (&program.plan, &application.workload, &application.options);
    let remedy = |message: String, set: &[String]| Remedy { message, set: set.to_vec() };
    let staggered = "program.align=staggered".to_owned();
    let mut found = Vec::new();
    if plan.staggered_would_work {
        found.push(remedy(
            "`align = \"staggered\"` would work".to_owned(),
            std::slice::from_ref(&staggered),
        ));
    }

    let repinning =
        plan.repin(lsn, workload, options, (budget / STEP_WORK) as u64, &|| monitor.is_cancelled());
    let repinning = repinning.unwrap_or_default();
    let moves = (repinning.moves.iter())
        .map(|&(thread, node)| (&workload.threads[thread].name, design.network.name(node)));
    if moves.len() > MOST_MOVES {
        let message = "another placement would work: leave every thread to the search";
        found.push(remedy(message.to_owned(), &["mapping={}".to_owned()]));
    } else if moves.len() > 0 {
        let places = moves.clone().map(|(thread, node)| format!("`{thread}` on node {node}"));
        let message = format!("another placement would work: {}", listed(places, MOST_MOVES));
        let set = moves.map(|(thread, node)| format!("mapping.{thread}={}", quoted(&node)));
        found.push(Remedy { message, set: set.collect() });
    }

    let crowd = plan.problems.iter().filter_map(|problem| match *problem {
        Problem::Crowded { threads, .. }
        | Problem::NoMapping(Obstacle::EnvironmentTooLarge { threads }) => Some(threads),
        Problem::NoMapping(Obstacle::TooManyThreads { .. }) => {
            Some(workload.threads.len().div_ceil(lsn.node_count()))
        }
        _ => None,
    });
    if let Some(threads) = crowd.max() {
        let message = format!("`threads_per_node = {threads}` would leave room for every thread");
        found.push(remedy(message, &[format!("program.threads_per_node={threads}")]));
    }

    let longer_tick = |frames: u64, also: &str| {
        let rate =
            program.tick_rate(design, frames).map(|it| format!(", at a tick rate of {it:.4}"));
        let rate = rate.unwrap_or_default();
        let message =
            format!("`frames_per_tick = {frames}`{also} would put every channel on time{rate}");
        remedy(message, &[format!("program.frames_per_tick={frames}")])
    };
    let is_late = plan.problems.iter().any(|it| matches!(it.kind(), "incompatible" | "bandwidth"));
    let longer = |plan: &Plan| {
        plan.smallest_frames_per_tick.filter(|&frames| is_late && frames != options.frames_per_tick)
    };
    let mut steps = repinning.work;
    if options.align == Align::Together && !plan.staggered_would_work {
        let mut options = options.clone();
        options.align = Align::Staggered;
        let other = Plan::with_placement(lsn, workload, &options, &plan.placement).ok();
        steps += other.as_ref().map_or(0, |other| other.work);
        let is_shorter = |&frames: &u64| longer(plan).is_none_or(|together| frames < together);
        if let Some(frames) = other.as_ref().and_then(longer).filter(is_shorter) {
            let mut both = longer_tick(frames, " with `align = \"staggered\"`");
            both.set.push(staggered);
            found.push(both);
        }
    }
    found.extend(longer(plan).map(|frames| longer_tick(frames, "")));
    (found, STEP_WORK * steps as f64)
}
