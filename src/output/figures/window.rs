//! The buffers of the wave window, frame by frame.

use plots::{Axis, Chart, Figure, Panel, Series, Style, Subject};
use sim::{FaultKind, Frames, LinkId, Seconds};

use crate::report::{Range, Recording, Report};
use crate::thinned_series::ThinnedSeries;

/// The most buffers that are shown.
const BUFFERS: usize = 4;
/// The most changes of level that can be told apart in a panel of the usual width.
const LEGIBLE: usize = 80;

/// A panel for each buffer. If the window has too many changes for that, they are close-ups, and
/// the whole window follows for the worst buffer.
pub(super) fn window(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let levels = run.window.as_ref().filter(|levels| !levels.is_empty())?;
    let links = run.worst_links_among(levels.keys().copied(), BUFFERS);
    let mut chart = Chart::new("Buffers, frame by frame");
    let worst = &levels[&links[0]];
    let whole =
        Range::of(links.iter().flat_map(|link| &levels[link].points).map(|[time, _]| *time))?;
    let legible =
        (LEGIBLE as f64 * style.width_in_ems() / Style::default().width_in_ems()) as usize;
    let is_whole = links.iter().all(|link| levels[link].is_whole);
    let close_up = (is_whole && worst.points.len() > 2 * legible)
        .then(|| close_up(run, links[0], &worst.points, legible));
    for &link in &links {
        let view = if close_up.is_some() { ", close up" } else { "" };
        add_panel(&mut chart, run, link, &levels[&link], close_up.unwrap_or(whole))
            .subject(format!("Link {}{view}", run.scenario.link_name(link)));
    }
    if close_up.is_some() {
        add_panel(&mut chart, run, links[0], worst, whole).subject(format!(
            "Link {}, the range over the whole window",
            run.scenario.link_name(links[0])
        ));
    }
    Some(chart.draw_in(style))
}

/// The times of `count` changes: those that lead up to the buffer's failure, or else those around
/// its greatest excursion.
fn close_up(run: &Recording, link: LinkId, points: &[[f64; 2]], count: usize) -> Range<f64> {
    let excursion = |at: &usize| (points[*at][1] - points[0][1]).abs() as u64;
    let middle = match buffer_failure(run, link) {
        Some((time, ..)) => points.partition_point(|[at, _]| *at < time.0),
        None => (0..points.len()).rev().max_by_key(excursion).unwrap_or_default(),
    };
    let first = middle.saturating_sub(count / 2).min(points.len() - count);
    Range { min: points[first][0], max: points[first + count - 1][0] }
}

fn add_panel<'c>(
    chart: &'c mut Chart,
    run: &Recording,
    link: LinkId,
    levels: &ThinnedSeries,
    span: Range<f64>,
) -> &'c mut Panel {
    let centring = run.outcome.recentered.filter(|time| time.0 <= span.max);
    let name = if centring.is_some() { "Occupancy" } else { "Counter" };
    // The margin keeps a failure at the very end in sight.
    let across = Axis::seconds("Time").range(span.min, span.max + 0.01 * (span.max - span.min));
    let panel = chart.panel(across, Axis::new(name, "frames").whole());
    let [from, to] = run.scenario.ends(link);
    let steps = Series::steps("", levels.points.iter().copied()).about(Subject::Link(from, to));
    panel.series(steps.colour(super::time_series::link_colour(run, link).unwrap_or(0)));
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
    panel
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
