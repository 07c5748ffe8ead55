//! `[mapping]`: the threads that the user puts on nodes.

use sim::NodeId;
use topologies::Graph;

use crate::scenario::error::Place;
use crate::scenario::keys::{Located, Map, Name};
use crate::scenario::lookup::find_node;
use crate::scenario::resolver::Resolver;

/// The node for each pattern of thread names.
pub(crate) type MappingTable = Map<Located<Name>>;

/// Each pattern with its node.
pub(in crate::scenario) fn pins(
    mapping: &MappingTable,
    graph: &Graph,
    resolver: &mut Resolver<'_>,
) -> Vec<(String, NodeId)> {
    let pins = mapping.0.iter().filter_map(|(pattern, node)| {
        Some((pattern.to_string(), resolver.accept(find_node(graph, node))?))
    });
    pins.collect()
}

/// Where a pattern was written.
pub(crate) fn place_of(mapping: &MappingTable, pattern: &str) -> Option<Place> {
    mapping.0.iter().find(|(key, _)| **key == *pattern).map(|(_, node)| node.key_place)
}
