//! Finding the nodes that a scenario names in its graph.

use std::borrow::Cow;

use sim::NodeId;
use topologies::Graph;

use super::error::Invalid;
use super::keys::{Located, Name};

/// The node of that name, or an error that suggests one.
pub(super) fn find_node(graph: &Graph, name: &Located<Name>) -> Result<NodeId, Invalid> {
    let (place, name): (_, &str) = (name.place, name);
    graph.find_node(name).map(NodeId).ok_or_else(|| {
        let error = Invalid::new(place, format_args!("there is no node `{name}`"));
        let last = graph.node_count().saturating_sub(1).to_string();
        match name.parse::<i64>().is_ok() && graph.find_node(&last).is_some() {
            true => error.help(format_args!("the nodes are numbered from 0 to {last}")),
            false => error.suggest(name, node_names(graph)),
        }
    })
}

/// The names of the graph's nodes, in order.
pub(super) fn node_names(graph: &Graph) -> impl Iterator<Item = Cow<'_, str>> {
    (0..graph.node_count() as u32).map(|node| graph.name(node))
}
