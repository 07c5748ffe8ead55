//! The plots of a comparison: the extremes over each design's whole network, on common axes.

use plots::{Axis, Chart, Panel, Series, Style, Subject};

use super::side::{Sample, Side};
use crate::report::html::Figure;

/// The plots of levels and of frequencies.
pub(super) fn all(sides: &[Side], style: Style) -> Vec<Figure> {
    let extremes = |sample: &Sample| [sample.min, sample.max];
    let mut levels = Chart::new("Buffers");
    let panel = levels.panel(Axis::seconds("Time"), Axis::new("Counter", "frames").whole());
    add_curves(panel.title("Counters, while booting"), sides, "counter", |_| 0.0, extremes);
    mark_settling(panel, sides);
    let since = Axis::seconds("Time since centring");
    let panel = levels.panel(since, Axis::new("Occupancy", "frames").whole());
    let centring = |side: &Side| side.report.recentered_s.unwrap_or(0.0);
    add_curves(panel.title("Real buffers, once centred"), sides, "occupancy", centring, extremes);
    for side in sides {
        let simulated = side.report.simulated_s.unwrap_or(0.0);
        let mut problems = side.report.problems.iter();
        if let Some((time, kind)) = problems.find_map(|it| Some((it.time_s?, &it.kind)))
            && side.report.recentered_s.is_some_and(|centred| (centred..=simulated).contains(&time))
        {
            panel.failure(
                time - centring(side),
                format!("{}: {}", side.name, kind.replace('_', " ")),
            );
        }
    }

    let mut clocks = Chart::new("Clock frequencies");
    let panel = clocks.panel(Axis::seconds("Time"), Axis::new("Frequency error", "ppm"));
    add_curves(
        panel.title("From the slowest clock to the fastest"),
        sides,
        "frequency_ppm",
        |_| 0.0,
        extremes,
    );
    mark_settling(panel, sides);
    let panel = clocks.panel(Axis::seconds("Time"), Axis::new("Spread", "ppm").log());
    let spread = |sample: &Sample| [sample.max - sample.min; 2];
    add_curves(
        panel.title("The fastest less the slowest"),
        sides,
        "frequency_ppm",
        |_| 0.0,
        spread,
    );

    let figure = |name: &str, caption: &str, chart: Chart| Figure {
        name: name.to_owned(),
        caption: caption.to_owned(),
        drawing: chart.draw_in(style),
    };
    vec![
        figure(
            "compare_occupancy",
            "Each band runs from the least to the greatest of all links of a design.",
            levels,
        ),
        figure(
            "compare_frequency",
            "Each band covers all nodes of a design. The narrower it is, the better they agree.",
            clocks,
        ),
    ]
}

/// Adds a curve of one quantity for each design, with its times counted from `origin`.
fn add_curves(
    panel: &mut Panel,
    sides: &[Side],
    quantity: &str,
    origin: impl Fn(&Side) -> f64,
    span: impl Fn(&Sample) -> [f64; 2],
) {
    for side in sides {
        let samples = || side.samples.iter().filter(|sample| sample.quantity == quantity);
        let point = |time: f64, sample| {
            let [low, high] = span(sample);
            [time - origin(side), low, high]
        };
        let first = samples().next().map(|it| point(it.time_s, it));
        let last = samples().next_back().map(|it| point(it.until_s, it));
        let middles = samples().map(|it| point(it.time_s.midpoint(it.until_s), it));
        let basis = if side.report.predicted { ", predicted" } else { "" };
        let points = first.into_iter().chain(middles).chain(last);
        let series = Series::envelope(format!("{}{basis}", side.name), points);
        panel.series(series.about(Subject::Other(side.name.clone())));
    }
}

/// Marks when each design settled.
fn mark_settling(panel: &mut Panel, sides: &[Side]) {
    for side in sides.iter().filter(|side| !side.samples.is_empty()) {
        if let Some(time) = side.report.settled_s {
            panel.instant(time, format!("{} settled", side.name));
        }
    }
}
