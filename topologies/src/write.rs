//! Writers. What they write, [`read`](crate::read) reads back with every number exact.

use crate::graph::{Graph, Link};
use crate::position::Position;
use crate::table::csv_field;

/// An attribute's name and value.
type Attribute = (&'static str, String);

/// The attributes that GraphML declares: their element, name and type.
const KEYS: [(&str, &str, &str); 11] = [
    ("node", "label", "string"),
    ("node", "latitude", "double"),
    ("node", "longitude", "double"),
    ("node", "x", "double"),
    ("node", "y", "double"),
    ("node", "frequency", "string"),
    ("edge", "latency", "string"),
    ("edge", "length", "string"),
    ("edge", "logical_latency", "long"),
    ("edge", "buffer", "long"),
    ("edge", "fill", "long"),
];

fn node_attributes(graph: &Graph, node: u32) -> Vec<Attribute> {
    let mut attributes = vec![("label", graph.name(node).into_owned())];
    let position = graph.positions.get(&node).map(|position| match *position {
        Position::Earth(place) => [("latitude", place.latitude), ("longitude", place.longitude)],
        Position::Plane([x, y]) => [("x", x), ("y", y)],
    });
    attributes
        .extend(position.into_iter().flatten().map(|(name, value)| (name, format!("{value:?}"))));
    attributes.extend(graph.frequency(node).map(|frequency| ("frequency", frequency.exact())));
    attributes
}

fn link_attributes(graph: &Graph, link: usize) -> Vec<Attribute> {
    let properties = graph.properties(link);
    let attributes = [
        ("latency", properties.latency.map(|latency| latency.exact())),
        ("length", properties.length.map(|length| length.exact())),
        ("logical_latency", properties.logical_latency.map(|frames| frames.to_string())),
        ("buffer", properties.buffer.map(|frames| frames.to_string())),
        ("fill", properties.fill.map(|frames| frames.to_string())),
    ];
    attributes.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// Whether the graph has to be written as directed, and its edges. It need not if all links come in equal pairs.
fn edges(graph: &Graph) -> (bool, impl Iterator<Item = (Link, Vec<Attribute>)>) {
    let links = || graph.links().iter().copied().enumerate();
    let directed = links().any(|(index, link)| {
        graph
            .find_link(link.to, link.from)
            .is_none_or(|back| graph.properties(back) != graph.properties(index))
    });
    let written = links().filter(move |(_, link)| directed || link.from < link.to);
    (directed, written.map(|(index, link)| (link, link_attributes(graph, index))))
}

/// Text for XML or a DOT label. Control characters, which neither can hold, become spaces.
fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The graph in the language of Graphviz.
pub fn to_dot(graph: &Graph) -> String {
    let list = |attributes: Vec<Attribute>| {
        let quoted = |value: &str| escaped(value).replace('\\', "\\\\").replace('"', "\\\"");
        let items: Vec<_> = attributes
            .iter()
            .map(|(name, value)| format!("{name}=\"{}\"", quoted(value)))
            .collect();
        if items.is_empty() { String::new() } else { format!(" [{}]", items.join(", ")) }
    };
    let (directed, edges) = edges(graph);
    let (kind, operator) = if directed { ("digraph", "->") } else { ("graph", "--") };
    let mut text = format!("{kind} network {{\n");
    text.extend(
        (0..graph.node_count() as u32)
            .map(|node| format!("  {node}{};\n", list(node_attributes(graph, node)))),
    );
    text.extend(edges.map(|(Link { from, to }, attributes)| {
        format!("  {from} {operator} {to}{};\n", list(attributes))
    }));
    text + "}\n"
}

/// The graph as GraphML.
pub fn to_graphml(graph: &Graph) -> String {
    let data = |attributes: Vec<Attribute>| -> String {
        attributes
            .iter()
            .map(|(name, value)| format!("<data key=\"{name}\">{}</data>", escaped(value)))
            .collect()
    };
    let (directed, edges) = edges(graph);
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    text += "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
    for (element, name, kind) in KEYS {
        text += &format!(
            "  <key id=\"{name}\" for=\"{element}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n"
        );
    }
    text += &format!(
        "  <graph edgedefault=\"{}\">\n",
        if directed { "directed" } else { "undirected" }
    );
    for node in 0..graph.node_count() as u32 {
        text += &format!("    <node id=\"{node}\">{}</node>\n", data(node_attributes(graph, node)));
    }
    for (Link { from, to }, attributes) in edges {
        text +=
            &format!("    <edge source=\"{from}\" target=\"{to}\">{}</edge>\n", data(attributes));
    }
    text + "  </graph>\n</graphml>\n"
}

/// The table `from,to,logical_latency`, with a row for each link that has a logical latency.
pub fn to_latency_csv(graph: &Graph) -> String {
    let mut text = String::from("from,to,logical_latency\n");
    for (index, link) in graph.links().iter().enumerate() {
        if let Some(frames) = graph.properties(index).logical_latency {
            text += &format!(
                "{},{},{frames}\n",
                csv_field(&graph.name(link.from)),
                csv_field(&graph.name(link.to))
            );
        }
    }
    text
}
