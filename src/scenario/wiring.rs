//! The nodes and links that `[topology]`, `[[node]]` and `[[link]]` describe together.

use std::collections::{BTreeMap, BTreeSet};

use sim::{Link, LinkId};
use topologies::Graph;

use super::error::{Invalid, MAX_CANDIDATES, Place};
use super::keys::{Located, Name};
use super::lookup::node_names;
use super::patterns::{LinkMatcher, find_patterns};
use super::resolver::Resolver;
use super::tables::Tables;
use super::tables::link::LinkTable;

/// The most new nodes that are each checked for being a misspelt name.
const MAX_QUESTIONED: usize = 20;

/// A scenario's graph, and where its links were written.
pub(super) struct Wiring {
    pub(super) graph: Graph,
    /// The place of the last `[[link]]` table, or else the `trunk`, that touched each link.
    places: BTreeMap<usize, Place>,
    /// The table in which each link's depth is to be changed, unless that is `[topology]`.
    pub(super) depth_tables: BTreeMap<usize, DepthTable>,
    /// The port at the receiver of each link that states one.
    ports: BTreeMap<usize, Located<u32>>,
}

/// A table that overrides the depth that `[topology]` gives to a link.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DepthTable {
    Trunk,
    /// The `[[link]]` at this position.
    Link(usize),
}

impl Wiring {
    /// The scenario's graph. Without one nothing else can be checked, so `None` ends the reading.
    pub(super) fn new(tables: &Tables, resolver: &mut Resolver<'_>) -> Option<Self> {
        let topology = &tables.topology;
        let graph = topology.graph(tables.run.seed, resolver);
        let mut graph = resolver.accept(graph)?;
        if topology.links.length.is_some() {
            graph.accept_missing_lengths();
        }
        resolver.notes.extend_from_slice(graph.notes());
        resolver.warnings.extend_from_slice(graph.warnings());
        let trunks = resolver.accept(topology.apply_trunk(&mut graph)).unwrap_or_default();
        let patterns = find_patterns(tables, &graph, resolver);
        add_nodes(&mut graph, tables, &resolver.accept(patterns)?, resolver);
        if graph.node_count() == 0 {
            let help = "give [topology] a `kind` and a `size`, or a `file`; or add [[link]] tables";
            resolver.refuse(Invalid::new(topology.place, "the scenario has no network").help(help));
            return None;
        }
        let (places, depth_tables, ports) = Default::default();
        let mut wiring = Self { graph, places, depth_tables, ports };
        if let Some(trunk) = &topology.trunk {
            let depth_table = trunk.buffer.map(|_| DepthTable::Trunk);
            wiring.note(&trunks, trunk.place_of_depth().or(trunk.place), depth_table);
        }
        wiring.apply_link_tables(&tables.link, resolver);
        wiring.check_fills(tables, resolver);
        if topology.kind.is_none() || !tables.node.is_empty() {
            warn_of_pieces(&wiring.graph, resolver);
        }
        Some(wiring)
    }

    /// Adds the links that tables name exactly, so that patterns see them all, and then applies the
    /// tables: those with two patterns, with one and with none, each in the order of writing.
    fn apply_link_tables(&mut self, tables: &[Located<LinkTable>], resolver: &mut Resolver<'_>) {
        let (mut named, mut matcher) = (Vec::new(), LinkMatcher::default());
        for (position, table) in tables.iter().enumerate() {
            let [from, to] = [&table.from, &table.to].map(|name| self.graph.find_node(name));
            let links = from.zip(to).map(|(from, to)| table.add(&mut self.graph, from, to));
            named.push((from.iter().chain(&to).count(), position, links));
        }
        named.sort_by_key(|&(exact_ends, ..)| exact_ends);
        for (exact_ends, position, links) in named {
            let table = &tables[position];
            let links = links.unwrap_or_else(|| matcher.links(table, &mut self.graph));
            let links = resolver.accept(links).unwrap_or_default();
            resolver.accept(table.own.apply(&mut self.graph, &links));
            let has_depth = exact_ends == 2 || table.own.buffer.is_some();
            let depth_table = has_depth.then_some(DepthTable::Link(position));
            self.note(&links, table.own.place_of_depth().or(table.place), depth_table);
            self.ports.extend(links.iter().filter_map(|&index| Some((index, table.port?))));
        }
    }

    /// Notes the table that has changed these links.
    fn note(&mut self, links: &[usize], place: Place, depth_table: Option<DepthTable>) {
        self.places.extend(links.iter().map(|&index| (index, place)));
        self.depth_tables.extend(links.iter().filter_map(|&index| Some((index, depth_table?))));
    }

    /// Where the link with this index was last changed by a `[[link]]` table.
    pub(super) fn place_of(&self, index: usize) -> Option<Place> {
        self.places.get(&index).copied()
    }

