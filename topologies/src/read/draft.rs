//! A file's nodes and edges as written, and the rules that make a [`Graph`] of them.

use std::collections::{BTreeMap, HashMap};

use diagnostics::counted;

use super::attributes::{NodeAttributes, set_on_edge};
use crate::error::{Error, Result, backticked};
use crate::graph::{Graph, Link, LinkProperties, NO_LENGTH};
use crate::limits::{check_file_edges, check_name, check_nodes};
use crate::position::{Coordinates, Position};

/// The character that stands for the node's id in a label.
pub(super) const ID_PLACEHOLDER: char = '\0';

/// The most warnings about a file's attributes.
const MAX_WARNINGS: usize = 10;

pub(super) struct Node {
    pub id: String,
    pub attributes: NodeAttributes,
    /// Whether this is a box around other nodes in a drawing, which counts as a node only if an
    /// edge ends at it.
    pub is_group: bool,
}

pub(super) struct Edge {
    pub ends: Link,
    pub both_ways: bool,
    pub properties: LinkProperties,
}

impl Edge {
    pub(super) fn new(ends: Link, both_ways: bool, properties: LinkProperties) -> Result<Self> {
        match properties.fill.zip(properties.buffer) {
            Some((fill, buffer)) if fill > buffer => {
                Err(Error::new(format!("a fill of {fill} does not fit in a buffer of {buffer}")))
            }
            _ => Ok(Self { ends, both_ways, properties }),
        }
    }
}

