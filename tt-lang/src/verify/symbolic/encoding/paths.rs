//! The paths through a thread's code that a reaction may take.

use std::collections::BTreeMap;

use crate::bytecode::Label;
use crate::verify::symbolic::terms::{Term, Terms};

pub(super) struct Path {
    /// The bools that hold on this path and not on all others.
    pub(super) condition: Vec<Term>,
    pub(super) memory: Vec<Term>,
}

/// Paths by the operation that they have reached.
#[derive(Default)]
pub(super) struct Paths(pub(super) BTreeMap<Label, Path>);

impl Paths {
    /// Adds a path, merged with the one that is at the same operation.
    pub(super) fn add(&mut self, terms: &mut Terms, at: Label, mut path: Path) {
        if let Some(other) = self.0.remove(&at) {
            let pairs = path.condition.iter().zip(&other.condition);
            let common = pairs.take_while(|(one, other)| one == other).count();
            let own = terms.conjunction(&path.condition.split_off(common));
            let others = terms.conjunction(&other.condition[common..]);
            path.condition.extend(Some(terms.or(own, others)).filter(|&it| it != Term::TRUE));
            for (word, &other) in path.memory.iter_mut().zip(&other.memory) {
                *word = terms.select(own, *word, other);
            }
        }
        self.0.insert(at, path);
    }
}
