//! Terms as rows of bits in one solver, each only as wide as its range needs.

use super::gates::{Bit, Gates};
use super::operations::is_costly;
use super::words::{constant, signed};
use crate::verify::report::Limit;
use crate::verify::symbolic::effort::Effort;
use crate::verify::symbolic::terms::{Interval, Node, Range, Term, Terms};

pub(in crate::verify::symbolic) struct Formula {
    pub(in crate::verify::symbolic) gates: Gates,
    /// The signed row of each term; empty until a question needs it.
    pub(super) rows: Vec<Vec<Bit>>,
    /// The terms that are assumed true, of which the solver has the first `asserted`.
    pub(super) facts: Vec<Term>,
    asserted: usize,
    /// The costly operations of which the solver knows only the range.
    pub(super) deferred: Vec<Term>,
    /// The calls of functions that have no circuit.
    pub(super) calls: Vec<Term>,
    /// The bits of variables and calls, which decide all others.
    pub(in crate::verify::symbolic) free_bits: Vec<Bit>,
}

impl Formula {
    pub(in crate::verify::symbolic) fn new() -> Self {
        let (rows, facts, deferred, calls, free_bits) = Default::default();
        Self { gates: Gates::new(), rows, facts, asserted: 0, deferred, calls, free_bits }
    }

    /// Leaves out all solutions in which a bool is false.
    pub(in crate::verify::symbolic) fn assume(&mut self, fact: Term) {
        self.facts.extend((fact != Term::TRUE).then_some(fact));
    }

    /// Gives the solver all facts.
    pub(super) fn assert_facts(
        &mut self,
        terms: &Terms,
        effort: &mut Effort<'_>,
    ) -> Result<(), Limit> {
        while let Some(&fact) = self.facts.get(self.asserted) {
            let bit = self.row(terms, fact, 1, effort)?;
            self.gates.clause(&bit);
            self.asserted += 1;
        }
        Ok(())
    }

    /// Gives the solver all facts and all circuits, for a caller that asks it directly.
    pub(in crate::verify::symbolic) fn complete(
        &mut self,
        terms: &Terms,
        effort: &mut Effort<'_>,
    ) -> Result<(), Limit> {
        self.assert_facts(terms, effort)?;
        while let Some(term) = self.deferred.pop() {
            self.define(terms, term);
            self.gates.account(effort)?;
        }
        Ok(())
    }

    /// The lowest bits of a term.
    pub(in crate::verify::symbolic) fn row(
        &mut self,
        terms: &Terms,
        term: Term,
        width: usize,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Bit>, Limit> {
        self.rows.resize(terms.len(), vec![]);
        let mut stack = vec![term];
        while let Some(&top) = stack.last() {
            let is_missing = |term: &&Term| self.rows[term.index()].is_empty();
            if let Some(&operand) = terms.node(top).operands().iter().find(is_missing) {
                stack.push(operand);
                continue;
            }
            stack.pop();
            if self.rows[top.index()].is_empty() {
                self.rows[top.index()] = self.encode(terms, top);
                self.gates.account(effort)?;
            }
        }
        Ok(signed(&self.rows[term.index()], width))
    }

    /// The row of a term whose operands have theirs.
    fn encode(&mut self, terms: &Terms, term: Term) -> Vec<Bit> {
        let (range, rows) = (terms.range(term), &self.rows);
        let width = range.int.width();
        let row = match terms.node(term) {
            Node::Constant(word) => constant(*word as i64, width),
            node @ (Node::Variable | Node::Call(..)) => {
                let row = self.any_of(range);
                self.free_bits.extend(row.iter().filter(|bit| !bit.is_constant()));
                self.calls.extend(matches!(node, Node::Call(..)).then_some(term));
                row
            }
            Node::Select(operands) => {
                let [condition, yes, no] = operands.map(|it| signed(&rows[it.index()], width));
                self.gates.select_row(condition[0], &yes, &no)
            }
            &Node::Apply(operation, operands) => {
                let [a, b] = operands.map(|it| rows[it.index()].as_slice());
                if is_costly(operation, a, b) {
                    self.deferred.push(term);
                    self.any_of(range)
                } else {
                    self.gates.operate(operation, [a, b], width).bits
                }
            }
        };
        let known = known_bits(range.int);
        known.into_iter().zip(row).map(|(known, bit)| known.unwrap_or(bit)).collect()
    }

    /// A row that may be any word of a range.
    fn any_of(&mut self, range: Range) -> Vec<Bit> {
        let gates = &mut self.gates;
        let known = known_bits(range.int).into_iter();
        let row = Vec::from_iter(known.map(|bit| bit.unwrap_or_else(|| gates.fresh())));
        let mut bounded = vec![(row.clone(), range.int)];
        if range != Range::of_ints(range.int) {
            bounded.push((gates.float_key(&signed(&row, 64)), range.float));
        }
        for (row, Interval { least, greatest }) in bounded {
            let below = gates.less(&row, &constant(least, row.len()));
            let above = gates.less(&constant(greatest, row.len()), &row);
            gates.clause(&[!below]);
            gates.clause(&[!above]);
        }
        row
    }

    /// Ties the row of a deferred operation to its circuit. A NaN may be any NaN.
    pub(super) fn define(&mut self, terms: &Terms, term: Term) {
        let &Node::Apply(operation, operands) = terms.node(term) else { return };
        let (gates, row) = (&mut self.gates, &self.rows[term.index()]);
        let operands = operands.map(|it| self.rows[it.index()].as_slice());
        let result = gates.operate(operation, operands, row.len());
        for (&bit, &exact) in row.iter().zip(&result.bits) {
            gates.clause(&[result.is_nan, !bit, exact]);
            gates.clause(&[result.is_nan, bit, !exact]);
        }
        if result.is_nan != Bit::FALSE {
            let is_nan = gates.is_nan(&signed(row, 64));
            gates.clause(&[!result.is_nan, is_nan]);
        }
    }
}

/// For each bit of a signed row, its value if all numbers of an interval agree on it and on all
/// higher bits.
fn known_bits(interval: Interval) -> Vec<Option<Bit>> {
    let differing = 64 - (interval.least ^ interval.greatest).leading_zeros() as usize;
    let least = constant(interval.least, interval.width()).into_iter().enumerate();
    least.map(|(at, bit)| (at >= differing).then_some(bit)).collect()
}
