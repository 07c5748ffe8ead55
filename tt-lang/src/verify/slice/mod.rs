//! Program slicing: keeps only a question's cone of influence, the parts that can affect its
//! answer.
//!
//! A slice is a program in which every part that is needed takes the same values at the same ticks
//! as in the whole, for as long as the whole raises no error. The other parts are zero, or copies of
//! needed ones. So a slice fails only where the whole fails as soon or sooner.

mod dependency;
mod faults;
mod parts;
mod prune;

use std::collections::{BTreeMap, BTreeSet};

use dependency::Dependencies;
pub(super) use dependency::Dependency;
pub(super) use faults::ErrorClass;
use faults::FaultAnalysis;
use prune::Pruner;

use crate::codegen;
use crate::ir::Body;
use crate::program::{Channel, Program, Role};

/// A question that a search decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Question {
    /// Is `true` ever sent on this channel?
    Property(usize),
    /// Which channels lose a value?
    Loss,
    /// Does a run-time error of this class occur?
    Errors(ErrorClass),
}

/// The cone of influence of some questions.
#[derive(Default)]
pub(super) struct Cone {
    dependencies: Dependencies,
    /// The pruned code of each thread in the cone.
    bodies: BTreeMap<usize, Body>,
}

/// Whether a value that this channel loses is the program's doing. The environment may always
/// overwrite an input.
pub(super) fn can_lose(channel: &Channel) -> bool {
    channel.reader.is_some() && channel.role != Role::Input
}

impl Cone {
    pub(super) fn new(program: &Program, questions: &[Question]) -> Self {
        let (mut cone, mut class) = (Self::default(), ErrorClass::None);
        for &question in questions {
            match question {
                Question::Property(channel) => {
                    cone.dependencies.require(program, Dependency::Value { channel, part: 0 })
                }
                Question::Loss => (0..program.channels.len())
                    .filter(|&channel| can_lose(&program.channels[channel]))
                    .for_each(|channel| {
                        cone.dependencies.require(program, Dependency::Freshness(channel))
                    }),
                Question::Errors(errors) => class = class.max(errors),
            }
        }
        let faults = FaultAnalysis::new(program, class);
        (0..program.threads.len())
            .filter(|&thread| faults.within(&program.bodies[thread]))
            .for_each(|thread| cone.dependencies.require(program, Dependency::Thread(thread)));
        while let Some(thread) = cone.dependencies.stale.pop_first() {
            let body = Pruner::new(program, &mut cone.dependencies, &faults, thread).prune();
            cone.bodies.insert(thread, body);
        }
        cone
    }

    pub(super) fn has(&self, dependency: Dependency) -> bool {
        self.dependencies.has(dependency)
    }

    /// Whether anything of a channel's values is needed, or at most when they arrive.
    pub(super) fn needs_values(&self, channel: usize) -> bool {
        let [first, last] = [0, usize::MAX].map(|part| Dependency::Value { channel, part });
        self.dependencies.all.range(first..=last).next().is_some()
    }

    /// Whether any reader of an input needs its values.
    pub(super) fn needs_input(&self, program: &Program, input: usize) -> bool {
        program.with_copies(input).any(|channel| self.needs_values(channel))
    }

    /// The dependencies that stand for state, which a channel without a reader has none of.
    pub(super) fn state(mut self, program: &Program) -> BTreeSet<Dependency> {
        self.dependencies.all.retain(|&dependency| match dependency {
            Dependency::Arrivals(channel) | Dependency::Value { channel, .. } => {
                program.channels[channel].reader.is_some()
            }
            _ => true,
        });
        self.dependencies.all
    }

    /// The program with everything outside this cone removed.
    pub(super) fn slice(&self, program: &Program) -> Program {
        let body = |thread| self.bodies.get(&thread).cloned().unwrap_or_default();
        let mut slice =
            Program { bodies: (0..program.threads.len()).map(body).collect(), ..program.clone() };
        codegen::generate(&mut slice)
            .expect("a part of a program is within the limits of the whole");
        slice
    }
}
