//! Leaving out what cannot affect a question: its cone of influence.
//!
//! A slice is a program in which every part that is needed takes the same values at the same ticks
//! as in the whole, for as long as the whole raises no error. The other parts are zero, or copies of
//! needed ones. So a slice fails only where the whole fails as soon or sooner.

mod faults;
mod parts;
mod prune;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use faults::Errors;
use faults::Hazards;
use prune::Pruner;

use crate::ir::Body;
use crate::{Channel, Program, Role};

/// Something that a search decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Question {
    /// Is `true` ever sent on this channel?
    Property(usize),
    /// Which channels lose a value?
    Loss,
    /// Does a run-time error of this class occur?
    Errors(Errors),
}

/// Something that has to be as in the whole program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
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

/// What some questions depend on.
#[derive(Default)]
pub(super) struct Cone {
    pub(super) marks: BTreeSet<Mark>,
    /// The pruned code of the threads that are marked.
    bodies: BTreeMap<usize, Body>,
    /// The threads to prune again, because more is needed of them.
    stale: BTreeSet<usize>,
}

/// Whether a value that this channel loses is the program's doing. The environment may always
/// overwrite an input.
pub(super) fn can_lose(channel: &Channel) -> bool {
    channel.reader.is_some() && channel.role != Role::Input
}

impl Cone {
    pub(super) fn new(program: &Program, questions: &[Question]) -> Self {
        let (mut cone, mut class) = (Self::default(), Errors::None);
        for &question in questions {
            match question {
                Question::Property(channel) => cone.mark(program, Mark::Value { channel, part: 0 }),
                Question::Loss => (0..program.channels.len())
                    .filter(|&channel| can_lose(&program.channels[channel]))
                    .for_each(|channel| cone.mark(program, Mark::Freshness(channel))),
                Question::Errors(errors) => class = class.max(errors),
            }
        }
        let hazards = Hazards::new(program, class);
        (0..program.threads.len())
            .filter(|&thread| hazards.within(&program.bodies[thread]))
            .for_each(|thread| cone.mark(program, Mark::Thread(thread)));
        while let Some(thread) = cone.stale.pop_first() {
            let body = Pruner::new(program, &mut cone, &hazards, thread).prune();
            cone.bodies.insert(thread, body);
        }
        cone
    }

    pub(super) fn has(&self, mark: Mark) -> bool {
        self.marks.contains(&mark)
    }

    /// Whether anything of a channel's values is needed, or at most when they arrive.
    pub(super) fn needs_values(&self, channel: usize) -> bool {
        let [first, last] = [0, usize::MAX].map(|part| Mark::Value { channel, part });
        self.marks.range(first..=last).next().is_some()
    }

    /// The marks that stand for state, which a channel without a reader has none of.
    pub(super) fn state(mut self, program: &Program) -> BTreeSet<Mark> {
        self.marks.retain(|&mark| match mark {
            Mark::Arrivals(channel) | Mark::Value { channel, .. } => {
                program.channels[channel].reader.is_some()
            }
            _ => true,
        });
        self.marks
    }

    /// The program with only this in it.
    pub(super) fn slice(&self, program: &Program) -> Program {
        let body = |thread| self.bodies.get(&thread).cloned().unwrap_or_default();
        program.with_bodies((0..program.threads.len()).map(body).collect())
    }

    /// Adds a mark, with those that follow from it at once.
    fn mark(&mut self, program: &Program, mark: Mark) {
        if !self.marks.insert(mark) {
            return;
        }
        let (thread, implied) = match mark {
            Mark::Thread(thread) | Mark::Variable { thread, .. } => (Some(thread), None),
            Mark::Arrivals(channel) => (program.channels[channel].writer, None),
            Mark::Freshness(channel) => (program.channels[channel].reader, Some(channel)),
            Mark::Value { channel, .. } => (program.channels[channel].writer, Some(channel)),
        };
        self.marks.extend(thread.map(Mark::Thread));
        self.stale.extend(thread);
        if let Some(channel) = implied {
            self.mark(program, Mark::Arrivals(channel));
        }
    }
}
