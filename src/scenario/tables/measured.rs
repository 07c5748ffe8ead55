//! `[measured]`: a measurement to draw over the simulation.

use sim::{LinkId, NodeId, Quantity, Query, Seconds};
use topologies::Graph;

use super::event::find_link;
use crate::input::measurement::{self, MeasuredRow};
use crate::scenario::error::Invalid;
use crate::scenario::keys::{FileName, Located, Name, table};
use crate::scenario::lookup::find_node;
use crate::scenario::resolver::Resolver;

/// The most values in a measurement. The simulation stops at the time of each.
const MAX_VALUES: usize = 1_000_000;

table! {
    /// The keys of `[measured]`.
    pub(crate) struct MeasuredTable {
        /// A CSV file with the columns `time` and `ppm` or `counter`, and perhaps `node` and `from`.
        file: Located<FileName>;
        /// The node whose `ppm` it is, in rows that name none.
        node: Option<Located<Name>>;
        /// The sender and the receiver of the link whose `counter` it is, in rows that name none.
        link: Option<Located<Vec<Located<Name>>>>;
        /// The time in the file at which the simulation starts.
        start: Seconds => default(Seconds(0.0));
    }
}

/// Finds the nodes and links that a measurement's rows are about.
struct Subjects<'a> {
    graph: &'a Graph,
    /// The scenario's choices for rows that name none.
    node: Option<NodeId>,
    link: Option<LinkId>,
    /// What had to be assumed, for a warning.
    assumed: [Option<String>; 2],
}

impl MeasuredTable {
    /// What the simulation is to read, in order of time, each with the value that was measured.
    pub(in crate::scenario) fn values(
        &self,
        graph: &Graph,
        resolver: &mut Resolver<'_>,
    ) -> Result<Vec<(Query, f64)>, Invalid> {
        let (path, text) = resolver.file(&self.file)?;
        let refuse = |line, cause: String| Invalid::in_file(&path, &text.text, line, cause);
        let rows = measurement::parse(&text.text).map_err(|(line, cause)| refuse(line, cause))?;
        let mut subjects = Subjects {
            graph,
            node: self.node.as_ref().map(|name| find_node(graph, name)).transpose()?,
            link: self.link.as_ref().map(|ends| find_link(graph, ends)).transpose()?,
            assumed: [None, None],
        };
        let mut values = Vec::new();
        for row in rows.iter().filter(|row| row.time >= self.start) {
            let time = Seconds(row.time.0 - self.start.0);
            let at_row = |cause| refuse(Some(row.line), cause);
            if let Some(ppm) = row.ppm {
                let quantity = Quantity::Frequency(subjects.node_of(row).map_err(at_row)?);
                values.push((Query { time, quantity }, ppm));
            }
            if let Some(counter) = row.counter {
                let quantity = Quantity::Counter(subjects.link_of(row).map_err(at_row)?);
                values.push((Query { time, quantity }, counter));
            }
            if values.len() > MAX_VALUES {
                return Err(at_row(format!(
                    "the measurement is past the limit of {MAX_VALUES} values"
                )));
            }
        }
        if values.is_empty() {
            let cause = "the measurement has no value from `measured.start` on";
            return Err(Invalid::new(self.file.place, cause));
        }
        subjects.assumed.iter().flatten().for_each(|warning| resolver.warn(warning));
        values.sort_by(|one, other| one.0.time.0.total_cmp(&other.0.time.0));
        Ok(values)
    }
}

impl Subjects<'_> {
    fn named(&self, name: Option<&str>) -> Result<Option<u32>, String> {
        let missing = |name| format!("there is no node `{}`", diagnostics::excerpt(name));
        name.map(|name| self.graph.find_node_in_cell(name).ok_or_else(|| missing(name))).transpose()
    }

    fn node_of(&mut self, row: &MeasuredRow) -> Result<NodeId, String> {
        let stated = self.named(row.node.as_deref())?.map(NodeId).or(self.node);
        if stated.is_none() {
            self.assumed[0].get_or_insert_with(|| {
                let first = self.graph.name(0);
                format!("the measured `ppm` is taken to be node {first}'s; `measured.node` says whose it is")
            });
        }
        Ok(stated.unwrap_or(NodeId(0)))
    }

    fn link_of(&mut self, row: &MeasuredRow) -> Result<LinkId, String> {
        let graph = self.graph;
        let name = |from, to| format!("{} → {}", graph.name(from), graph.name(to));
        let to = self.named(row.node.as_deref())?.or(self.node.map(|node| node.0));
        match (self.named(row.from.as_deref())?, to, self.link) {
            (Some(from), Some(to), _) => {
                let index = graph.find_link(from, to).map(|index| LinkId(index as u32));
                index.ok_or_else(|| format!("there is no link {}", name(from, to)))
            }
            (None, _, Some(link)) => Ok(link),
            (None, to, None) if row.node.is_none() => {
                let first = graph.links().iter().position(|link| link.to == to.unwrap_or(0));
                let first = first.ok_or("the counter needs a link; `measured.link` names one")?;
                self.assumed[1].get_or_insert_with(|| {
                    let link = name(graph.links()[first].from, graph.links()[first].to);
                    format!("the measured `counter` is taken to be link {link}'s; `measured.link` says whose it is")
                });
                Ok(LinkId(first as u32))
            }
            _ => Err("a counter needs both its sender in `from` and its receiver in `node`".into()),
        }
    }
}
