//! The verdict and the main figures in words, which the terminal and the HTML page share.

use std::collections::BTreeSet;

use sim::{Hertz, Moment, Seconds};

use super::program::ProgramReport;
use super::words::{counted, grouped, listed, signed, spanned};
use super::{Range, Report};
use crate::failure::Verdict;
use crate::scenario::Platform;

/// A subject, and what there is to say of it.
pub(super) type Fact = (&'static str, String);

/// The verdict in a word, and the reason in a phrase.
pub(super) fn headline(report: &Report) -> (&'static str, String) {
    match report.verdict() {
        Verdict::Holds => ("HOLDS", what_holds(report).to_owned()),
        Verdict::Fails => ("FAILS", what_fails(report)),
        Verdict::Interrupted => ("INTERRUPTED", "this is the run so far".to_owned()),
    }
}

fn what_holds(report: &Report) -> &'static str {
    let outcome = &report.outcome;
    match (&report.program, &report.scenario.platform) {
        (Some(ProgramReport { run: Some(_), .. }), _) => {
            "the mapping is compatible and the trace equals the centralised one"
        }
        (Some(_), _) => "the mapping is compatible",
        (None, Platform::Logical(_)) => "the links form a logical synchrony network",
        (None, Platform::Ffp) => "the network runs without deadlock",
        _ if outcome.recentered.is_some() && outcome.settled.is_some() => {
            "the network settled and no buffer overflowed or ran empty"
        }
        _ if outcome.recentered.is_some() => "no buffer overflowed or ran empty",
        _ if outcome.settled.is_some() => "the network settled",
        _ => "the run ended without a fault, before the buffers were centred",
    }
}

