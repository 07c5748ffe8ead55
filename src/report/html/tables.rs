//! The report's tables of channels, threads, links and nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use plots::Subject;
use sim::{Hertz, Seconds};

use super::table::{Row, Table};
use crate::report::words::{grouped, signed, spanned};
use crate::report::{ChannelReport, Range, Report};

/// The most rows in a table.
pub(crate) const MOST_ROWS: usize = 1000;

/// A column's heading, and how an item gives its cell.
type Column<'a, T> = (&'static str, &'a dyn Fn(&T) -> Option<String>);

/// A table of the first of `total` items. `row` gives all of an item's row but its cells.
pub(super) fn table<T>(
    remark: &str,
    total: usize,
    name_columns: usize,
    items: impl Iterator<Item = T>,
    columns: &[Column<'_, T>],
    row: impl Fn(&T) -> Row,
) -> Table {
    let row =
        |item| Row { cells: columns.iter().map(|(_, cell)| cell(&item)).collect(), ..row(&item) };
    Table {
        remark: remark.to_owned(),
        headings: columns.iter().map(|(heading, _)| (*heading).to_owned()).collect(),
        name_columns,
        rows: items.take(MOST_ROWS).map(row).collect(),
        total,
        source: "report.json",
    }
}

fn time(seconds: f64) -> String {
    format!("{:.4}", Seconds(seconds))
}

fn between<T: Display>(min: T, max: T) -> String {
    spanned(Range { min, max }, grouped)
}

/// The first channels, those that fail and then the tightest, each with its position in the report.
pub(super) fn channels_in_order(report: &Report) -> Vec<(usize, &ChannelReport)> {
    let mut channels: Vec<_> = report.channels.iter().flatten().enumerate().collect();
    channels.sort_by_key(|(_, it)| (!it.is_failing(), it.hit_s.is_none(), it.slack));
    channels.truncate(MOST_ROWS);
    channels
}

/// A channel's row, which lights up the links of its routes.
pub(super) fn channel_row(channel: &ChannelReport) -> Row {
    let hops = channel.routes.iter().flat_map(|route| route.windows(2));
    Row {
        is_failing: channel.is_failing(),
        subject: Some(Subject::Channel(channel.name.clone())),
        related: hops.map(|hop| Subject::Link(hop[0].clone(), hop[1].clone())).collect(),
        ..Row::default()
    }
}

pub(super) fn channels(report: &Report) -> Table {
    table(
        "Delays are in ticks; latency and slack are in frames. The tightest come first.",
        report.channels.as_ref().map_or(0, Vec::len),
        4,
        channels_in_order(report).into_iter().map(|(_, channel)| channel),
        &[
            ("Channel", &|row| Some(row.name.clone())),
            ("Reader", &|row| row.reader.clone()),
            ("Route", &|row| Some(row.route.as_ref().map_or("none".into(), |it| it.join(" → ")))),
            ("Spare routes", &|row| {
                let spares: Vec<_> = row.routes.iter().skip(1).map(|it| it.join(" → ")).collect();
                (!spares.is_empty()).then(|| spares.join("; "))
            }),
            ("Delay", &|row| Some(grouped(row.delay))),
            ("Smallest delay", &|row| row.smallest_delay.map(grouped)),
            ("Latency", &|row| row.latency.map(grouped)),
            ("Measured", &|row| row.measured_latency.map(|it| spanned(it, grouped))),
            ("Measured from", &|row| row.latency_source.map(|it| it.in_words().into())),
            ("Slack", &|row| row.slack.map(grouped)),
            ("Worst slack over boots", &|row| row.boots.map(|it| grouped(it.worst_slack))),
            ("Late values", &|row| row.late.map(grouped)),
            ("Lost values", &|row| row.lost.filter(|&lost| lost > 0).map(grouped)),
            ("Hit at", &|row| row.hit_s.map(time)),
            ("Time in flight", &|row| row.message_latency_s.map(|it| spanned(it, time))),
        ],
        |channel| channel_row(channel),
    )
}

pub(super) fn threads(report: &Report) -> Table {
    let mapping = report.mapping.as_deref().unwrap_or_default();
    let loads = &report.overview.0.thread_loads;
    let node_loads: BTreeMap<_, _> =
        report.loads.iter().flatten().map(|(node, load)| (node, load)).collect();
    table(
        "The load is the sum of duration over period of a thread's tasks.",
        mapping.len(),
        2,
        mapping.iter().enumerate(),
        &[
            ("Thread", &|(_, (thread, _))| Some(thread.clone())),
            ("Node", &|(_, (_, node))| Some(node.clone())),
            ("Load", &|(index, _)| loads.get(*index).map(|load| format!("{load:.3}"))),
            ("Node's load", &|(_, (_, node))| {
                node_loads.get(node).map(|load| format!("{load:.3}"))
            }),
        ],
        |(_, (thread, node))| Row {
            subject: Some(Subject::Thread(thread.clone())),
            related: vec![Subject::Node(node.clone())],
            ..Row::default()
        },
    )
}

pub(super) fn links(report: &Report) -> Table {
    let predicted = report.prediction.as_ref().and_then(|it| it.links.as_ref());
    let item = |&index: &usize| {
        Some((report.links.get(index)?, predicted.and_then(|it| Some(it.get(index)?.counter))))
    };
    let order: Vec<usize> = match &report.overview.0.worst_links[..] {
        [] => (0..MOST_ROWS).collect(),
        worst => worst.to_vec(),
    };
    let faulty = report.problems.iter().filter_map(|problem| problem.link.as_ref());
    let faulty: BTreeSet<_> = faulty.map(|[from, to]| (from, to)).collect();
    table(
        "One row for each direction, in frames. Those nearest to a limit come first.",
        report.totals.links,
        2,
        order.iter().filter_map(item),
        &[
            ("From", &|(row, _)| Some(row.from.clone())),
            ("To", &|(row, _)| Some(row.to.clone())),
            ("Latency", &|(row, _)| row.latency_s.map(time)),
            ("Logical latency", &|(row, _)| row.logical_latency.map(grouped)),
            ("Counter", &|(row, _)| row.counter.map(|it| between(it.min, it.max))),
            ("Final counter", &|(row, _)| row.counter.map(|it| grouped(it.r#final))),
            ("Predicted", &|(_, predicted)| predicted.map(|it| grouped(it.round() as i64))),
            ("Occupancy", &|(row, _)| row.occupancy.map(|it| between(it.min, it.max))),
            ("Median", &|(row, _)| row.occupancy?.p50.map(grouped)),
            ("99th percentile", &|(row, _)| row.occupancy?.p99.map(grouped)),
            ("Buffer", &|(row, _)| row.buffer.map(grouped)),
        ],
        |(link, _)| Row {
            is_failing: faulty.contains(&(&link.from, &link.to)),
            subject: Some(Subject::Link(link.from.clone(), link.to.clone())),
            ..Row::default()
        },
    )
}

pub(super) fn nodes(report: &Report) -> Table {
    table(
        match report.nodes.len() < report.totals.nodes {
            true => "Frequencies are in ppm from nominal. The nodes are an even choice.",
            false => "Frequencies are in ppm from nominal.",
        },
        report.totals.nodes,
        1,
        report.nodes.iter().filter(|_| report.simulated_s.is_some()),
        &[
            ("Node", &|row| Some(row.name.clone())),
            ("Offset", &|row| row.offset_ppm.map(signed)),
            ("Final frequency", &|row| row.final_ppm.map(signed)),
            ("Ticks", &|row| row.ticks.map(grouped)),
            ("Mean rate", &|row| row.rate_hz.map(|rate| format!("{:.9}", Hertz(rate)))),
            ("Stalls", &|row| row.stalls.map(grouped)),
        ],
        |node| Row { subject: Some(Subject::Node(node.name.clone())), ..Row::default() },
    )
}
