//! Outages as problems: one for each event that stops a node, or takes down a cable or a link.

use std::collections::BTreeMap;

use sim::mapping::Plan;
use sim::{
    Change, Fault, FaultKind, LinkId, Moment, NodeId, Outcome, ProgramOutcome, Rules, Seconds,
};

use super::events::{outcomes, subject_in_words};
use super::faults;
use crate::report::words::{counted, grouped, listed};
use crate::report::{LINK_DOWN, Problem};
use crate::scenario::{Application, Design, Subject};

/// The most threads that a message names.
const MOST_THREADS: usize = 4;

/// The network's faults as problems, in order of time. Outages that are planned or over before
/// centring are left out. Format 1 lists each link, and excuses only what is planned.
pub(super) fn problems(outcome: &Outcome, scenario: &Design) -> Vec<Problem> {
    let is_first_release = scenario.settings.rules == Rules::FirstRelease;
    let centring = match scenario.settings.recenter {
        Moment::Never => None,
        _ => Some(outcome.recentered.unwrap_or(Seconds(f64::INFINITY))),
    };
    let is_over_in_time = |fault: &Fault| {
        fault
            .until
            .zip(centring)
            .is_some_and(|(until, centring)| fault.time < centring && until <= centring)
    };
    let mut groups: Vec<(Option<usize>, Vec<&Fault>)> = Vec::new();
    let mut group_of = BTreeMap::new();
    for fault in &outcome.faults {
        match fault.event.map(|change| scenario.event_of(change)) {
            Some(event) if scenario.events[event].is_expected => {}
            Some(_) if is_over_in_time(fault) && !is_first_release => {}
            Some(event) if !is_first_release => {
                let group = *group_of.entry(event).or_insert(groups.len());
                groups.resize(groups.len().max(group + 1), (Some(event), Vec::new()));
                groups[group].1.push(fault);
            }
            _ => groups.push((None, vec![fault])),
        }
    }
    let problem = |(event, faults): (Option<usize>, Vec<&Fault>)| {
        let first = faults::problem(faults[0], outcome, scenario);
        match event {
            Some(event) => outage(event, &faults, first, scenario),
            None => first,
        }
    };
    groups.into_iter().map(problem).collect()
}

/// The problem of one event's outage, from that of the first link that it took down.
fn outage(event: usize, faults: &[&Fault], first: Problem, scenario: &Design) -> Problem {
    let (subject, time) = (scenario.events[event].subject, faults[0].time);
    let name = subject_in_words(subject, scenario);
    let (mut message, node) = match subject {
        Subject::Node(node) => {
            let links = counted(faults.len(), "link");
            (
                format!("{name} stopped at {time} and took {links} down"),
                Some(scenario.network.name(node)),
            )
        }
        _ => (format!("{name} went down at {time}"), None),
    };
    let ends: Option<Vec<f64>> = faults.iter().map(|fault| Some(fault.until?.0)).collect();
    if let Some(end) = ends.into_iter().flatten().reduce(f64::max) {
        message += &format!(", until {}", Seconds(end));
    }
    Problem { message, node, event: Some(event), ..first }
}

/// The position among the scenario's events of the one that took a link down at this time.
pub(super) fn cause(
    link: LinkId,
    time: Seconds,
    outcome: &Outcome,
    scenario: &Design,
) -> Option<usize> {
    let mut earlier = outcome.faults.iter().rev().filter(|fault| fault.time <= time);
    let fault = earlier.find(|fault| fault.kind == FaultKind::LinkDown(link))?;
    fault.event.map(|change| scenario.event_of(change))
}

/// Adds to each stop of a node the threads that it halted. Their values are missing, so that is a
/// problem even if the stop is planned.
pub(super) fn add_halted_threads(
    problems: &mut Vec<Problem>,
    (application, plan, run): (&Application, &Plan, &ProgramOutcome),
    outcome: &Outcome,
    scenario: &Design,
) {
    let mut unfinished = BTreeMap::<NodeId, Vec<usize>>::new();
    for (thread, &ticks) in run.thread_ticks.iter().enumerate() {
        if ticks < application.ticks && scenario.settings.rules != Rules::FirstRelease {
            unfinished.entry(plan.placement[thread]).or_default().push(thread);
        }
    }
    let mut stops: Vec<_> = (scenario.events.iter().enumerate())
        .flat_map(|(event, stated)| outcomes(stated, outcome).iter().map(move |it| (event, it)))
        .filter_map(|(event, it)| match it.change {
            Change::Stop(node) if it.has_effect => Some((it.time?, event, node)),
            Change::Reboot(node) if it.stops_node => Some((it.time?, event, node)),
            _ => None,
        })
        .filter(|&(time, ..)| outcome.recentered <= Some(time) && Some(time) <= outcome.program_end)
        .collect();
    stops.sort_by(|one, other| one.0.0.total_cmp(&other.0.0));
    for (time, event, node) in stops {
        let Some(threads) = unfinished.remove(&node) else { continue };
        let name = |&thread: &usize| format!("`{}`", application.workload.threads[thread].name);
        let halted = format!(
            "; {} ran only {} of {}",
            listed(threads.iter().map(name), MOST_THREADS),
            grouped(run.thread_ticks[threads[0]]),
            counted(application.ticks, "tick")
        );
        match problems.iter_mut().find(|problem| problem.event == Some(event)) {
            Some(problem) => problem.message += &halted,
            None => {
                let node = scenario.network.name(node);
                let problem =
                    Problem::new(LINK_DOWN, format!("node {node} stopped at {time}{halted}"));
                problems.push(Problem {
                    time_s: Some(time.0),
                    node: Some(node),
                    event: Some(event),
                    ..problem
                });
            }
        }
    }
}