fn what_fails(report: &Report) -> String {
    let mut phrases = Vec::new();
    for problem in &report.problems {
        let phrase = match problem.kind {
            "overflow" => "a buffer overflowed",
            "underflow" => "a buffer ran empty",
            "not_settled" => "the network did not settle",
            "diverged" => "a clock diverged",
            "link_down" => "a link went down",
            "deadlock" => "the network deadlocks",
            "no_mapping" => "no compatible mapping was found",
            "late" => "values arrived late",
            "runtime_error" => "the program stopped with an error",
            "violated" => "a property was violated",
            _ => "the mapping is not compatible",
        };
        if !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    if report.rest_held() == Some(true) {
        phrases.push("the rest of the network held");
    }
    phrases.join("; ")
}

/// The main figures, in the order that they come about.
pub(super) fn facts(report: &Report) -> Vec<Fact> {
    let program = report.program.as_ref();
    let facts = [
        ("network", Some(network(report))),
        ("boot", boot(report)),
        ("clocks", clocks(report)),
        ("firings", firings(report)),
        ("counters", counters(report)),
        ("buffers", buffers(report)),
        ("mapping", program.map(mapping)),
        ("tick", program.and_then(|program| tick(report, program))),
        ("program", program.and_then(run)),
        ("boots", boots(report)),
    ];
    facts.into_iter().filter_map(|(subject, text)| Some((subject, text?))).collect()
}

fn network(report: &Report) -> String {
    let (nodes, links) =
        (counted(report.totals.nodes, "node"), counted(report.totals.links, "link"));
    let size = format!("{nodes} and {links} ({})", report.scenario.platform.name());
    match report.has_physics() {
        true => format!("{size}, {:.4} simulated", report.outcome.simulated),
        false => size,
    }
}

fn boot(report: &Report) -> Option<String> {
    matches!(report.scenario.platform, Platform::Bittide).then_some(())?;
    let at = |time: Seconds| {
        if time.0 == 0.0 { "from the start".into() } else { format!("at {time:.4}") }
    };
    let is_never = report.scenario.settings.recenter == Moment::Never;
    Some(match (report.outcome.settled, report.outcome.recentered) {
        (Some(settled), Some(centred)) if settled == centred => {
            format!("settled and centred {}", at(settled))
        }
        (Some(settled), Some(centred)) => {
            format!("settled {}, centred {}", at(settled), at(centred))
        }
        (Some(settled), None) if is_never => format!("settled {}, never centred", at(settled)),
        (Some(settled), None) => format!("settled {}, not yet centred", at(settled)),
        (None, Some(centred)) => format!("centred {}, not settled", at(centred)),
        (None, None) => "neither settled nor centred".to_owned(),
    })
}

fn clocks(report: &Report) -> Option<String> {
    let mut text = format!("end at {} ppm", spanned(report.totals.final_ppm?, signed));
    let prediction = report.prediction.as_ref();
    if let Some(frequency) = prediction.and_then(|it| it.final_frequency) {
        text += &format!("; predicted {} ppm", signed(frequency.0));
    }
    if let Some(time) = prediction.and_then(|it| it.time_constant) {
        text += &format!(", time constant {time:.3}");
    }
    Some(text)
}

fn firings(report: &Report) -> Option<String> {
    let (nodes, time) = (&report.outcome.nodes, report.outcome.simulated.0);
    (matches!(report.scenario.platform, Platform::Ffp) && time > 0.0).then_some(())?;
    let rates = Range::of(nodes.iter().map(|node| node.ticks as f64 / time))?;
    let stalled =
        |node: &sim::NodeOutcome| node.stalls as f64 / (node.ticks + node.stalls).max(1) as f64;
    let stalls = spanned(Range::of(nodes.iter().map(stalled))?, |it| format!("{:.1}%", 100.0 * it));
    let rates = spanned(rates, |rate| format!("{:.4}", Hertz(rate)));
    Some(format!("{rates}; nodes stall on {stalls} of their clock edges"))
}

fn counters(report: &Report) -> Option<String> {
    let reached = spanned(report.totals.counter?, grouped);
    let ends = Range::of(report.outcome.links.iter().map(|link| link.counter.last.0))?;
    let mut text = format!("reach {reached} frames, end at {}", spanned(ends, grouped));
    let predicted = report.prediction.iter().flat_map(|it| it.counters.iter().flatten());
    if let Some(predicted) = Range::of(predicted.map(|counter| counter.round() as i64)) {
        text += &format!("; predicted {}", spanned(predicted, grouped));
    }
    Some(text)
}

fn buffers(report: &Report) -> Option<String> {
    let held = spanned(report.totals.occupancy?, grouped);
    let depths = Range::of(report.scenario.network.links().map(|link| link.buffer))?;
    Some(format!("hold {held} frames of {}", spanned(depths, grouped)))
}

fn mapping(program: &ProgramReport) -> String {
    let placement = &program.plan.placement;
    let nodes = counted(placement.iter().collect::<BTreeSet<_>>().len(), "node");
    let threads = counted(placement.len(), "thread");
    let mut text = format!("{threads} on {nodes}, {}", program.method_in_words());
    if let Some((channel, slack)) = program.tightest() {
        text += &format!("; least slack {}, on `{}`", counted(slack, "frame"), channel.name);
    }
    text
}

fn tick(report: &Report, program: &ProgramReport) -> Option<String> {
    let with_rate = |frames| {
        let rate = program.tick_rate(&report.scenario, frames)?;
        Some(format!("{} ({rate:.4})", counted(frames, "frame")))
    };
    let present = with_rate(program.plan.frames_per_tick)?;
    Some(match program.plan.smallest_frames_per_tick {
        Some(smallest) if smallest == program.plan.frames_per_tick => {
            format!("{present}, the shortest that works")
        }
        Some(smallest) => format!("{present}; the shortest that works is {}", with_rate(smallest)?),
        None => present,
    })
}

fn run(program: &ProgramReport) -> Option<String> {
    let run = program.run.as_ref()?;
    let mut text =
        format!("ran {} and sent {}", counted(run.ticks, "tick"), counted(run.values, "value"));
    if let Some(times) = run.message_latency {
        let times = Range { min: times.min, max: times.max };
        text += &format!(", {} in flight", spanned(times, |time| format!("{:.3}", Seconds(time))));
    }
    Some(text)
}

fn boots(report: &Report) -> Option<String> {
    let boots = report.boots.as_ref()?;
    let held = boots.count - boots.failed_seeds.len();
    let mut text = format!("{} of {} hold", grouped(held), grouped(boots.count));
    if !boots.failed_seeds.is_empty() {
        text += &format!(
            "; failing seeds: {}",
            listed(boots.failed_seeds.iter().map(u64::to_string), 8)
        );
    }
    if let Some(frames) = boots.smallest_frames_per_tick {
        text += &format!("; a tick of {} works in all", counted(frames, "frame"));
    }
    Some(text)
}
