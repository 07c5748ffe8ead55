//! `report.json`. Lists of nodes and links are streamed, one entry to a line.

use std::io::{self, Write};

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::ser::Formatter;
use sim::predict::Prediction;
use sim::{LinkId, NodeId};

use super::Report;
use super::program::ProgramReport;
use crate::scenario::{DETAIL_LIMIT, Platform};

/// The version of the report's format.
const FORMAT: u32 = 1;
/// How many nodes or links are listed of more than [`DETAIL_LIMIT`].
const SUMMARISED: usize = 1000;

/// Writes the report as JSON.
pub(crate) fn write(report: &Report, output: &mut dyn Write) -> io::Result<()> {
    let mut serializer = serde_json::Serializer::with_formatter(&mut *output, Layout::default());
    fields(report, &mut serializer)?;
    output.write_all(b"\n")
}

fn fields<S: Serializer>(report: &Report, serializer: S) -> Result<S::Ok, S::Error> {
    let outcome = &report.outcome;
    let (nodes, links) = (listed_nodes(report), listed_links(report));
    let mut map = serializer.serialize_map(None)?;
    map.serialize_entry("format", &FORMAT)?;
    map.serialize_entry("ok", &report.is_ok())?;
    map.serialize_entry("interrupted", &outcome.interrupted)?;
    map.serialize_entry("platform", report.scenario.platform.name())?;
    map.serialize_entry("seed", &report.scenario.settings.seed)?;
    map.serialize_entry("simulated_s", &report.has_physics().then_some(outcome.simulated.0))?;
    map.serialize_entry("settled_s", &outcome.settled.map(|time| time.0))?;
    map.serialize_entry("recentered_s", &outcome.recentered.map(|time| time.0))?;
    map.serialize_entry("problems", &report.problems)?;
    map.serialize_entry("rest_held", &report.rest_held())?;
    map.serialize_entry("advice", &report.advice)?;
    map.serialize_entry("warnings", &report.warnings)?;
    map.serialize_entry("notes", &report.notes)?;
    program_fields(report, &mut map)?;
    map.serialize_entry("boots", &report.boots)?;
    map.serialize_entry("totals", &report.totals)?;
    let is_summarised = nodes.len() < report.totals.nodes || links.len() < report.totals.links;
    map.serialize_entry("summarised", &is_summarised)?;
    map.serialize_entry("nodes", &Rows(nodes.iter().map(|&id| node_row(report, id))))?;
    map.serialize_entry("links", &Rows(links.iter().map(|&id| link_row(report, id))))?;
    let prediction = report.prediction.as_ref();
    map.serialize_entry("prediction", &prediction.map(|it| predicted(report, it, &links)))?;
    map.end()
}

fn program_fields<M: SerializeMap>(report: &Report, map: &mut M) -> Result<(), M::Error> {
    let scenario = &report.scenario;
    let program = report.program.as_ref();
    let plan = program.map(|program| &program.plan);
    let run = program.and_then(|program| program.run.as_ref());
    let smallest = plan.and_then(|plan| plan.smallest_frames_per_tick);
    let rate = |frames: Option<u64>| Some(program?.tick_rate(scenario, frames?)?.0);
    let mapping = program.map(|program| {
        Pairs(program.mapping().map(|(thread, node)| (thread, scenario.network.name(node))))
    });
    let in_every_boot = report.boots.as_ref().is_none_or(|boots| boots.is_compatible);
    map.serialize_entry("compatible", &plan.map(|plan| plan.is_compatible() && in_every_boot))?;
    map.serialize_entry("trace_matches_reference", &run.map(|run| run.difference.is_none()))?;
    map.serialize_entry("trace_difference", &run.and_then(|run| run.difference.as_ref()))?;
    map.serialize_entry("ticks_run", &run.map(|run| run.ticks))?;
    map.serialize_entry("values_sent", &run.map(|run| run.values))?;
    map.serialize_entry("placement", &program.map(ProgramReport::method))?;
    map.serialize_entry("frames_per_tick", &plan.map(|plan| plan.frames_per_tick))?;
    map.serialize_entry("tick_rate_hz", &rate(plan.map(|plan| plan.frames_per_tick)))?;
    map.serialize_entry("smallest_frames_per_tick", &smallest)?;
    map.serialize_entry("highest_tick_rate_hz", &rate(smallest))?;
    map.serialize_entry("message_latency_s", &run.and_then(|run| run.message_latency))?;
    map.serialize_entry("mapping", &mapping)?;
    map.serialize_entry("channels", &program.map(|program| &program.channels))
}

/// Every node, or of very many an even choice.
fn listed_nodes(report: &Report) -> Vec<NodeId> {
    let count = report.totals.nodes;
    let spacing = if count > DETAIL_LIMIT { count.div_ceil(SUMMARISED) } else { 1 };
    (0..count as u32).step_by(spacing).map(NodeId).collect()
}

/// Every link, or of very many the worst.
fn listed_links(report: &Report) -> Vec<LinkId> {
    match report.totals.links {
        count if count > DETAIL_LIMIT => report.worst_links(SUMMARISED),
        count => (0..count as u32).map(LinkId).collect(),
    }
}

#[derive(Serialize)]
pub(super) struct NodeRow {
    pub(super) name: String,
    pub(super) offset_ppm: Option<f64>,
    pub(super) final_ppm: Option<f64>,
    pub(super) ticks: Option<u64>,
    pub(super) rate_hz: Option<f64>,
    pub(super) stalls: Option<u64>,
}

