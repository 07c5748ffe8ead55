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

/// The node of that name or else, in order, the nodes that it matches as a pattern: at least one.
pub(super) fn matching_nodes(graph: &Graph, name: &Located<Name>) -> Result<Vec<u32>, Invalid> {
    if graph.find_node(name).is_some() || !name.contains('*') {
        return Ok(vec![find_node(graph, name)?.0]);
    }
    let (place, pattern): (_, &str) = (name.place, name);
    let names = (0..).zip(node_names(graph));
    let matched = names.filter(|(_, name)| diagnostics::matches_pattern(pattern, name));
    let nodes: Vec<u32> = matched.map(|(node, _)| node).collect();
    if nodes.is_empty() {
        let some: Vec<_> = node_names(graph).take(3).map(|it| diagnostics::excerpt(&it)).collect();
        return Err(Invalid::new(place, format_args!("the pattern `{pattern}` matches no node"))
            .help(format_args!("the nodes have names such as `{}`", some.join("`, `"))));
    }
    Ok(nodes)
}

/// The names of the graph's nodes, in order.
pub(super) fn node_names(graph: &Graph) -> impl Iterator<Item = Cow<'_, str>> {
    (0..graph.node_count() as u32).map(|node| graph.name(node))
}
