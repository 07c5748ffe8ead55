//! The control laws of a scenario that are written in Timetide, each compiled once.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use sim::{CompiledLaw, Law};
use topologies::Graph;
use tt_lang::SourceFile;

use super::error::Place;

/// The most laws that a scenario may compile: one for each file and set of constants.
pub(super) const MOST_LAWS: usize = 10_000;

/// A law's file, and the names and JSON values of the constants that the scenario replaces.
pub(super) type LawKey = (PathBuf, Vec<(String, String)>);

/// What it takes to give nodes laws of the user's own.
#[derive(Default)]
pub(super) struct Laws {
    /// The most links into any node.
    pub(super) degree: usize,
    /// The law that the library's caller has put in the place of that of `[control]`, and where
    /// the `kind` that it replaces was written.
    pub(super) given: Option<(Law, Place)>,
    /// None stands for a law whose errors have been recorded.
    pub(super) compiled: BTreeMap<LawKey, Option<Arc<CompiledLaw>>>,
}

impl Laws {
    pub(super) fn new(graph: &Graph, given: Option<(Law, Place)>) -> Self {
        let mut degrees = vec![0u32; graph.node_count()];
        graph.links().iter().for_each(|link| degrees[link.to as usize] += 1);
        let degree = degrees.into_iter().max().unwrap_or_default() as usize;
        Self { degree, given, compiled: BTreeMap::new() }
    }

    /// For each law, its file and then those that it imports.
    pub(super) fn files(&self) -> impl Iterator<Item = &[SourceFile]> {
        self.compiled.values().flatten().map(|law| law.files())
    }
}
