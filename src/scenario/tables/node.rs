//! `[[node]]`: what one node has of its own, over the defaults of `[clock]` and `[control]`.

use std::collections::BTreeMap;

use sim::{Drift, Network, Node, NodeId, Ppm, Seconds};
use topologies::Graph;

use super::clock::{ClockTable, OscillatorKeys};
use super::control::ControlTable;
use crate::scenario::keys::{Changes, Located, Name, table};
use crate::scenario::lookup::matching_nodes;
use crate::scenario::resolver::Resolver;

table! {
    /// The keys of one `[[node]]`.
    pub(crate) struct NodeTable {
        /// The node to change, or the name of a new one; `*` matches any text.
        name: Located<Name>;
        /// The oscillator's constant error.
        offset_ppm: Option<Ppm>;
        /// When the node starts; its links count once both ends run.
        start: Option<Seconds>;
        /// The keys of `[control]` that differ for this node.
        control: Option<Changes<ControlTable>>;
        /// The keys of `[clock]` that differ for this node.
        oscillator: Changes<OscillatorKeys> => flatten();
    }
}

/// A network with the graph's nodes and no links yet. Of several tables for one node, one with its
/// exact name wins over a pattern, and otherwise the later.
pub(in crate::scenario) fn network(
    graph: &Graph,
    tables: &[NodeTable],
    clock: &ClockTable,
    control: &ControlTable,
    seed: u64,
    resolver: &mut Resolver<'_>,
) -> Network {
    let mut tables_of: BTreeMap<u32, Vec<&NodeTable>> = BTreeMap::new();
    let (exact, patterns): (Vec<_>, Vec<_>) =
        tables.iter().partition(|table| graph.find_node(&table.name).is_some());
    for table in patterns.into_iter().chain(exact) {
        for node in resolver.accept(matching_nodes(graph, &table.name)).unwrap_or_default() {
            tables_of.entry(node).or_default().push(table);
        }
    }
    let shared_drift = clock.oscillator.drift(resolver);
    let offsets = clock.listed_offsets(graph.node_count(), resolver);
    let mut network = Network::new(control.control(resolver));

    for index in 0..graph.node_count() as u32 {
        let (mut oscillator, mut drift) = (clock.oscillator.clone(), shared_drift.clone());
        oscillator.frequency = graph.frequency(index).unwrap_or(oscillator.frequency);
        let mut offset = offsets.get(index as usize).copied();
        let (mut start, mut own_control) = (None, None);
        for table in tables_of.get(&index).into_iter().flatten() {
            oscillator = table.oscillator.applied_to(oscillator);
            drift = oscillator.drift(resolver);
            (offset, start) = (table.offset_ppm.or(offset), table.start.or(start));
            if let Some(changes) = &table.control {
                let inherited = own_control.unwrap_or_else(|| control.clone());
                own_control = Some(inherited.changed(changes));
            }
        }

        let drawn = || sim::draw_offset(seed, NodeId(index), oscillator.tolerance_ppm);
        let mut node = Node::new(graph.name(index), offset.unwrap_or_else(drawn));
        (node.frequency, node.start) = (oscillator.frequency, start.unwrap_or(node.start));
        let id = network.add_node(node);
        if drift != Drift::default() {
            network.set_drift(id, drift);
        }
        if let Some(own) = own_control {
            network.set_control(id, own.control(resolver));
        }
    }
    network
}
