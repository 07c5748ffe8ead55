//! Reading and writing a thread's memory at addresses that depend on variables.

use crate::bytecode::Slot;
use crate::verify::symbolic::terms::{Node, Term, Terms};

/// The offsets that an address may have, each with the condition under which it does. There is at
/// least one, and at most one condition holds.
pub(super) struct Offsets(Vec<(Term, usize)>);

impl Offsets {
    pub(super) fn none() -> Self {
        Self(vec![(Term::TRUE, 0)])
    }

    /// The offsets of the elements that an index may stand for.
    pub(super) fn of_index(terms: &mut Terms, index: Term, len: u32, stride: u32) -> Self {
        let range = terms.range(index).int;
        let elements = range.least.max(0)..=range.greatest.min(i64::from(len) - 1);
        if elements.is_empty() {
            return Self::none();
        }
        let offset = |at: i64| (terms.equals(index, at as u64), at as usize * stride as usize);
        Self(elements.map(offset).collect())
    }

    /// The offsets in a term that [`Self::sum`] has made: a tree of choices between constants, in
    /// which a choice between 0 and 1 may have become its condition.
    pub(super) fn of_term(terms: &mut Terms, offset: Term) -> Self {
        let (mut offsets, mut stack) = (vec![], vec![(Term::TRUE, offset)]);
        while let Some((guard, term)) = stack.pop() {
            let [condition, yes, no] = match *terms.node(term) {
                Node::Constant(word) => {
                    offsets.push((guard, word as usize));
                    continue;
                }
                _ if terms.range(term).is_bool() => [term, Term::TRUE, Term::FALSE],
                Node::Select(operands) => operands,
                _ => unreachable!("only `Op::Scale` and constants give offsets"),
            };
            stack.push((terms.and(guard, condition), yes));
            stack.push((terms.and_not(guard, condition), no));
        }
        Self(offsets)
    }

    /// The term for one of these offsets plus one of the others.
    pub(super) fn sum(&self, terms: &mut Terms, others: &Self) -> Term {
        self.choose(terms, |terms, first| {
            others.choose(terms, |terms, second| terms.constant((first + second) as u64))
        })
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn slots(&self, base: Slot) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().map(move |(_, offset)| base as usize + offset)
    }

    pub(super) fn load(&self, terms: &mut Terms, memory: &[Term], from: Slot) -> Term {
        self.choose(terms, |_, offset| memory[from as usize + offset])
    }

    pub(super) fn store(&self, terms: &mut Terms, memory: &mut [Term], to: Slot, value: &[Term]) {
        for &(condition, offset) in &self.0 {
            for (word, &new) in memory[to as usize + offset..].iter_mut().zip(value) {
                *word = terms.select(condition, new, *word);
            }
        }
    }

    /// The term that `at` gives for the offset whose condition holds.
    fn choose(&self, terms: &mut Terms, mut at: impl FnMut(&mut Terms, usize) -> Term) -> Term {
        let first = at(terms, self.0[0].1);
        self.0[1..].iter().fold(first, |other, &(condition, offset)| {
            let term = at(terms, offset);
            terms.select(condition, term, other)
        })
    }
}
