//! Levels and frequencies against time.

use plots::{Axis, Chart, Figure, Panel, Series};
use sim::{Law, Moment, Seconds, Span, Stretch};

use crate::report::{Recording, Report};
use crate::scenario::Platform;

/// The most events that are marked in a panel.
const MOST_MARKS: usize = 6;
/// The fewest stretches that are worth a panel of their own.
const FEWEST_STRETCHES: usize = 12;

/// Boot counters and real occupancies, which differ too much to share a scale.
pub(super) fn occupancy(report: &Report, run: &Recording) -> Option<Figure> {
    run.has_physics().then_some(())?;
    let series = &run.outcome.series;
    let mut chart = Chart::new(super::title("Buffers", run));
    let (booting, centred) = split_at_centring(run);
    for (stretches, is_centred) in [(booting, false), (centred, true)] {
        let (title, name) = match run.scenario.platform {
            Platform::Ffp => ("Tokens waiting at the receiver", "Occupancy"),
            _ if is_centred => ("Real buffers, once centred", "Occupancy"),
            _ => ("Counters, while booting", "Counter"),
        };
        let panel = chart.panel(Axis::seconds("Time"), Axis::new(name, "frames").whole());
        panel.title(title);
        let faulty = run.faulty_links();
        for (index, link) in series.links.iter().enumerate() {
            let name = run.scenario.link_name(*link);
            let levels = Series::envelope(name, points(stretches, |it| it.levels[index]));
            panel.series(if faulty.contains(link) { levels.highlighted() } else { levels });
        }
        panel.extremes("least and greatest", points(stretches, |it| it.all_levels));
        if is_centred {
            mark_limits(panel, report);
        }
        mark_instants(panel, run, stretches);
    }
    Some(chart.draw())
}

/// The whole run and, if the clocks met in a small part of it, that part.
pub(super) fn frequency(_: &Report, run: &Recording) -> Option<Figure> {
    run.has_physics().then_some(())?;
    let series = &run.outcome.series;
    let mut chart = Chart::new(super::title("Clock frequencies", run));
    let views = match convergence(&series.stretches) {
        Some(start) => vec![("As the clocks meet", start), ("The whole run", &series.stretches)],
        None => vec![("", &series.stretches[..])],
    };
    for (title, stretches) in views {
        let panel = chart.panel(Axis::seconds("Time"), Axis::new("From nominal", "ppm"));
        panel.title(title);
        for (index, node) in series.nodes.iter().enumerate() {
            let name = run.scenario.network.name(*node);
            let name = if name.parse::<u32>().is_ok() { format!("node {name}") } else { name };
            panel.series(Series::envelope(name, points(stretches, |it| it.frequencies[index])));
        }
        panel.extremes("least and greatest", points(stretches, |it| it.all_frequencies));
        if let Some(predicted) = run.prediction.as_ref().and_then(|it| it.final_frequency) {
            panel.limit(predicted.0, "predicted");
        }
        mark_instants(panel, run, stretches);
    }
    Some(chart.draw())
}

/// The stretches in which the clocks first meet, if that would be hard to see in the whole run.
fn convergence(stretches: &[Stretch]) -> Option<&[Stretch]> {
    let spread =
        |stretch: &Stretch| stretch.all_frequencies.map_or(0.0, |span| span.max - span.min);
    let early = stretches.last()?.to.0 / 4.0;
    let early = &stretches[..stretches.partition_point(|stretch| stretch.to.0 <= early)];
    let widest = early.iter().map(spread).fold(0.0, f64::max);
    let apart = early.iter().rposition(|stretch| spread(stretch) > widest / 20.0)?;
    early.get(..2 * apart).filter(|start| start.len() >= FEWEST_STRETCHES)
}

/// The stretches before centring, and those after.
fn split_at_centring(run: &Recording) -> (&[Stretch], &[Stretch]) {
    let stretches = &run.outcome.series.stretches;
    stretches.split_at(stretches.partition_point(|stretch| !stretch.centred))
}

/// A point for each stretch. The outermost also reach to the ends of the time that is covered.
fn points(stretches: &[Stretch], span: impl Fn(&Stretch) -> Option<Span>) -> Vec<[f64; 3]> {
    let point = |time: f64, stretch| {
        span(stretch).map_or([time, f64::NAN, f64::NAN], |span| [time, span.min, span.max])
    };
    let middles = stretches.iter().map(|it| point(it.from.0.midpoint(it.to.0), it));
    let first = stretches.first().map(|it| point(it.from.0, it));
    let last = stretches.last().map(|it| point(it.to.0, it));
    first.into_iter().chain(middles).chain(last).collect()
}

/// Marks empty and full, unless the buffers are so deep that this would flatten the curves.
fn mark_limits(panel: &mut Panel, report: &Report) {
    let Some(held) = report.totals.occupancy else { return };
    let Some(depths) = report.overview.0.buffer_depths else { return };
    let (min, max) = (f64::from(held.min), f64::from(held.max));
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

/// Marks what happened during these stretches.
fn mark_instants(panel: &mut Panel, run: &Recording, stretches: &[Stretch]) {
    let (Some(first), Some(last)) = (stretches.first(), stretches.last()) else { return };
    let outcome = &run.outcome;
    let is_last = outcome.series.stretches.last().is_some_and(|it| std::ptr::eq(it, last));
    let end = if is_last { f64::INFINITY } else { last.to.0 * (1.0 + 1e-12) };
    let is_within = |time: Seconds| time.0 > first.from.0 * (1.0 + 1e-12) && time.0 <= end;

    let boot = match (outcome.settled, outcome.recentered) {
        (settled, centred) if settled == centred => vec![(settled, "settled, centred")],
        (settled, centred) => vec![(settled, "settled"), (centred, "centred")],
    };
    let mut marks: Vec<_> =
        boot.into_iter().filter_map(|(time, label)| Some((time?, label))).collect();
    let handover = outcome.on_fluid_model.filter(|_| !run.scenario.is_predicted());
    marks.extend(handover.map(|[from, _]| (from, "predicted from here")));
    let events = outcome.happened();
    let mut events: Vec<_> =
        events.filter_map(|it| Some((it.at, event_label(it.change)?))).collect();
    let laws = outcome.series.nodes.iter().map(|&node| run.scenario.network.control(node).law);
    events.extend(laws.filter_map(|law| match law {
        Law::Reframe(Moment::At(time)) if time <= outcome.simulated => Some((time, "reframed")),
        _ => None,
    }));
    events.dedup();
    marks.extend(events.into_iter().filter(|mark| is_within(mark.0)).take(MOST_MARKS));
    for (time, label) in marks.into_iter().filter(|mark| is_within(mark.0)) {
        panel.instant(time.0, label);
    }

    let faults =
        outcome.faults.iter().rev().filter(|it| it.time <= outcome.simulated && is_within(it.time));
    let mut faults: Vec<_> = faults.map(|fault| (fault.time, super::label(&fault.kind))).collect();
    faults.dedup();
    for (time, label) in faults.into_iter().take(MOST_MARKS) {
        panel.failure(time.0, label);
    }
}

/// Links that go down are faults, and are marked as those.
fn event_label(change: sim::Change) -> Option<&'static str> {
    match change {
        sim::Change::Offset(..) => Some("frequency step"),
        sim::Change::Latency { .. } => Some("latency change"),
        sim::Change::Up(_) => Some("link up"),
        sim::Change::Reboot(_) => Some("reboot"),
        _ => None,
    }
}
