//! The verdict and the main figures in words, which the terminal and the HTML page share.

use std::collections::BTreeSet;

use sim::{Hertz, Seconds};

use super::data::{Report, Verdict};
use super::network::PlatformKind;
use super::range::Range;
use super::words::{counted, grouped, listed, set_flags, signed, spanned};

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
    let (is_settled, is_centred) = (report.settled_s.is_some(), report.recentered_s.is_some());
    match report.platform {
        _ if report.ticks_run.is_some() => {
            "the mapping is compatible and the trace equals the centralised one"
        }
        _ if report.mapping.is_some() => "the mapping is compatible",
        PlatformKind::Logical => "the links form a logical synchrony network",
        PlatformKind::Ffp => "the network runs without deadlock",
        _ if is_centred && is_settled => {
            "the network settled and no buffer overflowed or ran empty"
        }
        _ if is_centred => "no buffer overflowed or ran empty",
        _ if is_settled => "the network settled",
        _ => "the run ended without a fault, before the buffers were centred",
    }
}

fn what_fails(report: &Report) -> String {
    let mut phrases = Vec::new();
    for problem in &report.problems {
        let phrase = match problem.kind.as_str() {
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
        };
        if !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    if report.rest_held == Some(true) {
        phrases.push("the rest of the network held");
    }
    phrases.join("; ")
}

/// Each piece of advice, with its `--set` flags if it has any.
pub(super) fn advice(report: &Report) -> impl Iterator<Item = (&String, Option<String>)> {
    report.advice.iter().map(|message| {
        let remedy = report.remedies.iter().find(|remedy| remedy.message == *message);
        (message, remedy.map(|remedy| set_flags(&remedy.set)))
    })
}

/// The main figures, in the order that they come about.
pub(super) fn facts(report: &Report) -> Vec<Fact> {
    let facts = [
        ("network", Some(network(report))),
        ("boot", boot(report)),
        ("clocks", clocks(report)),
        ("firings", firings(report)),
        ("counters", counters(report)),
        ("buffers", buffers(report)),
        ("mapping", mapping(report)),
        ("tick", tick(report)),
        ("program", run(report)),
        ("boots", boots(report)),
    ];
    facts.into_iter().filter_map(|(subject, text)| Some((subject, text?))).collect()
}

fn network(report: &Report) -> String {
    let (nodes, links) =
        (counted(report.totals.nodes, "node"), counted(report.totals.links, "link"));
    let size = format!("{nodes} and {links} ({})", report.platform.name());
    match report.simulated_s {
        Some(time) => format!("{size}, {:.4} simulated", Seconds(time)),
        None => size,
    }
}

fn boot(report: &Report) -> Option<String> {
    (report.platform == PlatformKind::Bittide).then_some(())?;
    let at = |time: Seconds| {
        if time.0 == 0.0 { "from the start".into() } else { format!("at {time:.4}") }
    };
    let is_never = report.overview.0.is_never_centred;
    Some(match (report.settled_s.map(Seconds), report.recentered_s.map(Seconds)) {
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
    if let Some(frequency) = prediction.and_then(|it| it.final_ppm) {
        text += &format!("; predicted {} ppm", signed(frequency));
    }
    if let Some(time) = prediction.and_then(|it| it.time_constant_s.map(Seconds)) {
        text += &format!(", time constant {time:.3}");
    }
    Some(text)
}

fn firings(report: &Report) -> Option<String> {
    let (rates, stalls) = report.overview.0.firings?;
    let stalls = spanned(stalls, |share| format!("{:.1}%", 100.0 * share));
    let rates = spanned(rates, |rate| format!("{:.4}", Hertz(rate)));
    Some(format!("{rates}; nodes stall on {stalls} of their clock edges"))
}

fn counters(report: &Report) -> Option<String> {
    let mut text = format!("reach {} frames", spanned(report.totals.counter?, grouped));
    if let Some(ends) = report.overview.0.final_counters {
        text += &format!(", end at {}", spanned(ends, grouped));
    }
    if let Some(predicted) = report.overview.0.predicted_counters {
        text += &format!("; predicted {}", spanned(predicted, grouped));
    }
    Some(text)
}

fn buffers(report: &Report) -> Option<String> {
    let mut text = format!("hold {} frames", spanned(report.totals.occupancy?, grouped));
    if let Some(depths) = report.overview.0.buffer_depths {
        text += &format!(" of {}", spanned(depths, grouped));
    }
    Some(text)
}

fn mapping(report: &Report) -> Option<String> {
    let mapping = report.mapping.as_ref()?;
    let nodes =
        counted(mapping.iter().map(|(_, node)| node).collect::<BTreeSet<_>>().len(), "node");
    let threads = counted(mapping.len(), "thread");
    let mut text = format!("{threads} on {nodes}, {}", report.placement?.in_words());
    if let Some((channel, slack)) = report.tightest_channel() {
        text += &format!("; least slack {}, on `{}`", counted(slack, "frame"), channel.name);
    }
    Some(text)
}

fn tick(report: &Report) -> Option<String> {
    let with_rate = |frames, rate| format!("{} ({:.4})", counted(frames, "frame"), Hertz(rate));
    let frames = report.frames_per_tick?;
    let present = with_rate(frames, report.tick_rate_hz?);
    Some(match report.smallest_frames_per_tick.zip(report.highest_tick_rate_hz) {
        Some((smallest, _)) if smallest == frames => format!("{present}, the shortest that works"),
        Some((smallest, rate)) => {
            format!("{present}; the shortest that works is {}", with_rate(smallest, rate))
        }
        None => present,
    })
}

fn run(report: &Report) -> Option<String> {
    let (ticks, values) = (report.ticks_run?, report.values_sent?);
    let mut text = format!("ran {} and sent {}", counted(ticks, "tick"), counted(values, "value"));
    if let Some(times) = report.message_latency_s {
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
