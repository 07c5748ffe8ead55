//! Which process runs which threads.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sim::mapping::{self, Plan, Workload};
use sim::{Lsn, NodeId};
use toml::{Spanned, Value};
use tt_lang::Program;

use super::Ending;
use crate::error::Error;

/// A process, by its position in the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct ProcessId(pub(super) usize);

impl ProcessId {
    /// The process that prints the trace.
    pub(super) const COLLECTOR: Self = Self(0);
}

/// The processes of a deployment, and the place of each thread.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Layout {
    names: Vec<String>,
    /// The process of each thread.
    placement: Vec<ProcessId>,
}

/// The part of a scenario, or of what `map` prints, that places threads.
#[derive(Deserialize)]
struct MappingFile {
    #[serde(default)]
    mapping: BTreeMap<Spanned<String>, Value>,
}

impl Layout {
    /// The layout with these names of each thread's process. Processes come in the order of their
    /// first threads.
    fn new(placement: impl Iterator<Item = String>) -> Self {
        let (mut names, mut ids) = (Vec::new(), BTreeMap::new());
        let id = |name| {
            *ids.entry(name).or_insert_with_key(|name: &String| {
                names.push(name.clone());
                ProcessId(names.len() - 1)
            })
        };
        let placement = placement.map(id).collect();
        Self { names, placement }
    }

    /// A process for each thread, named after it.
    pub(crate) fn per_thread(program: &Program) -> Self {
        Self::new(program.threads().iter().map(|thread| thread.name.clone()))
    }

    /// At most `count` processes, named from 0, each with a run of neighbouring threads.
    pub(crate) fn in_blocks(program: &Program, count: usize) -> Self {
        let threads = program.threads().len();
        Self::new((0..threads).map(|thread| (thread * count.min(threads) / threads).to_string()))
    }

    /// A process for each node of the file's `[mapping]`, and for each thread that it leaves out.
    pub(crate) fn mapped(program: &Program, path: &Path, text: &str) -> Result<Self, Error> {
        let at = |offset: Option<usize>, cause: &dyn Display| {
            let line = |offset| 1 + text.bytes().take(offset).filter(|&it| it == b'\n').count();
            Error::in_file(path, text, offset.map(line), cause)
        };
        let file = toml::from_str::<MappingFile>(text);
        let table = file.map_err(|it| at(it.span().map(|it| it.start), &it.message()))?.mapping;
        if table.is_empty() {
            return Err(at(None, &"there is no [mapping] here; `bittide-sim map` prints one"));
        }
        let mut pins = Vec::new();
        for (pattern, node) in &table {
            let node = match node {
                Value::String(name) if !name.trim().is_empty() => name.trim().to_owned(),
                Value::Integer(number) => number.to_string(),
                _ => {
                    let cause = "an entry needs the form \"thread\" = \"node\", with the quotes";
                    return Err(at(Some(pattern.span().start), &cause));
                }
            };
            pins.push((pattern.get_ref().clone(), node));
        }
        Self::pinned(program, &pins).map_err(|error| {
            let pattern = match &error {
                mapping::Error::UnknownThread { pattern, .. } => Some(pattern),
                mapping::Error::AmbiguousPins { patterns, .. } => patterns.last(),
                _ => None,
            };
            let entry = table.keys().find(|key| Some(key.get_ref()) == pattern);
            at(entry.map(|key| key.span().start), &error)
        })
    }

    /// Matches patterns to threads as a scenario does, by planning on nodes without links.
    fn pinned(program: &Program, pins: &[(String, String)]) -> Result<Self, mapping::Error> {
        let nodes = Vec::from_iter(BTreeSet::from_iter(pins.iter().map(|(_, node)| node)));
        let id = |node| NodeId(nodes.partition_point(|&other| other < node) as _);
        let mut options = mapping::Options::default();
        options.pins = pins.iter().map(|(pattern, node)| (pattern.clone(), id(node))).collect();
        if !pins.iter().any(|(pattern, _)| pattern.bytes().all(|letter| letter == b'*')) {
            // The loosest pattern takes the threads that are left out to a node of no name.
            options.pins.push(("*".into(), NodeId(nodes.len() as _)));
        }
        let threads = program.threads().iter().map(|it| mapping::Thread::new(&it.name, 0.0));
        let workload = Workload { threads: threads.collect(), channels: Vec::new() };
        let plan = Plan::new(&Lsn::new(nodes.len() + 1, Vec::new())?, &workload, &options)?;
        Ok(Self::new(plan.placement.iter().zip(program.threads()).map(|(node, thread)| {
            nodes.get(node.0 as usize).map_or(&thread.name, |&name| name).clone()
        })))
    }

    /// This layout with its processes in the order of these names. A new name has no threads.
    pub(super) fn reordered(&self, names: Vec<String>) -> Self {
        // The last of equal names holds, so a process put in front never takes another's threads.
        let ids: BTreeMap<_, _> = names.iter().zip((0..).map(ProcessId)).collect();
        let placement =
            self.placement.iter().map(|process_of| ids[&self.names[process_of.0]]).collect();
        Self { names, placement }
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn name(&self, process: ProcessId) -> &str {
        &self.names[process.0]
    }

    /// The ending that blames a process. `cause` continues a sentence after its name.
    pub(super) fn fault_of(&self, process: ProcessId, cause: impl Into<String>) -> Ending {
        Ending::Fault { process: self.name(process).into(), cause: cause.into() }
    }

    pub(super) fn processes(&self) -> impl Iterator<Item = ProcessId> + use<> {
        (0..self.names.len()).map(ProcessId)
    }

    pub(super) fn process_of(&self, thread: usize) -> ProcessId {
        self.placement[thread]
    }

    pub(super) fn threads(&self, process: ProcessId) -> impl Iterator<Item = usize> {
        (0..self.placement.len()).filter(move |&thread| self.placement[thread] == process)
    }

    /// The processes that this one has a link to: the collector, and the far ends of its channels.
    pub(super) fn peers(&self, program: &Program, process: ProcessId) -> BTreeSet<ProcessId> {
        let ends = program.channels().iter().filter_map(|it| it.writer.zip(it.reader));
        let pairs = ends.map(|(writer, reader)| (self.process_of(writer), self.process_of(reader)));
        let pairs = pairs.chain(self.processes().map(|other| (other, ProcessId::COLLECTOR)));
        let both_ways = pairs.flat_map(|(one, other)| [(one, other), (other, one)]);
        both_ways.filter(|&(from, to)| from == process && to != process).map(|it| it.1).collect()
    }
}
