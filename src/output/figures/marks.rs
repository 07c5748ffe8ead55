//! The lines across a plot against time: the buffers' limits, and what happened when.

use plots::Panel;
use sim::{Law, Moment, Seconds, Span};

use crate::report::{Recording, Report};

/// The most events that are marked in a panel.
const MOST_MARKS: usize = 6;

/// Marks empty and full, unless the buffers are so deep that this would flatten levels of this span.
pub(super) fn limits(panel: &mut Panel, report: &Report, Span { min, max }: Span) {
    let Some(depths) = report.overview.0.buffer_depths else { return };
    let reach = (20.0 * (max - min)).max(64.0);
    let full = |depth: u32| match depths.min == depths.max {
        true => (depth, "full".to_owned()),
        false => (depth, format!("full ({depth})")),
    };
    let mut limits = vec![(0, "empty".to_owned()), full(depths.min), full(depths.max)];
    limits.dedup();
    for (limit, label) in limits {
        if (min - reach..=max + reach).contains(&f64::from(limit)) {
            panel.limit(limit.into(), label);
        }
    }
}

/// Marks what happened, or is foreseen, after one time and up to another.
pub(super) fn instants(panel: &mut Panel, run: &Recording, [from, to]: [f64; 2]) {
    let outcome = &run.outcome;
    let is_within = |time: Seconds| time.0 > from * (1.0 + 1e-12) && time.0 <= to * (1.0 + 1e-12);

    let boot = match (outcome.settled, outcome.recentered) {
        (settled, centred) if settled == centred => vec![(settled, "settled, centred")],
        (settled, centred) => vec![(settled, "settled"), (centred, "centred")],
    };
    let mut marks: Vec<_> =
        boot.into_iter().filter_map(|(time, label)| Some((time?, label))).collect();
    let handover = outcome.on_fluid_model.filter(|_| !run.scenario.is_predicted());
    marks.extend(handover.map(|[from, _]| (from, "predicted from here")));
    let mut events: Vec<_> =
        outcome.happened().filter_map(|it| Some((it.at, event_label(it.change)?))).collect();
    let laws = outcome.series.nodes.iter().map(|&node| run.scenario.network.control(node).law);
    events.extend(laws.filter_map(|law| match law {
        Law::Reframe(Moment::At(time)) if time <= outcome.simulated => Some((time, "reframed")),
        _ => None,
    }));
    let planned = outcome.faults.iter().filter(|fault| run.is_planned(fault));
    events.extend(planned.map(|fault| (fault.time, "planned outage")));
    events.dedup();
    marks.extend(events.into_iter().filter(|mark| is_within(mark.0)).take(MOST_MARKS));
    for (time, label) in marks.into_iter().filter(|mark| is_within(mark.0)) {
        panel.instant(time.0, label);
    }

    let foreseen = outcome.outlook.iter().flat_map(|outlook| &outlook.fault);
    let faults = outcome.faults.iter().chain(foreseen).rev();
    let faults = faults.filter(|it| is_within(it.time) && !run.is_planned(it));
    let mut faults: Vec<_> = faults.map(|fault| (fault.time, super::label(&fault.kind))).collect();
    faults.dedup();
    for (time, label) in faults.into_iter().take(MOST_MARKS) {
        panel.failure(time.0, label);
    }
}

/// Links that go down are marked through their faults.
fn event_label(change: sim::Change) -> Option<&'static str> {
    match change {
        sim::Change::Offset(..) => Some("frequency step"),
        sim::Change::Latency { .. } => Some("latency change"),
        sim::Change::Up(_) => Some("link up"),
        sim::Change::Reboot(_) => Some("reboot"),
        _ => None,
    }
}
