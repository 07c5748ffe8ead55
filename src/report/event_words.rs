//! The events, and the properties that their outages put to the test, in words.

use sim::Seconds;

use super::data::Report;
use super::event::PropertyReport;
use super::words::{counted, listed};

/// The most events or properties that a sentence names.
pub(super) const MOST_NAMED: usize = 4;

/// The events that happened, in order of time.
pub(super) fn events_in_words(report: &Report) -> Option<String> {
    let mut happened: Vec<_> =
        report.events.iter().filter_map(|it| Some((it.time_s?, it))).collect();
    happened.sort_by(|one, other| one.0.total_cmp(&other.0));
    let words = happened.iter().map(|&(time, event)| {
        let planned = if event.outage && event.expected { " as planned" } else { "" };
        let centred =
            event.recentered_s.map(|it| format!(" and was centred at {:.4}", Seconds(it)));
        format!("{} at {:.4}{planned}{}", event.what, Seconds(time), centred.unwrap_or_default())
    });
    (!happened.is_empty()).then(|| listed(words, MOST_NAMED))
}

/// The program's properties, if an outage happened while it ran.
fn properties_under_outage(report: &Report) -> impl Iterator<Item = &PropertyReport> {
    let was_hit = report.events.iter().any(|event| event.outage && event.during_program);
    report.properties.iter().flatten().filter(move |_| was_hit)
}

/// Which properties held through the outages, if any did.
pub(super) fn properties_held(report: &Report) -> Option<String> {
    let held = properties_under_outage(report).filter(|property| property.held);
    let names: Vec<_> = held.map(|property| format!("`{}`", property.name)).collect();
    let noun = if names.len() == 1 { "property" } else { "properties" };
    (!names.is_empty())
        .then(|| format!("the {noun} {} held throughout", listed(names.into_iter(), MOST_NAMED)))
}

/// The properties that an outage or a fault left unchecked for the rest of the program.
pub(super) fn properties_cut_short(report: &Report) -> Option<String> {
    let open = properties_under_outage(report).filter(|it| !it.held && it.violated_tick.is_none());
    let words = open.map(|it| format!("`{}` after {}", it.name, counted(it.ticks_checked, "tick")));
    let words: Vec<_> = words.collect();
    (!words.is_empty()).then(|| listed(words.into_iter(), MOST_NAMED))
}
