//! Slack by channel, and the distributions of occupancy and of message latency.

use std::collections::BTreeMap;

use plots::{Axis, Chart, Figure, Series, SlackChart, Style};

use crate::report::{Recording, Report};

pub(super) fn slack(report: &Report, _: &Recording, style: Style) -> Option<Figure> {
    report.tightest_channel()?;
    let title = report.boots.as_ref().map_or("Slack by channel".to_owned(), |boots| {
        format!("Worst slack by channel over {} boots", boots.count)
    });
    let mut chart = SlackChart::new(title, Axis::new("Slack", "frames").whole());
    let mut readers = BTreeMap::new();
    report.channels.iter().flatten().for_each(|it| *readers.entry(&it.name).or_insert(0) += 1);
    for channel in report.channels.iter().flatten() {
        if let Some(slack) = channel.boots.map(|boots| boots.worst_slack).or(channel.slack) {
            match channel.reader.as_ref().filter(|_| readers[&channel.name] > 1) {
                Some(reader) => chart.bar_for_reader(&channel.name, reader, slack as f64),
                None => chart.bar(&channel.name, slack as f64),
            };
        }
    }
    Some(chart.draw_in(style))
}

pub(super) fn occupancy(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let shares = run.outcome.occupancy_shares.iter().map(|(level, share)| [level.0 as f64, *share]);
    let axis = Axis::new("Occupancy", "frames").whole();
    histogram(
        &super::title("Distribution of occupancy", run),
        axis,
        "Share of samples",
        shares.collect(),
        style,
    )
}

pub(super) fn message_latency(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let program = run.program.as_ref()?;
    let shares = program.message_latencies.iter().map(|(time, share)| [time.0, *share]);
    let axis = Axis::seconds("Time in flight");
    histogram("Distribution of message latency", axis, "Share of values", shares.collect(), style)
}

/// Ascending values with their shares, the median and the 99th percentile marked.
fn histogram(
    title: &str,
    axis: Axis,
    share: &str,
    shares: Vec<[f64; 2]>,
    style: Style,
) -> Option<Figure> {
    let percentile = |wanted: f64| {
        let mut below = 0.0;
        let reaching = shares.iter().find(|[_, share]| {
            below += share;
            below >= wanted
        });
        reaching.map(|[value, _]| *value)
    };
    let (median, high) = (percentile(0.5)?, percentile(0.99)?);
    let mut chart = Chart::new(title);
    let panel = chart.panel(axis, Axis::new(share, "%"));
    panel
        .series(Series::histogram("", shares.iter().map(|[value, share]| [*value, 100.0 * share])));
    if median == high {
        panel.instant(median, "median, 99th percentile");
    } else {
        panel.instant(median, "median").instant(high, "99th percentile");
    }
    Some(chart.draw_in(style))
}
