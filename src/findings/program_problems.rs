//! The problems that follow from a mapping and from running the program on it.

use sim::mapping::Plan;
use sim::{ChannelOutcome, Outcome, ProgramOutcome, Rules};

use super::outages::cause;
use crate::report::words::{counted, grouped};
use crate::report::{LINK_DOWN, Problem};
use crate::scenario::{Application, Design, Subject};

pub(super) fn mapping_problems(
    scenario: &Design,
    application: &Application,
    plan: &Plan,
) -> Vec<Problem> {
    let (workload, name) = (&application.workload, |node| scenario.network.name(node));
    let problems = plan.problems.iter().map(|problem| Problem {
        link: problem.link().map(|link| scenario.ends(link.id)),
        channel: problem.channel().map(|channel| workload.channels[channel].name.clone()),
        ..Problem::new(problem.kind(), problem.describe(plan, workload, &name))
    });
    problems.collect()
}

pub(super) fn run_problems(
    scenario: &Design,
    application: &Application,
    run: &ProgramOutcome,
    outcome: &Outcome,
) -> Vec<Problem> {
    let channels = application.program.channels().iter().zip(&run.channels);
    let has_spares = application.options.routes > 1;
    let mut found = Vec::new();
    for (channel, seen) in channels {
        let name = &channel.name;
        let violated = seen.violated.map(|tick| {
            (
                tick,
                Problem::new(
                    "violated",
                    format!("the property `{name}` was violated at tick {tick}"),
                ),
            )
        });
        let problems = [
            mismatch(scenario, name, seen),
            outage((scenario, outcome), name, seen, has_spares),
            lateness(name, seen),
            violated,
        ];
        let problems = problems.into_iter().flatten();
        found.extend(
            problems
                .map(|(tick, problem)| (tick, Problem { channel: Some(name.clone()), ..problem })),
        );
    }
    if let Some(error) = &run.error {
        found.push((
            error.tick,
            Problem::new("runtime_error", error_in_brief(&application.program, error)),
        ));
    }
    found.sort_by_key(|(tick, _)| *tick);
    found.into_iter().map(|(_, problem)| problem).collect()
}

/// A measured latency that is not the captured one as a problem, sorted before all that it explains.
fn mismatch(scenario: &Design, name: &str, seen: &ChannelOutcome) -> Option<(u64, Problem)> {
    let mismatch = seen.mismatch?;
    let message = format!(
        "channel `{name}` crosses link {}, whose logical latency was captured as {}, but a stamped \
         frame sent at {} measured {}",
        scenario.link_name(mismatch.link),
        grouped(mismatch.expected.0),
        mismatch.time,
        grouped(mismatch.measured.0)
    );
    let problem = Problem {
        time_s: Some(mismatch.time.0),
        link: Some(scenario.ends(mismatch.link)),
        ..Problem::new("latency_mismatch", message)
    };
    Some((0, problem))
}

/// A channel's late values as a problem, and the tick by which that is sorted.
fn lateness(name: &str, seen: &ChannelOutcome) -> Option<(u64, Problem)> {
    let first = seen.first_late.as_ref()?;
    let arrival = first
        .received
        .map_or("had not arrived by the end".to_owned(), |tick| format!("arrived for tick {tick}"));
    let message = format!(
        "channel `{name}` had {}: the first, {}, sent at tick {} and due at {}, {arrival}",
        counted(seen.late, "late value"),
        first.value,
        first.sent,
        first.due
    );
    Some((first.due, Problem::new("late", message)))
}

/// A cut as a problem, unless it loses nothing and was planned, provided for or part of a node's stop.
fn outage(
    (scenario, outcome): (&Design, &Outcome),
    name: &str,
    seen: &ChannelOutcome,
    has_spares: bool,
) -> Option<(u64, Problem)> {
    let outage = seen.outage?;
    let event = cause(outage.link, outage.time, outcome, scenario);
    let is_expected = event.is_some_and(|event| scenario.events[event].is_expected);
    let event = event.filter(|_| scenario.settings.rules != Rules::FirstRelease);
    let stopped = event.and_then(|event| match scenario.events[event].subject {
        Subject::Node(node) => Some(scenario.network.name(node)),
        _ => None,
    });
    if seen.lost == 0 && (has_spares || is_expected || stopped.is_some()) {
        return None;
    }
    let loss = outage.first_lost.map_or("lost no value".to_owned(), |tick| {
        format!("lost {}, the first sent at tick {tick}", counted(seen.lost, "value"))
    });
    let link = || format!("link {}", scenario.link_name(outage.link));
    let part = stopped.map_or_else(link, |node| format!("node {node}"));
    let message = format!("channel `{name}` was cut at {} with {part}, and {loss}", outage.time);
    let problem = Problem {
        time_s: Some(outage.time.0),
        link: Some(scenario.ends(outage.link)),
        event,
        ..Problem::new(LINK_DOWN, message)
    };
    Some((outage.first_lost.unwrap_or_default(), problem))
}

/// A run that differs from the centralised one never holds, even where nothing else explains why.
pub(super) fn shortfall(application: &Application, run: &ProgramOutcome) -> Option<Problem> {
    let unfinished = (run.ticks < application.ticks).then(|| {
        format!(
            "the program completed only {} of its {}",
            grouped(run.ticks),
            counted(application.ticks, "tick")
        )
    });
    let message = run.difference.as_ref().map(|it| it.message.clone()).or(unfinished)?;
    Some(Problem::new("late", message))
}

/// A run-time error on one line, which stays the same wherever the program's file is.
fn error_in_brief(program: &tt_lang::Program, error: &tt_lang::RuntimeError) -> String {
    let place = super::laws::brief_place(&program.place(error.span));
    format!("{} ({place})", program.explain(error).message)
}
