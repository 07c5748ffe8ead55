//! The verdict in one line: whether the design holds, for how long, and what that rests on.

use std::collections::BTreeSet;

use super::data::{Report, Verdict};
use super::event_words::{MOST_NAMED, properties_held};
use super::network::PlatformKind;
use super::problem::{LINK_DOWN, OutlookVerdict, Problem};
use super::words::{listed, long_time, plain};

/// The verdict in a word, and the reason in a phrase.
pub(crate) fn headline(report: &Report) -> (&'static str, String) {
    let properties = properties_held(report).map(|held| format!("; {held}")).unwrap_or_default();
    let (word, reason) = match report.verdict() {
        Verdict::Holds => ("HOLDS", what_holds(report) + &properties),
        Verdict::Fails => ("FAILS", what_fails(report) + &properties + &what_else_holds(report)),
        Verdict::Interrupted => ("INTERRUPTED", "this is the run so far".to_owned()),
    };
    (word, plain(&reason).into_owned())
}

fn what_holds(report: &Report) -> String {
    let program = match (report.ticks_run, &report.mapping) {
        (Some(_), _) => Some("the mapping is compatible and the trace equals the centralised one"),
        (None, Some(_)) if report.predicted => Some("the mapping is predicted to be compatible"),
        (None, Some(_)) => Some("the mapping is compatible"),
        (None, None) => None,
    };
    match (program, buffers_hold(report)) {
        (Some(program), Some(buffers)) => format!("{program}; {buffers}"),
        (Some(program), None) => program.to_owned(),
        (None, Some(buffers)) => buffers,
        (None, None) => without_buffers(report).to_owned(),
    }
}

/// What a run without real buffers or a program has shown.
fn without_buffers(report: &Report) -> &'static str {
    match (report.platform, report.settled_s.is_some(), report.fluid_s.is_some()) {
        (PlatformKind::Logical, ..) => "the links form a logical synchrony network",
        (PlatformKind::Ffp, ..) => "the network runs without deadlock",
        (_, true, true) => "the network is predicted to settle",
        (_, true, false) => "the network settled",
        (_, false, true) => "the run ended without a fault on the fluid model",
        (_, false, false) => "the run ended without a fault",
    }
}

/// For how long the buffers hold and how that is known, if they were centred.
fn buffers_hold(report: &Report) -> Option<String> {
    let (centred, simulated) = (report.recentered_s?, report.simulated_s?);
    let outlook = report.outlook.as_ref();
    let judged = outlook.filter(|it| it.judged && it.verdict == OutlookVerdict::Holds);
    let until = judged.and_then(|outlook| outlook.until_s).unwrap_or(simulated);
    let (span, tested) = (long_time(until - centred), long_time(simulated - centred));
    let claim = if until <= centred {
        "the buffers were centred but not tested".to_owned()
    } else if report.predicted {
        format!("the buffers hold for {span}, all of it predicted by the fluid model")
    } else if until > simulated {
        format!("the buffers hold for {span} ({tested} simulated, the rest predicted)")
    } else {
        format!("the buffers hold for the {span} simulated")
    };
    let fails_later = outlook.is_some_and(|outlook| outlook.verdict == OutlookVerdict::Fails);
    Some(if fails_later { claim + ", and are predicted to fail later" } else { claim })
}

/// The outages by their events, and then each other kind of problem once.
fn what_fails(report: &Report) -> String {
    let event_of = |problem: &Problem| problem.event.filter(|&event| event < report.events.len());
    let events: BTreeSet<usize> = report.problems.iter().filter_map(event_of).collect();
    let outages = listed(events.iter().map(|&it| report.events[it].what.clone()), MOST_NAMED);
    let mut phrases: Vec<&str> = (!events.is_empty()).then_some(&*outages).into_iter().collect();
    let loses = |problem: &Problem| {
        let mut channels = report.channels.iter().flatten();
        problem.kind == LINK_DOWN
            && channels.any(|it| problem.channel.as_ref() == Some(&it.name) && it.lost > Some(0))
    };
    let others = report.problems.iter().filter(|problem| event_of(problem).is_none()).map(failure);
    for phrase in others.chain(report.problems.iter().any(loses).then_some("values were lost")) {
        if !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    phrases.join("; ")
}

/// If nothing but outages went wrong, what held.
fn what_else_holds(report: &Report) -> String {
    let buffers = buffers_hold(report).map(|buffers| format!(": {buffers}")).unwrap_or_default();
    let held = report.rest_held == Some(true);
    if held { format!("; the rest of the network held{buffers}") } else { String::new() }
}

/// A problem in a few words.
fn failure(problem: &Problem) -> &'static str {
    match problem.kind.as_str() {
        "overflow" if problem.predicted => "a buffer is predicted to overflow",
        "underflow" if problem.predicted => "a buffer is predicted to run empty",
        "not_settled" if problem.predicted => "the network is predicted not to settle",
        "diverged" if problem.predicted => "a clock is predicted to diverge",
        "lost_stability" if problem.predicted => "a node is predicted to lose stability and halt",
        "lost_stability" => "a node lost stability and halted",
        "not_groomable" => "a boot cannot be groomed to the first",
        "overflow" => "a buffer overflowed",
        "underflow" => "a buffer ran empty",
        "not_settled" => "the network did not settle",
        "diverged" => "a clock diverged",
        "link_down" => "a link went down",
        "deadlock" => "the network deadlocks",
        "no_mapping" => "no compatible mapping was found",
        "latency_mismatch" => "a measured latency is not the captured one",
        "late" => "values arrived late",
        "runtime_error" => "the program stopped with an error",
        "violated" => "a property was violated",
        _ => "the mapping is not compatible",
    }
}
