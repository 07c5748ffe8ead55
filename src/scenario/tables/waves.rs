//! `[waves]`: a window of a run to record frame by frame.

use sim::{Moment, Network, NodeId, Seconds, WaveWindow};
use topologies::Graph;

use crate::scenario::error::Invalid;
use crate::scenario::keys::{Located, Name, OneOrList, table};
use crate::scenario::lookup::find_node;
use crate::scenario::resolver::Resolver;

/// How many nodes a window records unless it names its own.
const DEFAULT_NODES: usize = 8;
/// The most changes of a clock or a level in a window: some gigabytes of `waves.vcd`.
const MAX_CHANGES: f64 = 5e8;

table! {
    /// The keys of `[waves]`.
    pub(crate) struct WavesTable {
        /// When the window opens.
        from: Located<Moment> => or_words(&["centred", "centered"]), default(Moment::Settled);
        /// How long it stays open.
        length: Located<Seconds> => positive(), default(Seconds(2e-6));
        /// The nodes to record; the first 8 if left out.
        nodes: Option<Located<OneOrList<Located<Name>>>>;
    }
}

/// The window, which is refused if it would hold too many changes.
pub(in crate::scenario) fn window(
    waves: &Located<WavesTable>,
    graph: &Graph,
    network: &Network,
    resolver: &mut Resolver<'_>,
) -> WaveWindow {
    let nodes = waves.recorded_nodes(graph, resolver);
    let is_recorded = |node: &NodeId| nodes.binary_search(node).is_ok();
    let links = (0..).map(sim::LinkId).zip(network.links()).filter(|(_, it)| is_recorded(&it.to));
    let clocks = nodes.iter().map(|&node| network.node(node).frequency);
    let rates = links.map(|(link, _)| network.frame_rates(link)[1]).chain(clocks);
    let changes: f64 = rates.map(|rate| 2.0 * rate.0 * waves.length.0).sum();
    if changes > MAX_CHANGES {
        let cause = format!(
            "the wave window would hold {changes:.1e} changes, past the limit of {MAX_CHANGES:e}"
        );
        let help = "shorten `waves.length`, or name fewer `waves.nodes`";
        resolver.refuse(Invalid::new(waves.length.place.or(waves.place), cause).help(help));
    }
    WaveWindow::new(waves.from.value, waves.length.value, nodes)
}

impl WavesTable {
    /// The nodes to record, in order of their ids.
    fn recorded_nodes(&self, graph: &Graph, resolver: &mut Resolver<'_>) -> Vec<NodeId> {
        let Some(names) = &self.nodes else {
            return (0..graph.node_count().min(DEFAULT_NODES) as u32).map(NodeId).collect();
        };
        if names.0.is_empty() {
            resolver.refuse(Invalid::new(names.place, "`waves.nodes` names no node"));
        }
        let mut nodes: Vec<_> =
            names.0.iter().filter_map(|name| resolver.accept(find_node(graph, name))).collect();
        nodes.sort();
        nodes.dedup();
        nodes
    }
}
