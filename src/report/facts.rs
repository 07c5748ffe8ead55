//! The main figures in words, which the terminal and the HTML page share.

use std::collections::BTreeSet;

use sim::{Hertz, Seconds};

use super::data::Report;
use super::event_words::{events_in_words, properties_cut_short};
use super::network::PlatformKind;
use super::problem::OutlookVerdict;
use super::range::Range;
use super::words::{counted, grouped, listed, long_time, set_flags, signed, spanned};

/// A subject, and what there is to say of it.
pub(super) type Fact = (&'static str, String);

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
        ("events", events_in_words(report)),
        ("clocks", clocks(report)),
        ("firings", firings(report)),
        ("counters", counters(report)),
        ("buffers", buffers(report)),
        ("outlook", outlook(report)),
        ("mapping", mapping(report)),
        ("calendar", calendar(report)),
        ("spares", spares(report)),
        ("tick", tick(report)),
        ("program", run(report)),
        ("unchecked", properties_cut_short(report)),
        ("boots", boots(report)),
        ("grooming", grooming(report)),
        ("measured", measured(report)),
    ];
    facts.into_iter().filter_map(|(subject, text)| Some((subject, text?))).collect()
}

fn network(report: &Report) -> String {
    let (nodes, links) =
        (counted(report.totals.nodes, "node"), counted(report.totals.links, "link"));
    let size = format!("{nodes} and {links} ({})", report.platform.name());
    match report.simulated_s {
        Some(time) if report.predicted => {
            format!("{size}, {:.4} on the fluid model: every figure is predicted", Seconds(time))
        }
        Some(time) => {
            let fluid =
                report.fluid_s.map(|span| spanned(span, |it| format!("{:.4}", Seconds(it))));
            let fluid = fluid.map(|span| format!(", of which {span} on the fluid model"));
            format!("{size}, {:.4} simulated{}", Seconds(time), fluid.unwrap_or_default())
        }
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

/// What the fluid model expects of centred buffers, where the problems do not already say it.
fn outlook(report: &Report) -> Option<String> {
    let (outlook, centred) = (report.outlook.as_ref()?, report.recentered_s?);
    if let Some(reason) = &outlook.reason {
        return Some(format!("unknown: {reason}"));
    }
    let held = spanned(outlook.occupancy?, grouped);
    (outlook.verdict == OutlookVerdict::Holds).then_some(())?;
    let span = long_time(outlook.until_s? - centred);
    Some(format!("buffers are predicted to hold {held} frames until {span} after centring"))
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

fn calendar(report: &Report) -> Option<String> {
    let ticks = report.calendar_ticks.filter(|&ticks| ticks > 1)?;
    Some(format!("repeats every {}, so that channels share slots", counted(ticks, "tick")))
}

/// With spare routes, the single failures that they do not make up for.
fn spares(report: &Report) -> Option<String> {
    const MOST_NAMED: usize = 8;
    report.channels.iter().flatten().find(|channel| channel.routes.len() > 1)?;
    let weak = report.single_points_of_failure.as_ref()?;
    let links = weak.links.iter().map(|[from, to]| format!("{from} → {to}"));
    let mut text = match links.len() {
        0 => "a route is left after losing any one link".to_owned(),
        _ => {
            format!("no route is left after losing one of the links {}", listed(links, MOST_NAMED))
        }
    };
    let nodes = |nodes: &[String]| listed(nodes.iter().cloned(), MOST_NAMED);
    text += &format!("; indispensable nodes with threads: {}", nodes(&weak.hosts));
    if !weak.relays.is_empty() {
        text += &format!("; without: {}", nodes(&weak.relays));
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

fn grooming(report: &Report) -> Option<String> {
    let grooming = report.grooming?;
    let margin = grooming.margin.max(grooming.least_margin);
    let needs = report
        .boots
        .as_ref()
        .map(|_| format!("these boots need a margin of {}; ", grooming.least_margin));
    Some(format!(
        "{}a margin of {margin} inserts up to {}, for which a depth of {} is enough",
        needs.unwrap_or_default(),
        counted(grooming.largest_insert, "frame"),
        grouped(grooming.needed_depth)
    ))
}

fn measured(report: &Report) -> Option<String> {
    let measured = report.measured.filter(|measured| measured.compared > 0)?;
    let counters =
        measured.counter_rms.map(|rms| format!("counters differ by {rms:.2} frames rms"));
    let frequencies = measured.ppm_rms.map(|rms| format!("frequencies differ by {rms:.3} ppm rms"));
    let residuals: Vec<_> = counters.into_iter().chain(frequencies).collect();
    Some(format!("{}, over {}", residuals.join(" and "), counted(measured.compared, "value")))
}
