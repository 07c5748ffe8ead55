//! GraphML, with the extensions in which yEd keeps labels, positions and arrowheads.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};

use super::attributes::NodeAttributes;
use super::draft::{Draft, link_by_arrows};
use crate::error::{Error, Result, backticked};
use crate::graph::LinkProperties;
use crate::limits::check_nesting;

/// The most attributes of one element, which the XML parser compares pairwise.
const MAX_ATTRIBUTES: usize = 1000;

pub(super) fn read(text: &str) -> Result<Draft> {
    let content = text.trim_start();
    let skipped_lines = text[..text.len() - content.len()].matches('\n').count();
    read_document(content).map_err(|error| match error.line() {
        Some(line) => error.on_line(line + skipped_lines),
        None => error,
    })
}

fn read_document(text: &str) -> Result<Draft> {
    check_limits(text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document =
        Document::parse_with_options(text, options).map_err(|error| malformed(text, &error))?;
    let root = document.root_element();
    let graph =
        children(root, "graph").next().filter(|_| is(root, "graphml")).ok_or_else(|| {
            let found = backticked(root.tag_name().name());
            located(root)(Error::new(format!(
                "this is not GraphML, which has a `graph` in a `graphml`; the root is {found}"
            )))
        })?;
    let mut reader = Reader::new(root)?;
    if children(root, "graph").nth(1).is_some() {
        reader
            .draft
            .warnings
            .push("the file has several graphs; only the first was read".to_owned());
    }
    let mut edges = Vec::new();
    reader.add_nodes(graph, false, &mut edges)?;
    edges.into_iter().try_for_each(|(edge, directed)| reader.add_edge(edge, directed))?;
    Ok(reader.draft)
}

fn malformed(text: &str, error: &roxmltree::Error) -> Error {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
    match error {
        UnclosedRootNode | UnexpectedEndOfStream => {
            Error::at(text.lines().count().max(1), "the XML ends too early")
        }
        _ => {
            let cause = error.to_string().replace(char::is_control, "?");
            Error::at(
                error.pos().row as usize,
                format!("this is not well-formed XML: {cause:.200}"),
            )
        }
    }
}

/// Bounds the XML parser's recursion and work before it runs.
fn check_limits(text: &str) -> Result<()> {
    let mut depth = 0_usize;
    let mut rest = text;
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let here =
            |cause: Error| cause.on_line(1 + text[..text.len() - rest.len()].matches('\n').count());
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|it| rest.starts_with(it.0));
        let length = if let Some((open, close)) = opaque {
            rest[open.len()..].find(close).map_or(rest.len(), |inside| open.len() + inside)
        } else {
            let (length, attributes) = scan_tag(rest);
            let tag = &rest[..length];
            if tag.starts_with("<!") && tag.contains('[') {
                return Err(here(Error::new(
                    "a DOCTYPE with its own declarations is not read; remove it",
                )));
            } else if attributes > MAX_ATTRIBUTES {
                return Err(here(Error::new(format!(
                    "this element is past the limit of {MAX_ATTRIBUTES} attributes"
                ))));
            } else if tag.starts_with("</") {
                depth = depth.saturating_sub(1);
            } else if !tag.starts_with("<!") && !tag.ends_with('/') {
                depth += 1;
                check_nesting(depth).map_err(here)?;
            }
            length
        };
        rest = &rest[length..];
    }
    Ok(())
}

/// The length of a tag up to its `>`, and the number of its attributes.
fn scan_tag(tag: &str) -> (usize, usize) {
    let (mut quote, mut attributes) = (None, 0);
    let end = tag.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    });
    (end.unwrap_or(tag.len()), attributes)
}

fn is(element: Node, name: &str) -> bool {
    element.tag_name().name().eq_ignore_ascii_case(name)
}

fn children<'a, 'i>(parent: Node<'a, 'i>, name: &str) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |&child| is(child, name))
}

/// The elements of this name within an element's own data.
fn extensions<'a, 'i>(element: Node<'a, 'i>, name: &str) -> impl Iterator<Item = Node<'a, 'i>> {
    children(element, "data")
        .flat_map(|data| data.descendants())
        .filter(move |&inner| is(inner, name))
}

fn own_text(element: Node) -> String {
    element
        .children()
        .filter(Node::is_text)
        .filter_map(|text| text.text())
        .collect::<String>()
        .trim()
        .to_owned()
}