    /// The link with this index as `from → to`.
    pub(super) fn link_name(&self, index: usize) -> String {
        let ends = self.graph.links()[index];
        format!("{} → {}", self.graph.name(ends.from), self.graph.name(ends.to))
    }

    /// The links' ports, of which no node may have two alike.
    pub(super) fn ports(&self, resolver: &mut Resolver<'_>) -> BTreeMap<LinkId, u32> {
        let mut taken = BTreeMap::new();
        for (&index, port) in &self.ports {
            if let Some(other) = taken.insert((self.graph.links()[index].to, port.value), index) {
                let (one, other) = (self.link_name(other), self.link_name(index));
                let cause = format!("the links {one} and {other} both end at port {}", port.value);
                let help = "`directed = true` gives each direction a port of its own";
                resolver.refuse(Invalid::new(port.place, cause).help(help));
            }
        }
        self.ports.iter().map(|(&index, port)| (LinkId(index as u32), port.value)).collect()
    }

    /// Refuses a `fill` that does not fit in its buffer, once for each place that states one.
    fn check_fills(&self, tables: &Tables, resolver: &mut Resolver<'_>) {
        let topology = &tables.topology;
        let file = topology.file.as_ref().map(|file| file.place);
        let general = topology.links.fill.map(|fill| fill.place).or(file);
        let suspects: Box<dyn Iterator<Item = usize>> = match general {
            Some(_) => Box::new(0..self.graph.links().len()),
            None => Box::new(self.places.keys().copied()),
        };
        let mut reported = BTreeSet::new();
        for index in suspects {
            let Link { fill, buffer, .. } = topology.links.link(&self.graph, index);
            if fill <= buffer {
                continue;
            }
            let stated = self.graph.properties(index);
            let own = self.place_of(index).filter(|_| stated.fill.or(stated.buffer).is_some());
            let place = own.or(general).unwrap_or_default();
            if reported.insert(place) {
                let link = self.link_name(index);
                let cause = format!("`fill` is {fill}, but the `buffer` of {link} holds {buffer}");
                resolver.refuse(Invalid::new(place, cause));
            }
        }
    }
}

/// New nodes come in the order of `[[node]]` if that lists them all, and otherwise in the order
/// of `[[link]]`, so that giving one node its own settings does not renumber the others.
fn add_nodes(
    graph: &mut Graph,
    tables: &Tables,
    patterns: &BTreeSet<&str>,
    resolver: &mut Resolver<'_>,
) {
    let is_name = |name: &&Located<Name>| !patterns.contains(&*name.value);
    let declared: Vec<_> = tables.node.iter().map(|node| &node.name).filter(is_name).collect();
    let ends = tables.link.iter().flat_map(|link| [&link.from, &link.to]);
    let ends: Vec<_> = ends.filter(is_name).collect();
    let mut seen: BTreeSet<&str> = declared.iter().map(|name| &*name.value).collect();
    let is_new = |end: &&Located<Name>| graph.find_node(end).is_none();
    let new_ends = ends.iter().copied().filter(is_new).filter(|&end| seen.insert(end));
    let undeclared: Vec<_> = new_ends.take(MAX_QUESTIONED).collect();
    if graph.node_count() > 0 {
        undeclared.iter().for_each(|name| question_new_node(graph, name, resolver));
    }
    let order = if undeclared.is_empty() { [declared, ends] } else { [ends, declared] };
    for name in order.into_iter().flatten() {
        resolver.accept(graph.add_node(name).map_err(|cause| Invalid::new(name.place, cause)));
    }
}

/// Refuses, or warns of, a link's end that neither the topology nor a `[[node]]` table has.
fn question_new_node(graph: &Graph, name: &Located<Name>, resolver: &mut Resolver<'_>) {
    let (place, name): (_, &str) = (name.place, name);
    let known: Vec<_> = node_names(graph).take(MAX_CANDIDATES).collect();
    let question = diagnostics::did_you_mean(name, known.iter().map(AsRef::as_ref));
    match question.filter(|_| !name.ends_with(|letter: char| letter.is_ascii_digit())) {
        Some(question) => resolver.refuse(
            Invalid::new(place, format_args!("there is no node `{name}`"))
                .help(format_args!("{question} A [[node]] table adds a new one")),
        ),
        None => resolver.warn(&format!(
            "a [[link]] adds the node `{name}`, which is not in the topology; \
             if that is meant, a [[node]] table says so"
        )),
    }
}

fn warn_of_pieces(graph: &Graph, resolver: &mut Resolver<'_>) {
    let pieces = graph.pieces();
    if let [_, _, ..] = pieces[..]
        && let Some(smallest) = pieces.iter().min_by_key(|piece| piece.len())
    {
        resolver.warn(&format!(
            "the network is disconnected: it is in {} pieces, which do not synchronise with \
             each other (the smallest holds node {})",
            pieces.len(),
            graph.name(smallest[0])
        ));
    }
}
