//! The outputs that are tables or graphs: samples, the calendar and the topology.

use std::io::{self, Write};

use sim::{LinkId, Span};
use topologies::csv_field;

use crate::report::Report;
use crate::report::program::ProgramReport;
use crate::scenario::Scenario;

/// The most rows in `samples.csv`.
const MOST_SAMPLES: usize = 50_000;
/// The most links, and the most nodes, that `samples.csv` follows one by one.
const MOST_FOLLOWED: usize = 128;

/// `samples.csv`: for each stretch of time, the extremes of each level and frequency.
pub(super) fn samples(report: &Report, output: &mut impl Write) -> io::Result<()> {
    let (scenario, series) = (&report.scenario, &report.outcome.series);
    let cell = |name: &str| csv_field(name).into_owned();
    let links = evenly(&series.links).map(|(index, &link)| {
        let [from, to] = scenario.ends(link);
        (index, format!("{},{}", cell(&to), cell(&from)))
    });
    let nodes =
        evenly(&series.nodes).map(|(index, &it)| (index, cell(&scenario.network.name(it)) + ","));
    let (links, nodes): (Vec<_>, Vec<_>) = (links.collect(), nodes.collect());
    // Each side of the centring instant is thinned apart, which may add a row to either.
    let most_stretches = MOST_SAMPLES / (links.len() + nodes.len() + 2) - 2;
    let merged = series.stretches.len().div_ceil(most_stretches).max(1);

    writeln!(output, "time_s,until_s,quantity,node,from,min,max")?;
    let eras = series.stretches.chunk_by(|one, next| one.centred == next.centred);
    for group in eras.flat_map(|era| era.chunks(merged)) {
        let times = format!("{},{}", group[0].from.0, group[group.len() - 1].to.0);
        let level = if group[0].centred { "occupancy" } else { "counter" };
        let mut row =
            |quantity: &str, subject: &str, span: &dyn Fn(&sim::Stretch) -> Option<Span>| {
                let Some(Span { min, max }) = group.iter().filter_map(span).reduce(widest) else {
                    return Ok(());
                };
                writeln!(output, "{times},{quantity},{subject},{},{}", rounded(min), rounded(max))
            };
        row(level, ",", &|stretch| stretch.all_levels)?;
        links.iter().try_for_each(|(index, link)| row(level, link, &|it| it.levels[*index]))?;
        row("frequency_ppm", ",", &|stretch| stretch.all_frequencies)?;
        nodes.iter().try_for_each(|(index, node)| {
            row("frequency_ppm", node, &|it| it.frequencies[*index])
        })?;
    }
    Ok(())
}

fn evenly<T>(items: &[T]) -> impl Iterator<Item = (usize, &T)> {
    items.iter().enumerate().step_by(items.len().div_ceil(MOST_FOLLOWED).max(1))
}

fn widest(one: Span, other: Span) -> Span {
    Span { min: one.min.min(other.min), max: one.max.max(other.max) }
}

/// To a millionth, which is far below any step of a correction.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// Whether any link has a logical latency to export.
pub(super) fn has_latencies(report: &Report) -> bool {
    (0..report.totals.links as u32).any(|link| report.logical_latency(LinkId(link)).is_some())
}

/// `calendar.csv`: which frame of each tick carries which word.
pub(super) fn calendar(
    scenario: &Scenario,
    program: &ProgramReport,
    output: &mut impl Write,
) -> io::Result<()> {
    writeln!(output, "from,to,slot,channel,word,hop")?;
    for row in program.plan.calendar() {
        let [from, to] = scenario.ends(row.link);
        let channel = csv_field(&program.workload.channels[row.channel].name);
        let (from, to) = (csv_field(&from), csv_field(&to));
        writeln!(output, "{from},{to},{},{channel},{},{}", row.slot, row.word, row.hop)?;
    }
    Ok(())
}

/// The graph with every link's settings stated, so that it reads back as the same network. A very
/// large one is not exported.
pub(super) fn stated_graph(report: &Report) -> Option<topologies::Graph> {
    let mut graph = report.scenario.is_small().then(|| report.scenario.graph())?;
    for (index, link) in report.scenario.network.links().enumerate() {
        let stated = graph.properties_mut(index);
        if report.has_physics() {
            (stated.latency, stated.buffer, stated.fill) =
                (Some(link.latency), Some(link.buffer), Some(link.fill));
        }
        stated.logical_latency = report.latency_from_start(LinkId(index as u32)).map(|it| it.0);
    }
    Some(graph)
}