/// The nodes and edges of a file as written, before merging and naming.
#[derive(Default)]
pub(super) struct Draft {
    pub nodes: Vec<Node>,
    node_by_id: HashMap<String, u32>,
    pub edges: Vec<Edge>,
    /// Other spellings of nodes' names, each with the name.
    pub aliases: BTreeMap<String, String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Draft {
    /// Adds a node, which must be new.
    pub(super) fn declare(
        &mut self,
        id: &str,
        attributes: NodeAttributes,
        is_group: bool,
    ) -> Result<u32> {
        check_nodes(self.nodes.len() as u64 + 1)?;
        check_name(id)?;
        let index = self.nodes.len() as u32;
        if self.node_by_id.insert(id.to_owned(), index).is_some() {
            return Err(Error::new(format!("two nodes have the id {}", backticked(id))));
        }
        self.nodes.push(Node { id: id.to_owned(), attributes, is_group });
        Ok(index)
    }

    /// The node with this id, which is added if it is new.
    pub(super) fn get_or_declare(&mut self, id: &str, defaults: &NodeAttributes) -> Result<u32> {
        match self.node_by_id.get(id) {
            Some(&node) => Ok(node),
            None => self.declare(id, defaults.clone(), false),
        }
    }

    /// The link between two nodes that must have been declared.
    pub(super) fn ends(&self, source: Option<&str>, target: Option<&str>) -> Result<Link> {
        let end = |id: Option<&str>, role: &str| {
            let id = id.ok_or_else(|| Error::new(format!("this edge has no {role}")))?;
            let unknown = || {
                Error::new(format!(
                    "this edge's {role} is {}, but no node has that id",
                    backticked(id)
                ))
            };
            self.node_by_id.get(id).copied().ok_or_else(unknown)
        };
        Ok(Link { from: end(source, "source")?, to: end(target, "target")? })
    }

    pub(super) fn add_edge(
        &mut self,
        ends: Link,
        both_ways: bool,
        properties: LinkProperties,
    ) -> Result<()> {
        check_file_edges(self.edges.len() as u64 + 1)?;
        self.edges.push(Edge::new(ends, both_ways, properties)?);
        Ok(())
    }

    /// Adds a warning about an attribute, unless it has been given or there are many.
    pub(super) fn warn(&mut self, warning: Option<String>) {
        let is_new =
            |it: &String| self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(it);
        self.warnings.extend(warning.filter(is_new));
    }

    pub(super) fn set_on_edge(
        &mut self,
        properties: &mut LinkProperties,
        name: &str,
        value: &str,
    ) -> Result<()> {
        set_on_edge(properties, name, value).map(|warning| self.warn(warning))
    }

    /// Puts the nodes in the order of `key`, and drops those that have none. No edge may end at these.
    pub(super) fn reorder_nodes<K: Ord>(&mut self, key: impl Fn(&Node) -> Option<K>) {
        let mut new_index = vec![0; self.nodes.len()];
        let mut kept: Vec<_> =
            self.nodes.drain(..).enumerate().filter(|(_, node)| key(node).is_some()).collect();
        kept.sort_by_cached_key(|(_, node)| key(node));
        for (old, node) in kept {
            new_index[old] = self.nodes.len() as u32;
            self.nodes.push(node);
        }
        for Edge { ends, .. } in &mut self.edges {
            *ends = Link { from: new_index[ends.from as usize], to: new_index[ends.to as usize] };
        }
        self.node_by_id = HashMap::new();
    }

    pub(super) fn finish(mut self) -> Result<Graph> {
        for end in self.edges.iter().flat_map(|edge| [edge.ends.from, edge.ends.to]) {
            self.nodes[end as usize].is_group = false;
        }
        self.reorder_nodes(|node| (!node.is_group).then_some(()));
        if self.nodes.is_empty() {
            return Err(Error::new("the file has no nodes"));
        }
        let on_nodes = self.nodes.iter().find_map(|node| node.attributes.warning.as_deref());
        self.warn(on_nodes.map(str::to_owned));
        let mut graph = Graph::new();
        (graph.notes, graph.warnings) = (self.notes, self.warnings);
        name_nodes(&mut graph, &self.nodes)?;
        self.aliases.into_iter().for_each(|(alias, name)| graph.add_alias(alias, &name));
        place_nodes(&mut graph, &self.nodes);
        let links = merge_edges(&mut graph, self.edges);
        let mut graph = graph.with_links(links.iter().map(|link| link.0).collect());
        set_link_properties(&mut graph, &links);
        warn_of_one_way_links(&mut graph);
        Ok(graph)
    }
}

/// The link that a drawn edge stands for, and whether it runs both ways: it does unless just one end has an arrowhead.
pub(super) fn link_by_arrows(ends: Link, [at_source, at_target]: [bool; 2]) -> (Link, bool) {
    (if at_source && !at_target { ends.reversed() } else { ends }, at_source == at_target)
}

fn name_nodes(graph: &mut Graph, nodes: &[Node]) -> Result<()> {
    let label = |node: &Node| {
        let stated = [&node.attributes.label, &node.attributes.name].into_iter().flatten();
        let mut tidied = stated.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
        let label = tidied.find(|text| !text.is_empty()).unwrap_or_else(|| node.id.clone());
        check_name(&label)?;
        Ok(label.replace(ID_PLACEHOLDER, &node.id))
    };
    let labels: Vec<String> = nodes.iter().map(label).collect::<Result<_>>()?;
    let mut uses: HashMap<&str, usize> = HashMap::new();
    labels.iter().for_each(|label| *uses.entry(label).or_default() += 1);
    let mut renamed = Vec::new();
    for (node, label) in (0..).zip(&labels) {
        let mut name = label.clone();
        if uses[label.as_str()] > 1 {
            while uses.contains_key(name.as_str()) || graph.find_node(&name).is_some() {
                name = format!("{name} ({})", nodes[node as usize].id);
            }
            renamed.push(node);
        }
        check_name(&name)?;
        graph.add_node(&name)?;
    }
    if let Some(&first) = renamed.first() {
        let (count, first) = (renamed.len(), backticked(&graph.name(first)));
        graph.notes.push(format!(
            "{count} nodes share their label with another, so their id was added, as in {first}"
        ));
    }
    Ok(())
}

fn place_nodes(graph: &mut Graph, nodes: &[Node]) {
    let stated = |node: &Node| Some([node.attributes.longitude?, node.attributes.latitude?]);
    let outside = nodes
        .iter()
        .position(|node| stated(node).is_some_and(|[x, y]| x.abs() > 360.0 || y.abs() > 90.0));
    if let Some(node) = outside {
        let name = backticked(&graph.name(node as u32));
        graph.warnings.push(format!(
            "the coordinates of {name} are not on the Earth, so none were used for lengths"
        ));
    }
    for (index, node) in (0..).zip(nodes) {
        let position = match stated(node) {
            Some([longitude, latitude]) if outside.is_none() => {
                Some(Position::Earth(Coordinates { latitude, longitude }))
            }
            point => point
                .or(node.attributes.x.zip(node.attributes.y).map(Into::into))
                .map(Position::Plane),
        };
        graph.positions.extend(position.map(|position| (index, position)));
        graph.frequencies.extend(node.attributes.frequency.map(|frequency| (index, frequency)));
    }
}

/// Gives each directed link once, sorted. Of parallel edges the shortest stays, whatever their
/// order in the file.
fn merge_edges(graph: &mut Graph, edges: Vec<Edge>) -> Vec<(Link, LinkProperties)> {
    let (loops, edges): (Vec<_>, Vec<_>) =
        edges.into_iter().partition(|edge| edge.ends.from == edge.ends.to);
    if let Some(first) = loops.first() {
        let name = backticked(&graph.name(first.ends.from));
        graph.notes.push(format!(
            "dropped {} (the first is at {name})",
            counted(loops.len(), "self-loop")
        ));
    }
    let mut directions: Vec<(Link, usize)> = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        directions.push((edge.ends, index));
        directions.extend(edge.both_ways.then_some((edge.ends.reversed(), index)));
    }
    directions.sort_by_key(|&(link, index)| (link, preference(&edges[index].properties)));
    let same_link = |a: &(Link, usize), b: &(Link, usize)| a.0 == b.0;
    let mut merged: Vec<usize> =
        directions.chunk_by(same_link).flat_map(|same| &same[1..]).map(|it| it.1).collect();
    merged.sort_unstable();
    merged.dedup();
    if let Some(&first) = merged.first() {
        let (count, first) =
            (counted(merged.len(), "parallel edge"), describe(graph, edges[first].ends));
        graph.notes.push(format!("merged {count}, keeping the shortest (the first is {first})"));
    }
    directions.chunk_by(same_link).map(|same| (same[0].0, edges[same[0].1].properties)).collect()
}

