//! The outputs that are tables or graphs: samples, the calendar and the topology.

use std::io::{self, Write};

use sim::{LinkId, Span};
use topologies::csv_field;

use super::notable;
use crate::report::{ProgramRecording, Recording};
use crate::scenario::Design;

/// The most rows in `samples.csv`.
const MOST_SAMPLES: usize = 50_000;
/// The most links, and the most nodes, that `samples.csv` follows besides those that matter most.
const MOST_SAMPLED: usize = 128;

pub(super) const SAMPLE_COLUMNS: [&str; 7] =
    ["time_s", "until_s", "quantity", "node", "from", "min", "max"];

/// One row of `samples.csv`: the extremes of one quantity over one stretch of time.
pub(super) struct Sample<'a> {
    pub(super) time_s: f64,
    pub(super) until_s: f64,
    pub(super) quantity: &'static str,
    /// The node, or none for the whole network.
    pub(super) node: Option<&'a str>,
    /// For a link's level, the sender.
    pub(super) from: Option<&'a str>,
    pub(super) min: f64,
    pub(super) max: f64,
}

/// Writes `samples.csv`.
pub(super) fn samples(run: &Recording, output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "{}", SAMPLE_COLUMNS.join(","))?;
    each_sample(run, |Sample { time_s, until_s, quantity, node, from, min, max }| {
        let [node, from] = [node, from].map(|name| name.map(csv_field).unwrap_or_default());
        writeln!(output, "{time_s},{until_s},{quantity},{node},{from},{min},{max}")
    })
}

/// Hands over, for each stretch of time, the extremes of each level and frequency.
pub(super) fn each_sample<E>(
    run: &Recording,
    mut take: impl FnMut(Sample<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let (scenario, series) = (&run.scenario, &run.outcome.series);
    let links = notable::kept_links(run, MOST_SAMPLED).into_iter();
    let links = links.map(|index| (index, scenario.ends(series.links[index])));
    let nodes = notable::kept_nodes(run, MOST_SAMPLED).into_iter();
    let nodes = nodes.map(|index| (index, scenario.network.name(series.nodes[index])));
    let (links, nodes): (Vec<_>, Vec<_>) = (links.collect(), nodes.collect());
    // Each side of the centring instant is thinned apart, which may add a row to either.
    let most_stretches = MOST_SAMPLES / (links.len() + nodes.len() + 2) - 2;
    let merged = series.stretches.len().div_ceil(most_stretches).max(1);

    let sides = series.stretches.chunk_by(|one, next| one.centred == next.centred);
    for group in sides.flat_map(|side| side.chunks(merged)) {
        let (time_s, until_s) = (group[0].from.0, group[group.len() - 1].to.0);
        let level = if group[0].centred { "occupancy" } else { "counter" };
        let mut row = |quantity, node, from, span: &dyn Fn(&sim::Stretch) -> Option<Span>| {
            let Some(Span { min, max }) = group.iter().filter_map(span).reduce(widest) else {
                return Ok(());
            };
            let (min, max) = (rounded(min), rounded(max));
            take(Sample { time_s, until_s, quantity, node, from, min, max })
        };
        row(level, None, None, &|stretch| stretch.all_levels)?;
        for (index, [from, to]) in &links {
            row(level, Some(to), Some(from), &|stretch| stretch.levels[*index])?;
        }
        row("frequency_ppm", None, None, &|stretch| stretch.all_frequencies)?;
        for (index, node) in &nodes {
            row("frequency_ppm", Some(node), None, &|stretch| stretch.frequencies[*index])?;
        }
    }
    Ok(())
}

pub(super) fn widest(one: Span, other: Span) -> Span {
    Span { min: one.min.min(other.min), max: one.max.max(other.max) }
}

/// The value to a millionth, which is far below any step of a correction.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// Whether any link has a logical latency to export.
pub(super) fn has_latencies(run: &Recording) -> bool {
    (0..run.scenario.network.link_count() as u32)
        .any(|link| run.logical_latency(LinkId(link)).is_some())
}

/// `calendar.csv`: which frame of each tick carries which word.
pub(super) fn calendar(
    scenario: &Design,
    program: &ProgramRecording,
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
pub(super) fn stated_graph(run: &Recording) -> Option<topologies::Graph> {
    let mut graph = run.scenario.is_small().then(|| run.scenario.graph())?;
    // A node whose links differ in rate has no one count to start from.
    let has_starts = run.scenario.network.counting_rates().is_ok() || !run.scenario.has_boots();
    for (index, link) in run.scenario.network.links().enumerate() {
        let stated = graph.properties_mut(index);
        if run.has_physics() {
            (stated.latency, stated.buffer, stated.fill) =
                (Some(link.latency), Some(link.buffer), Some(link.fill));
        }
        let latency = run.latency_from_start(LinkId(index as u32)).filter(|_| has_starts);
        stated.logical_latency = latency.map(|it| it.0);
    }
    Some(graph)
}
