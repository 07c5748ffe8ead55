//! Equalities between sums, simplified by algebra. A SAT solver is slow to see that the order of
//! additions makes no difference, so a sum is split by the choices within it until its parts cancel.

use std::collections::BTreeMap;

use super::{Node, Operation, Term, Terms};

/// The most splits for one equality and within each other, and the most terms in a sum that is split.
const MAX_SPLITS: usize = 2000;
const MAX_DEPTH: usize = 300;
const MAX_TERMS: usize = 64;

/// A sum of terms times coefficients that are not zero, modulo 2^64. The term 1 holds the constant.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::verify::symbolic) struct Sum(BTreeMap<Term, i64>);

impl Sum {
    pub(in crate::verify::symbolic) fn add(&mut self, term: Term, factor: i64) {
        let coefficient = self.0.entry(term).or_insert(0);
        *coefficient = coefficient.wrapping_add(factor);
        if *coefficient == 0 || term == Term::ZERO {
            self.0.remove(&term);
        }
    }

    fn add_sum(&mut self, other: &Self, times: i64) {
        other.0.iter().for_each(|(&term, factor)| self.add(term, factor.wrapping_mul(times)));
    }

    /// Whether the sum is zero.
    pub(in crate::verify::symbolic) fn is_zero(&self, terms: &mut Terms) -> Term {
        let mut sides = [Term::ZERO; 2];
        for (&term, &factor) in &self.0 {
            let size = terms.constant(factor.unsigned_abs());
            let part = terms.apply(Operation::Multiply, term, size);
            let side = &mut sides[usize::from(factor < 0)];
            *side = terms.apply(Operation::Add, *side, part);
        }
        terms.apply(Operation::Equal, sides[0], sides[1])
    }

    /// A bool that equals [`Self::is_zero`] wherever the `known` sums are all zero. `earlier` is
    /// the one among them that is likely to cancel this sum.
    pub(in crate::verify::symbolic) fn is_zero_given(
        &self,
        terms: &mut Terms,
        known: &[Self],
        earlier: Option<usize>,
    ) -> Term {
        let mut change = self.clone();
        earlier.into_iter().for_each(|at| change.add_sum(&known[at], -1));
        let change = change.expanded(terms, None);
        Splitter { terms, known, done: BTreeMap::new() }.is_zero(change, 0)
    }

    /// The same sum with its additions written out, and with the choices made that follow if a
    /// condition has this truth.
    fn expanded(mut self, terms: &Terms, case: Option<(Term, bool)>) -> Self {
        let mut sum = Self::default();
        while let Some((term, factor)) = self.0.pop_last() {
            let truth = |condition| case.and_then(|case| implied(terms, case, condition));
            let mut add = |term, times: i64| self.add(term, factor.wrapping_mul(times));
            match (terms.node(term), truth(term)) {
                (&Node::Constant(word), _) => sum.add(Term::TRUE, factor.wrapping_mul(word as i64)),
                (_, Some(holds)) => add(Term::TRUE, holds.into()),
                (&Node::Apply(operation @ (Operation::Add | Operation::Subtract), [a, b]), _) => {
                    add(a, 1);
                    add(b, if operation == Operation::Add { 1 } else { -1 });
                }
                (&Node::Apply(Operation::Multiply, [a, b]), _) if terms.word(b).is_some() => {
                    add(a, terms.word(b).unwrap_or(0) as i64);
                }
                (&Node::Select([condition, yes, no]), _) if truth(condition).is_some() => {
                    add(if truth(condition) == Some(true) { yes } else { no }, 1);
                }
                _ => sum.add(term, factor),
            }
        }
        sum
    }
}

/// The truth of a bool, if it plainly follows from that of another.
fn implied(terms: &Terms, (known, holds): (Term, bool), term: Term) -> Option<bool> {
    match (terms.node(known), terms.node(term)) {
        _ if known == term => Some(holds),
        (&Node::Apply(Operation::Equal, [a, b]), &Node::Apply(Operation::Equal, [c, d])) => {
            let differ = terms.word(b).zip(terms.word(d)).is_some_and(|(b, d)| b != d);
            (holds && a == c && differ).then_some(false)
        }
        _ => None,
    }
}

struct Splitter<'a> {
    terms: &'a mut Terms,
    known: &'a [Sum],
    done: BTreeMap<Sum, Term>,
}

impl Splitter<'_> {
    /// Splits at the latest choice, which undoes the last assignment. If that kept the sum, both
    /// cases are then the same.
    fn is_zero(&mut self, sum: Sum, depth: usize) -> Term {
        if let Some(&term) = self.done.get(&sum) {
            return term;
        }
        let choice = sum.0.keys().rev().find_map(|&term| match *self.terms.node(term) {
            Node::Select([condition, ..]) => Some(condition),
            Node::Apply(..) if self.terms.range(term).is_bool() => Some(term),
            _ => None,
        });
        let has_room =
            self.done.len() < MAX_SPLITS && depth < MAX_DEPTH && sum.0.len() <= MAX_TERMS;
        let term = match choice.filter(|_| has_room) {
            None => self.reduced(&sum).is_zero(self.terms),
            Some(condition) => {
                let [yes, no] = [true, false].map(|holds| {
                    let case = sum.clone().expanded(self.terms, Some((condition, holds)));
                    self.is_zero(case, depth + 1)
                });
                self.terms.select(condition, yes, no)
            }
        };
        self.done.insert(sum, term);
        term
    }

    /// The sum without the terms that only one known sum has, if that makes it shorter.
    fn reduced(&self, sum: &Sum) -> Sum {
        let mut reduced = sum.clone();
        for known in self.known {
            let is_own =
                |term: &Term| self.known.iter().filter(|it| it.0.contains_key(term)).count() == 1;
            let lead = known
                .0
                .iter()
                .rfind(|it| *it.0 != Term::TRUE && it.1.unsigned_abs() == 1 && is_own(it.0));
            if let Some((&factor, sign)) = lead.and_then(|it| Some((reduced.0.get(it.0)?, it.1))) {
                reduced.add_sum(known, factor.wrapping_mul(-sign));
            }
        }
        if reduced.0.len() < sum.0.len() { reduced } else { sum.clone() }
    }
}
