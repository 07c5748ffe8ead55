//! Grooming one table of measured latencies to another.

use std::fmt::Write;
use std::path::Path;

use serde::Serialize;
use sim::grooming::{self, Latencies};
use sim::{Frames, NodeId};
use topologies::{Format, Graph};

use crate::error::Error;
use crate::input::read_text;
use crate::report::words::{counted, listed, plain};
use crate::report::{Verdict, ordered_map};

/// The most nodes that a summary names on a cycle.
const MOST_NAMED: usize = 24;

/// How to bring a boot to the latencies that a schedule was compiled for, or why that cannot be done.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Grooming {
    /// Whether the boot can be restored.
    pub ok: bool,
    /// The margin that was asked for.
    pub margin: u64,
    /// Each node's name, and the frames to add to its count. Empty unless `ok`.
    #[serde(serialize_with = "ordered_map::serialize_pairs")]
    pub shifts: Vec<(String, i128)>,
    /// The frames to insert on each link. Empty unless `ok`.
    pub links: Vec<Insert>,
    /// The nodes of a cycle that is too long in this boot. Empty if `ok`.
    pub cycle: Vec<String>,
    /// The frames by which that cycle is too long.
    pub excess: i128,
    /// The least margin, from 0 on, with which the boot can be restored.
    pub least_margin: u64,
    /// What is doubtful about the two files.
    #[serde(skip)]
    pub notes: Vec<String>,
}

/// The frames to insert into one link's buffer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Insert {
    /// The sender.
    pub from: String,
    /// The receiver, which has the buffer.
    pub to: String,
    /// The number of frames.
    pub insert: i128,
}

/// Brings the logical latencies in the file `measured` to those in `target` plus `margin`, so that
/// the largest insert is least. Both are read as the `logical` platform reads its topology.
pub fn groom(
    measured: impl AsRef<Path>,
    target: impl AsRef<Path>,
    margin: u64,
) -> Result<Grooming, Error> {
    let (measured, target) =
        (LatencyTable::read(measured.as_ref())?, LatencyTable::read(target.as_ref())?);
    for link in measured.graph.links() {
        target.latency(&measured.graph.name(link.from), &measured.graph.name(link.to))?;
    }
    let graph = &target.graph;
    let name = |node: NodeId| graph.name(node.0).into_owned();
    let links = graph.links().iter().map(|link| {
        let (from, to) = (NodeId(link.from), NodeId(link.to));
        let latency = |table: &LatencyTable<'_>| table.latency(&name(from), &name(to));
        Ok(Latencies { from, to, measured: latency(&measured)?, target: latency(&target)? })
    });
    let links = links.collect::<Result<Vec<_>, Error>>()?;
    let mut result = Grooming {
        margin,
        least_margin: grooming::least_margin(graph.node_count(), &links),
        notes: measured.notes().chain(target.notes()).collect(),
        ..Grooming::default()
    };
    match grooming::groom(graph.node_count(), &links, margin) {
        Ok(corrections) => {
            let insert = |(link, insert): (&Latencies, i128)| Insert {
                from: name(link.from),
                to: name(link.to),
                insert,
            };
            result.ok = true;
            result.shifts = (0..)
                .map(NodeId)
                .map(name)
                .take(graph.node_count())
                .zip(corrections.shifts)
                .collect();
            result.links = links.iter().zip(corrections.inserts).map(insert).collect();
        }
        Err(cycle) => {
            result.excess = cycle.iter().map(|&index| -links[index].spare(margin)).sum();
            result.cycle = cycle.iter().map(|&index| name(links[index].from)).collect();
        }
    }
    Ok(result)
}

impl Grooming {
    /// Whether the boot can be restored.
    pub fn verdict(&self) -> Verdict {
        if self.ok { Verdict::Holds } else { Verdict::Fails }
    }

    /// The result as JSON, with a final newline.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("names and whole numbers are valid JSON") + "\n"
    }

    /// The result in words and tables.
    pub fn summary(&self) -> String {
        let (margin, least) = (counted(self.margin, "frame"), self.least_margin);
        if !self.ok {
            let names = self.cycle.iter().map(|name| plain(name).into_owned());
            return format!(
                "FAILS: this boot cannot be restored with a margin of {margin}\n  \
                 the cycle through {} is {} longer than the target with that margin\n  \
                 the least margin that would do is {least}\n",
                listed(names, MOST_NAMED),
                counted(self.excess, "frame")
            );
        }
        let largest = self.links.iter().map(|link| link.insert).max().unwrap_or(0);
        let mut text = format!(
            "HOLDS: this boot is restored with a margin of {margin}\n  \
             the largest insert is {}, and the least margin that would do is {least}\n",
            counted(largest, "frame")
        );
        let shifts = self.shifts.iter().map(|(node, shift)| (plain(node).into_owned(), *shift));
        let inserts = self
            .links
            .iter()
            .map(|it| (format!("{} → {}", plain(&it.from), plain(&it.to)), it.insert));
        add_table(&mut text, ["node", "shift"], &shifts.collect::<Vec<_>>());
        add_table(&mut text, ["link", "insert"], &inserts.collect::<Vec<_>>());
        text
    }
}

fn add_table(text: &mut String, [subject, figure]: [&str; 2], rows: &[(String, i128)]) {
    let names =
        rows.iter().map(|row| row.0.chars().count()).fold(subject.len(), usize::max).min(80);
    let digits = rows.iter().map(|row| row.1.to_string().len()).fold(figure.len(), usize::max);
    let _ = writeln!(text, "\n  {subject:names$}  {figure:>digits$}");
    for (name, frames) in rows {
        let _ = writeln!(text, "  {name:names$}  {frames:>digits$}");
    }
}

/// A file with a logical latency for each link.
struct LatencyTable<'a> {
    path: &'a Path,
    graph: Graph,
}

impl<'a> LatencyTable<'a> {
    fn read(path: &'a Path) -> Result<Self, Error> {
        let text = read_text(path)?.text;
        let format = Format::detect(&path.to_string_lossy(), &text);
        let graph = format.and_then(|format| topologies::read(&text, format));
        let graph = graph.map_err(|cause| {
            Error::DataFile(Box::new(cause.diagnostic(&path.to_string_lossy(), &text)))
        })?;
        match graph.links().is_empty() {
            true => Err(Error::in_file(path, "", None, "the table has no links")),
            false => Ok(Self { path, graph }),
        }
    }

    fn latency(&self, from: &str, to: &str) -> Result<Frames, Error> {
        let ends = self.graph.find_node(from).zip(self.graph.find_node(to));
        let cause = match ends.and_then(|(from, to)| self.graph.find_link(from, to)) {
            Some(index) => match self.graph.properties(index).logical_latency {
                Some(latency) => return Ok(Frames(latency)),
                None => format!("the link {from} → {to} has no `logical_latency`"),
            },
            None => format!("there is no link {from} → {to}, which the other table has"),
        };
        Err(Error::in_file(self.path, "", None, cause))
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let notes = self.graph.notes().iter().chain(self.graph.warnings());
        notes.map(|note| format!("{}: {note}", self.path.display()))
    }
}
