//! The buffers of the wave window, frame by frame.

use plots::{Axis, Chart, Figure, Series};
use sim::{FaultKind, Frames, LinkId, Seconds};

use crate::report::{Range, Recording, Report};

/// The most buffers that are shown.
const BUFFERS: usize = 4;
/// The most changes of level that can be told apart in a panel.
const LEGIBLE: usize = 100;

pub(super) fn window(_: &Report, run: &Recording) -> Option<Figure> {
    let levels = run.window.as_ref().filter(|levels| !levels.is_empty())?;
    let links = run.worst_links_among(levels.keys().copied(), BUFFERS);
    let mut chart = Chart::new("Buffers, frame by frame");
    let worst = &levels[&links[0]];
    if worst.is_whole && worst.points.len() > 2 * LEGIBLE {
        add_panel(&mut chart, run, links[0], close_up(run, links[0], &worst.points), ", close up")?;
    }
    for link in links {
        add_panel(&mut chart, run, link, &levels[&link].points, "")?;
    }
    Some(chart.draw())
}

/// The changes that lead up to the buffer's failure, or else those around its greatest excursion.
fn close_up<'a>(run: &Recording, link: LinkId, points: &'a [[f64; 2]]) -> &'a [[f64; 2]] {
    let excursion = |at: &usize| (points[*at][1] - points[0][1]).abs() as u64;
    let middle = match buffer_failure(run, link) {
        Some((time, ..)) => points.partition_point(|[at, _]| *at < time.0),
        None => (0..points.len()).rev().max_by_key(excursion).unwrap_or_default(),
    };
    &points[middle.saturating_sub(LEGIBLE / 2).min(points.len() - LEGIBLE)..][..LEGIBLE]
}

fn add_panel(
    chart: &mut Chart,
    run: &Recording,
    link: LinkId,
    points: &[[f64; 2]],
    view: &str,
) -> Option<()> {
    let span = Range::of(points.iter().map(|[time, _]| *time))?;
    let centring = run.outcome.recentered.filter(|time| time.0 <= span.max);
    let name = if centring.is_some() { "Occupancy" } else { "Counter" };
    let panel = chart.panel(Axis::seconds("Time"), Axis::new(name, "frames").whole());
    panel.title(format!("Link {}{view}", run.scenario.link_name(link)));
    panel.series(Series::steps("", points.iter().copied()));
    if let Some(time) = centring.filter(|time| time.0 > span.min * (1.0 + 1e-14)) {
        panel.instant(time.0, "centred");
    }
    if let Some((time, label, limit)) =
        buffer_failure(run, link).filter(|it| it.0.0 <= span.max * (1.0 + 1e-14))
    {
        panel
            .failure(time.0, label)
            .limit(limit.0 as f64, if limit.0 == 0 { "empty" } else { "full" });
    }
    Some(())
}

/// When and how this link's buffer failed, and the limit that it passed.
fn buffer_failure(run: &Recording, link: LinkId) -> Option<(Seconds, &'static str, Frames)> {
    run.outcome.faults.iter().find_map(|fault| {
        let limit = match fault.kind {
            FaultKind::Overflow(it) if it == link => run.scenario.network.link(link).buffer,
            FaultKind::Underflow(it) if it == link => 0,
            _ => return None,
        };
        Some((fault.time, super::label(&fault.kind), Frames(limit.into())))
    })
}
