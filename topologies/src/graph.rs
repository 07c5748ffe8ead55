//! A network as a plain value.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use crate::error::{Error, Result, backticked};
use crate::limits::{check_links, check_nodes};
use crate::number::respelt_integer;
use crate::position::{Layout, Position};
use crate::quantity::{Hertz, Metres, Seconds};

/// How the warning of edges without a length starts.
pub(crate) const NO_LENGTH: &str = "no latency, length or coordinates";

/// One direction of a connection, between two nodes given by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// The sender.
    pub from: u32,
    /// The receiver, which holds the buffer.
    pub to: u32,
}

impl Link {
    pub(crate) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

/// What is stated about a link. The scenario's defaults apply to the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkProperties {
    /// The whole time of flight. It takes precedence over `length`.
    pub latency: Option<Seconds>,
    /// The length of the fibre.
    pub length: Option<Metres>,
    /// The receiver's tick less the sender's, which is the same for every frame.
    pub logical_latency: Option<i64>,
    /// The depth of the receive buffer, in frames.
    pub buffer: Option<u32>,
    /// The occupancy that the buffer is centred on, in frames.
    pub fill: Option<u32>,
    /// The share of the link's counter in its receiver's sum. No file format holds it.
    pub weight: Option<f64>,
    /// The nominal rate of the frames, if the link has gears. No file format holds it.
    pub rate: Option<Hertz>,
}

/// Named nodes and directed links, with no self-loops and no parallel links.
///
/// A generated graph costs eight bytes a link and nothing a node: only what is stated is stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    /// The number of nodes, from the first on, that are named by their indices; `names` holds the
    /// rest.
    numbered: u32,
    names: Vec<String>,
    node_by_name: HashMap<String, u32>,
    /// The links, sorted but for the last ones, which `added_links` indexes.
    links: Vec<Link>,
    added_links: HashMap<Link, usize>,
    properties: BTreeMap<usize, LinkProperties>,
    pub(crate) frequencies: BTreeMap<u32, Hertz>,
    pub(crate) positions: BTreeMap<u32, Position>,
    pub(crate) layout: Layout,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Graph {
    /// A graph without nodes.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn numbered(nodes: u32, layout: Layout) -> Self {
        Self { numbered: nodes, layout, ..Self::default() }
    }

    /// Gives a graph without links its links, which must be sorted and distinct.
    pub(crate) fn with_links(self, links: Vec<Link>) -> Self {
        debug_assert!(self.links.is_empty() && links.is_sorted_by(|a, b| a < b));
        Self { links, ..self }
    }

    /// The number of nodes. Their indices run from 0.
    pub fn node_count(&self) -> usize {
        self.numbered as usize + self.names.len()
    }

    /// A node's name.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn name(&self, node: u32) -> Cow<'_, str> {
        match node.checked_sub(self.numbered) {
            Some(index) => Cow::Borrowed(&self.names[index as usize]),
            None => Cow::Owned(node.to_string()),
        }
    }

    /// The node with exactly this name, or with this spelling in the file that it was read from.
    pub fn find_node(&self, name: &str) -> Option<u32> {
        let number = name
            .parse()
            .ok()
            .filter(|&node: &u32| node < self.numbered && node.to_string() == name);
        number.or_else(|| self.node_by_name.get(name).copied())
    }

    /// The node that a table's cell names. A spreadsheet may have made `0.0` of `0` there.
    pub fn find_node_in_cell(&self, cell: &str) -> Option<u32> {
        self.find_node(cell).or_else(|| self.find_node(&respelt_integer(cell)?))
    }

    /// Lets the node of that name be found by another.
    pub(crate) fn add_alias(&mut self, alias: String, name: &str) {
        self.node_by_name.extend(self.find_node(name).map(|node| (alias, node)));
    }

    /// The node with this name, which is added if it is new.
    pub fn add_node(&mut self, name: &str) -> Result<u32> {
        if let Some(node) = self.find_node(name) {
            return Ok(node);
        }
        check_nodes(self.node_count() as u64 + 1)?;
        let node = self.node_count() as u32;
        self.names.push(name.to_owned());
        self.node_by_name.insert(name.to_owned(), node);
        Ok(node)
    }

    /// Every link, ordered by sender and then receiver, followed by those from [`add_link`](Self::add_link).
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The index in [`links`](Self::links) of the link in this direction.
    pub fn find_link(&self, from: u32, to: u32) -> Option<usize> {
        let link = Link { from, to };
        let sorted = &self.links[..self.links.len() - self.added_links.len()];
        sorted.binary_search(&link).ok().or_else(|| self.added_links.get(&link).copied())
    }

    /// The index of the link in this direction, which is added if it is new.
    pub fn add_link(&mut self, from: u32, to: u32) -> Result<usize> {
        if from.max(to) as usize >= self.node_count() {
            return Err(Error::new(format!("there is no node with the index {}", from.max(to))));
        }
        if from == to {
            return Err(Error::new(format!(
                "a link cannot join {} to itself",
                backticked(&self.name(from))
            )));
        }
        if let Some(index) = self.find_link(from, to) {
            return Ok(index);
        }
        check_links(self.links.len() as u64 + 1)?;
        self.added_links.insert(Link { from, to }, self.links.len());
        self.links.push(Link { from, to });
        Ok(self.links.len() - 1)
    }

    /// What is stated about the link with this index.
    pub fn properties(&self, link: usize) -> LinkProperties {
        self.properties.get(&link).copied().unwrap_or_default()
    }

    /// The stated properties of the link with this index, to change them.
    pub fn properties_mut(&mut self, link: usize) -> &mut LinkProperties {
        self.properties.entry(link).or_default()
    }

    /// The node's nominal frequency, if its file states one.
    pub fn frequency(&self, node: u32) -> Option<Hertz> {
        self.frequencies.get(&node).copied()
    }

    /// What reading the file tidied up, such as merged parallel edges.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What reading the file had to assume, such as missing lengths.
    ///
    /// Being in several pieces is not among them, as links may yet be added: see [`pieces`](Self::pieces).
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Drops the warning of edges without a length, for a caller that has a default for them.
    pub fn accept_missing_lengths(&mut self) {
        self.warnings.retain(|warning| !warning.starts_with(NO_LENGTH));
    }

    /// The connected components, whatever the links' directions, in the order of their first nodes.
    pub fn pieces(&self) -> Vec<Vec<u32>> {
        let mut parent: Vec<u32> = (0..self.node_count() as u32).collect();
        for link in &self.links {
            let (a, b) = (root(&mut parent, link.from), root(&mut parent, link.to));
            parent[a.max(b) as usize] = a.min(b);
        }
        let mut pieces: Vec<Vec<u32>> = Vec::new();
        let mut piece_of = vec![0; parent.len()];
        for node in 0..parent.len() as u32 {
            let first = root(&mut parent, node);
            if first == node {
                piece_of[node as usize] = pieces.len();
                pieces.push(Vec::new());
            }
            pieces[piece_of[first as usize]].push(node);
        }
        pieces
    }
}

fn root(parent: &mut [u32], mut node: u32) -> u32 {
    while parent[node as usize] != node {
        parent[node as usize] = parent[parent[node as usize] as usize];
        node = parent[node as usize];
    }
    node
}
