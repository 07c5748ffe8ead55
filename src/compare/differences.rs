//! The settings and the figures in which designs differ.

use std::collections::{BTreeMap, BTreeSet};

use sim::{Hertz, Seconds};

use super::side::Side;
use crate::report::Report;
use crate::report::words::{counted, grouped, signed, spanned};

/// A longer value is shown by its start and the number of its version.
const LONGEST_VALUE: usize = 36;

/// The settings or the figures of one design, by name.
type Values = Vec<(String, Option<String>)>;

/// A setting or a figure, with its value in each design that has one.
pub(super) struct Difference {
    pub(super) name: String,
    pub(super) values: Vec<Option<String>>,
}

/// The keys that differ, and then the files of the same name whose contents do. A design whose
/// settings are not known counts for none.
pub(super) fn settings(sides: &[Side]) -> Vec<Difference> {
    let of_side = |side: &Side| {
        let settings = side.settings.as_ref()?.iter().filter(|setting| setting.key != "run.name");
        Some(settings.map(|setting| (setting.key.clone(), Some(setting.value.clone()))).collect())
    };
    let mut keys = differing(sides.iter().map(of_side).collect());
    for key in &mut keys {
        let versions = versions(&key.values);
        for (value, version) in key.values.iter_mut().zip(versions) {
            if let Some(value) = value.as_mut().filter(|it| it.chars().count() > LONGEST_VALUE) {
                let start: String = value.chars().take(LONGEST_VALUE / 4).collect();
                *value = format!("{start}… ({})", version.unwrap_or_default());
            }
        }
    }
    let names: BTreeSet<&String> = sides.iter().flat_map(|side| side.files.keys()).collect();
    let files = names.into_iter().filter_map(|name| {
        let hashes: Vec<_> = sides.iter().map(|side| side.files.get(name)).collect();
        let differs = BTreeSet::from_iter(hashes.iter().flatten()).len() > 1;
        differs.then(|| Difference { name: name.clone(), values: versions(&hashes) })
    });
    keys.into_iter().chain(files).collect()
}

/// The figures that read differently.
pub(super) fn figures(sides: &[Side]) -> Vec<Difference> {
    differing(sides.iter().map(|side| Some(figures_of(&side.report))).collect())
}

/// `version 1`, `version 2`, …, the same for equal values.
fn versions<T: PartialEq>(values: &[Option<T>]) -> Vec<Option<String>> {
    let mut seen = Vec::new();
    let mut version = |value| {
        if !seen.contains(&value) {
            seen.push(value);
        }
        seen.iter().position(|other| *other == value).map(|index| format!("version {}", index + 1))
    };
    values.iter().map(|value| value.as_ref().and_then(&mut version)).collect()
}

/// The names whose values are not the same in all lists that are given, in the order of their appearance.
fn differing(lists: Vec<Option<Values>>) -> Vec<Difference> {
    let (mut rows, mut indices) = (Vec::new(), BTreeMap::new());
    for (side, list) in lists.iter().enumerate() {
        for (name, value) in list.iter().flatten() {
            let index = *indices.entry(name).or_insert_with(|| {
                rows.push(Difference { name: name.clone(), values: vec![None; lists.len()] });
                rows.len() - 1
            });
            rows[index].values[side] = value.clone();
        }
    }
    rows.retain(|row| {
        let known = row.values.iter().zip(&lists).filter(|(_, list)| list.is_some());
        BTreeSet::from_iter(known.map(|(value, _)| value)).len() > 1
    });
    rows
}

fn figures_of(report: &Report) -> Values {
    let time = |time: f64| format!("{:.4}", Seconds(time));
    let rate = |rate: f64| format!("{:.4}", Hertz(rate));
    let frames = |span: String| span + " frames";
    let (totals, prediction) = (&report.totals, report.prediction.as_ref());
    let kinds: BTreeSet<_> = report.problems.iter().map(|problem| problem.kind.as_str()).collect();
    let outlook = report.outlook.as_ref();
    let whole = [
        ("Problems", (!kinds.is_empty()).then(|| Vec::from_iter(kinds).join(", "))),
        ("First problem at", report.problems.iter().find_map(|problem| problem.time_s).map(time)),
        ("Nodes", Some(grouped(totals.nodes))),
        ("Links", Some(grouped(totals.links))),
        ("Settled at", report.settled_s.map(time)),
        ("Centred at", report.recentered_s.map(time)),
        ("Simulated", report.simulated_s.map(time)),
        ("Final frequencies", totals.final_ppm.map(|it| spanned(it, signed) + " ppm")),
        ("Predicted time constant", prediction.and_then(|it| it.time_constant_s).map(time)),
        ("Counters", totals.counter.map(|it| frames(spanned(it, grouped)))),
        ("Occupancy", totals.occupancy.map(|it| frames(spanned(it, grouped)))),
        (
            "Predicted occupancy",
            outlook.and_then(|it| Some(frames(spanned(it.occupancy?, grouped)))),
        ),
        ("Least slack", report.tightest_channel().map(|(_, slack)| counted(slack, "frame"))),
        ("Tick rate", report.tick_rate_hz.map(rate)),
        ("Shortest tick", report.smallest_frames_per_tick.map(|it| counted(it, "frame"))),
        ("Highest tick rate", report.highest_tick_rate_hz.map(rate)),
        ("Busiest node's load", report.busiest_load().map(|load| format!("{load:.3}"))),
        ("Ticks run", report.ticks_run.map(grouped)),
        ("Values sent", report.values_sent.map(grouped)),
        ("Median time in flight", report.message_latency_s.map(|it| time(it.p50))),
        ("Longest time in flight", report.message_latency_s.map(|it| time(it.max))),
    ];
    let whole = whole.into_iter().map(|(name, value)| (name.to_owned(), value));
    let mut slacks: BTreeMap<&str, i64> = BTreeMap::new();
    for channel in report.channels.iter().flatten() {
        if let Some(slack) = channel.slack {
            slacks.entry(&channel.name).and_modify(|it| *it = slack.min(*it)).or_insert(slack);
        }
    }
    let slacks = slacks
        .into_iter()
        .map(|(name, it)| (format!("Slack of {name}"), Some(counted(it, "frame"))));
    let places = report.mapping.iter().flatten();
    let places = places.map(|(thread, node)| (format!("Node of {thread}"), Some(node.clone())));
    whole.chain(slacks).chain(places).collect()
}