/// Orders parallel edges: a stated value before none, and a smaller before a larger.
fn preference(properties: &LinkProperties) -> (i64, [u64; 2], [u32; 2]) {
    let sizes =
        [properties.latency.map(|latency| latency.0), properties.length.map(|length| length.0)];
    (
        properties.logical_latency.unwrap_or(i64::MAX),
        sizes.map(|size| size.map_or(u64::MAX, f64::to_bits)),
        [properties.buffer, properties.fill].map(|frames| frames.unwrap_or(u32::MAX)),
    )
}

/// Stores each link's properties, with the great circle for a length that is not stated.
fn set_link_properties(graph: &mut Graph, links: &[(Link, LinkProperties)]) {
    let mut unmeasured = Vec::new();
    for (index, &(link, mut properties)) in links.iter().enumerate() {
        if properties.latency.is_none() && properties.length.is_none() {
            let (a, b) = (link.from.min(link.to), link.from.max(link.to));
            properties.length =
                graph.coordinates(a).zip(graph.coordinates(b)).map(|(a, b)| a.great_circle(b));
            let is_first_direction = link.from == a || graph.find_link(a, b).is_none();
            if properties.length.is_none()
                && properties.logical_latency.is_none()
                && is_first_direction
            {
                unmeasured.push(link);
            }
        }
        if properties != LinkProperties::default() {
            *graph.properties_mut(index) = properties;
        }
    }
    if let Some(&first) = unmeasured.first() {
        let (count, first) = (counted(unmeasured.len(), "edge"), describe(graph, first));
        graph.warnings.push(format!(
            "{NO_LENGTH} for {count} (the first is {first}): \
             the length is taken as 0, which leaves the default latency"
        ));
    }
}

fn warn_of_one_way_links(graph: &mut Graph) {
    let mut one_way =
        graph.links().iter().filter(|link| graph.find_link(link.to, link.from).is_none());
    if let Some(&first) = one_way.next() {
        let (count, first) = (counted(1 + one_way.count(), "link"), describe(graph, first));
        graph
            .warnings
            .push(format!("the file gives no way back for {count} (the first is {first})"));
    }
}

fn describe(graph: &Graph, link: Link) -> String {
    format!("from {} to {}", backticked(&graph.name(link.from)), backticked(&graph.name(link.to)))
}