/// Puts the element's line on an error.
fn located(element: Node) -> impl Fn(Error) -> Error {
    move |cause| cause.on_line(element.document().text_pos_at(element.range().start).row as usize)
}

struct Reader<'a> {
    draft: Draft,
    /// The name of each key, by its id.
    names: HashMap<&'a str, &'a str>,
    node_defaults: NodeAttributes,
    edge_defaults: LinkProperties,
}

impl<'a> Reader<'a> {
    fn new(root: Node<'a, '_>) -> Result<Self> {
        let (mut draft, mut names) = (Draft::default(), HashMap::new());
        let (mut node_defaults, mut edge_defaults) =
            (NodeAttributes::default(), LinkProperties::default());
        for key in children(root, "key") {
            let id = key.attribute("id").unwrap_or_default();
            let name = key.attribute("attr.name").unwrap_or(id);
            names.insert(id, name);
            let Some(default) = children(key, "default").next().map(own_text) else { continue };
            let domain = key.attribute("for").unwrap_or("all").to_lowercase();
            if domain == "node" || domain == "all" {
                node_defaults.set(name, &default).map_err(located(key))?;
            }
            if domain == "edge" || domain == "all" {
                draft.set_on_edge(&mut edge_defaults, name, &default).map_err(located(key))?;
            }
        }
        Ok(Self { draft, names, node_defaults, edge_defaults })
    }

    fn name_of<'d>(&self, data: Node<'d, '_>) -> &'d str
    where
        'a: 'd,
    {
        let key = data.attribute("key").unwrap_or_default();
        self.names.get(key).copied().unwrap_or(key)
    }

    /// Adds the nodes of a graph and of those nested in it, and puts their edges aside, as they may come first.
    fn add_nodes<'i>(
        &mut self,
        graph: Node<'a, 'i>,
        outer: bool,
        edges: &mut Vec<(Node<'a, 'i>, bool)>,
    ) -> Result<()> {
        let directed = graph
            .attribute("edgedefault")
            .map_or(outer, |kind| kind.eq_ignore_ascii_case("directed"));
        for element in graph.children() {
            if is(element, "node") {
                self.add_node(element)?;
                children(element, "graph")
                    .try_for_each(|inner| self.add_nodes(inner, directed, edges))?;
            } else if is(element, "edge") {
                edges.push((element, directed));
            } else if is(element, "hyperedge") {
                return Err(located(element)(Error::new(
                    "a hyperedge is not a link; join its nodes with edges",
                )));
            }
        }
        Ok(())
    }

    fn add_node(&mut self, node: Node) -> Result<u32> {
        let mut attributes = self.node_defaults.clone();
        if let Some(geometry) = extensions(node, "Geometry").next() {
            attributes.set_on_screen(geometry.attribute("x"), geometry.attribute("y"));
        }
        for data in children(node, "data") {
            attributes.set(self.name_of(data), &own_text(data)).map_err(located(data))?;
        }
        let labels =
            extensions(node, "NodeLabel").chain(extensions(node, "Label.Text")).map(own_text);
        let short_form = extensions(node, "Label")
            .filter_map(|label| label.attribute("Text"))
            .map(str::to_owned);
        if let Some(label) = labels.chain(short_form).find(|label| !label.is_empty()) {
            attributes.label = Some(label.into());
        }
        let id = node
            .attribute("id")
            .ok_or_else(|| located(node)(Error::new("this node has no `id`")))?;
        self.draft
            .declare(id, attributes, children(node, "graph").next().is_some())
            .map_err(located(node))
    }

    fn add_edge(&mut self, edge: Node, directed: bool) -> Result<()> {
        let mut properties = self.edge_defaults;
        for data in children(edge, "data") {
            let name = self.name_of(data);
            self.draft
                .set_on_edge(&mut properties, name, &own_text(data))
                .map_err(located(data))?;
        }
        let directed = edge
            .attribute("directed")
            .map_or(directed, |it| it == "1" || it.eq_ignore_ascii_case("true"));
        let arrows = extensions(edge, "Arrows").next().map_or([false, true], |arrows| {
            ["source", "target"]
                .map(|end| arrows.attribute(end).is_some_and(|arrow| arrow != "none"))
        });
        let ends = self
            .draft
            .ends(edge.attribute("source"), edge.attribute("target"))
            .map_err(located(edge))?;
        let (ends, both_ways) = link_by_arrows(ends, arrows);
        self.draft.add_edge(ends, both_ways || !directed, properties).map_err(located(edge))
    }
}
