//! The parts of a program that a question depends on.

use std::collections::BTreeSet;

use crate::program::Program;

/// A part of the program's behaviour that a slice must keep as it is in the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::verify) enum Dependency {
    /// The ticks at which a thread wakes.
    Thread(usize),
    /// A part of a variable.
    Variable { thread: usize, variable: usize, part: usize },
    /// The ticks at which values arrive on a channel.
    Arrivals(usize),
    /// Whether a channel is fresh, and so the ticks at which it is read.
    Freshness(usize),
    /// A part of a channel's values.
    Value { channel: usize, part: usize },
}

/// The dependencies found so far, and the work list of the slicer.
#[derive(Default)]
pub(super) struct Dependencies {
    pub all: BTreeSet<Dependency>,
    /// The threads to prune again, because more is needed of them.
    pub stale: BTreeSet<usize>,
}

impl Dependencies {
    pub(super) fn has(&self, dependency: Dependency) -> bool {
        self.all.contains(&dependency)
    }

    /// Adds a dependency, with those that follow from it at once.
    pub(super) fn require(&mut self, program: &Program, dependency: Dependency) {
        if !self.all.insert(dependency) {
            return;
        }
        let (thread, implied) = match dependency {
            Dependency::Thread(thread) | Dependency::Variable { thread, .. } => {
                (Some(thread), None)
            }
            Dependency::Arrivals(channel) => (program.channels[channel].writer, None),
            Dependency::Freshness(channel) => (program.channels[channel].reader, Some(channel)),
            Dependency::Value { channel, .. } => (program.channels[channel].writer, Some(channel)),
        };
        self.all.extend(thread.map(Dependency::Thread));
        self.stale.extend(thread);
        if let Some(channel) = implied {
            self.require(program, Dependency::Arrivals(channel));
        }
    }
}