pub(super) fn node_row(report: &Report, id: NodeId) -> NodeRow {
    let node = report.scenario.network.node(id);
    let seen = report.outcome.nodes.get(id.index());
    let simulated = Some(report.outcome.simulated.0).filter(|&time| time > 0.0);
    let is_ffp = matches!(report.scenario.platform, Platform::Ffp);
    NodeRow {
        offset_ppm: report.has_physics().then_some(node.offset.0),
        name: node.name,
        final_ppm: seen.and_then(|seen| Some(seen.frequency?.0)),
        ticks: seen.map(|seen| seen.ticks),
        rate_hz: seen.zip(simulated).map(|(seen, time)| seen.ticks as f64 / time),
        stalls: seen.filter(|_| is_ffp).map(|seen| seen.stalls),
    }
}

#[derive(Serialize)]
pub(super) struct LinkRow {
    pub(super) from: String,
    pub(super) to: String,
    pub(super) latency_s: Option<f64>,
    pub(super) logical_latency: Option<i64>,
    pub(super) buffer: Option<u32>,
    pub(super) fill: Option<u32>,
    pub(super) counter: Option<Counter>,
    pub(super) occupancy: Option<Occupancy>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Counter {
    pub(super) min: i64,
    pub(super) max: i64,
    pub(super) r#final: i64,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Occupancy {
    pub(super) min: i32,
    pub(super) max: i32,
    pub(super) p50: Option<i32>,
    pub(super) p99: Option<i32>,
    pub(super) r#final: i32,
}

pub(super) fn link_row(report: &Report, id: LinkId) -> LinkRow {
    let [from, to] = report.scenario.ends(id);
    let link = report.scenario.network.link(id);
    let seen = report.outcome.links.get(id.index());
    let has_counter = matches!(report.scenario.platform, Platform::Bittide);
    let counter = seen.filter(|_| has_counter).map(|seen| seen.counter);
    LinkRow {
        from,
        to,
        latency_s: seen.map(|seen| seen.latency.0),
        logical_latency: report.logical_latency(id).map(|latency| latency.0),
        buffer: seen.map(|_| link.buffer),
        fill: seen.map(|_| link.fill),
        counter: counter.map(|it| Counter { min: it.min.0, max: it.max.0, r#final: it.last.0 }),
        occupancy: seen.and_then(|seen| seen.occupancy).map(|it| Occupancy {
            min: it.min,
            max: it.max,
            p50: it.percentiles.map(|[median, _]| median),
            p99: it.percentiles.map(|[_, high]| high),
            r#final: it.last,
        }),
    }
}

fn predicted<'a>(
    report: &'a Report,
    prediction: &'a Prediction,
    links: &'a [LinkId],
) -> impl Serialize + 'a {
    #[derive(Serialize)]
    struct Fields<'a, L> {
        final_ppm: Option<f64>,
        algebraic_connectivity: Option<f64>,
        time_constant_s: Option<f64>,
        links: Option<L>,
        resistance_distances: &'a Option<Vec<Vec<f64>>>,
        warnings: Vec<&'static str>,
        omissions: Vec<String>,
    }
    #[derive(Serialize)]
    struct Row {
        from: String,
        to: String,
        counter: f64,
    }
    let rows = prediction.counters.as_ref().map(|counters| {
        Rows(links.iter().map(|&link| {
            let [from, to] = report.scenario.ends(link);
            Row { from, to, counter: counters[link.index()] }
        }))
    });
    Fields {
        final_ppm: prediction.final_frequency.map(|ppm| ppm.0),
        algebraic_connectivity: prediction.algebraic_connectivity,
        time_constant_s: prediction.time_constant.map(|time| time.0),
        links: rows,
        resistance_distances: &prediction.resistance_distances,
        warnings: prediction.warnings.iter().map(|warning| warning.kind()).collect(),
        omissions: prediction.omissions.iter().map(ToString::to_string).collect(),
    }
}

/// A list whose entries are made as they are written.
struct Rows<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Rows<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// An object whose entries keep their order.
struct Pairs<I>(I);

impl<K: Serialize, V: Serialize, I: Iterator<Item = (K, V)> + Clone> Serialize for Pairs<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

/// Indents as usual, except that each element of a list stays on one line.
#[derive(Default)]
struct Layout {
    depth: usize,
    /// The depth of the outermost open list.
    list_depth: Option<usize>,
    is_empty: bool,
}

impl Layout {
    fn breaks_lines(&self) -> bool {
        self.list_depth.is_none_or(|depth| depth == self.depth)
    }

    fn open<W: ?Sized + Write>(&mut self, output: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth += 1;
        self.is_empty = true;
        output.write_all(bracket)
    }

    fn separate<W: ?Sized + Write>(&mut self, output: &mut W, first: bool) -> io::Result<()> {
        match (self.breaks_lines(), first) {
            (true, true) => write!(output, "\n{:1$}", "", 2 * self.depth),
            (true, false) => write!(output, ",\n{:1$}", "", 2 * self.depth),
            (false, true) => Ok(()),
            (false, false) => output.write_all(b", "),
        }?;
        self.is_empty = false;
        Ok(())
    }

    fn close<W: ?Sized + Write>(&mut self, output: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.breaks_lines() && !self.is_empty {
            write!(output, "\n{:1$}", "", 2 * (self.depth - 1))?;
        }
        self.list_depth = self.list_depth.filter(|&depth| depth < self.depth);
        self.depth -= 1;
        self.is_empty = false;
        output.write_all(bracket)
    }
}

impl Formatter for Layout {
    fn begin_array<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.list_depth.get_or_insert(self.depth + 1);
        self.open(output, b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(
        &mut self,
        output: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.separate(output, first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.close(output, b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.open(output, b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(
        &mut self,
        output: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.separate(output, first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        output.write_all(b": ")
    }

    fn end_object<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.close(output, b"}")
    }
}
