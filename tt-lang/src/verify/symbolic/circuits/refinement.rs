//! Solving a formula in which costly operations and unknown functions are left open. When a solution
//! rests on a wrong result, the solver is told the operation's circuit, or the function's value.

use std::collections::BTreeMap;

use super::formula::Formula;
use super::gates::Bit;
use super::words::{constant, signed};
use crate::verify::report::Limit;
use crate::verify::symbolic::effort::Effort;
use crate::verify::symbolic::terms::{Node, Term, Terms};

/// How often, for one question, the solver is told values of functions.
const ROUNDS: usize = 300;

/// A word for each term.
pub(in crate::verify::symbolic) struct Solution(Vec<u64>);

impl Solution {
    pub(in crate::verify::symbolic) fn word(&self, term: Term) -> u64 {
        self.0[term.index()]
    }

    fn words(&self, terms: &[Term]) -> Vec<u64> {
        terms.iter().map(|&term| self.word(term)).collect()
    }
}

impl Formula {
    /// A solution in which the goal and the facts are true. None means that there is none; but a
    /// solution may rest on a wrong guess at an unknown function.
    pub(in crate::verify::symbolic) fn satisfy(
        &mut self,
        terms: &Terms,
        goal: Term,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Solution>, Limit> {
        if goal == Term::FALSE {
            return Ok(None);
        }
        self.assert_facts(terms, effort)?;
        let assumption = self.row(terms, goal, 1, effort)?;
        let mut rounds = 0;
        while self.gates.solve(&assumption, effort)? {
            effort.spend(terms.len() as u64)?;
            let computed = self.evaluate(terms, false);
            if self.facts.iter().chain([&goal]).all(|&fact| computed.word(fact) == 1) {
                return Ok(Some(computed));
            }
            let claimed = self.evaluate(terms, true);
            if !self.refine_operations(terms, &claimed, effort)? {
                rounds += 1;
                if rounds > ROUNDS || !self.refine_calls(terms, &claimed) {
                    return Ok(Some(claimed));
                }
            }
        }
        Ok(None)
    }

    /// The terms' words, computed from the solver's variables; or if `trusting`, from all its rows.
    fn evaluate(&self, terms: &Terms, trusting: bool) -> Solution {
        let mut solution = Solution(Vec::with_capacity(terms.len()));
        for term in terms.all() {
            let row = &self.rows[term.index()];
            let claimed = || match row.as_slice() {
                [] => terms.range(term).any(),
                row => {
                    let bits = signed(row, 64).into_iter().rev();
                    bits.fold(0, |word, bit| word << 1 | u64::from(self.gates.value(bit)))
                }
            };
            let word = match terms.node(term) {
                Node::Constant(word) => *word,
                _ if trusting && !row.is_empty() => claimed(),
                Node::Variable => claimed(),
                &Node::Select([condition, yes, no]) => {
                    solution.word(if solution.word(condition) == 1 { yes } else { no })
                }
                &Node::Apply(operation, [a, b]) => {
                    operation.apply(solution.word(a), solution.word(b))
                }
                Node::Call(function, arguments) => {
                    terms.result(*function, &solution.words(arguments)).unwrap_or_else(claimed)
                }
            };
            solution.0.push(word);
        }
        solution
    }

    /// Builds the circuits of the operations that a solution has wrong, and tells if there were any.
    fn refine_operations(
        &mut self,
        terms: &Terms,
        claimed: &Solution,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Limit> {
        let before = self.deferred.len();
        for at in (0..before).rev() {
            let term = self.deferred[at];
            if let &Node::Apply(operation, [a, b]) = terms.node(term)
                && operation.apply(claimed.word(a), claimed.word(b)) != claimed.word(term)
            {
                self.deferred.swap_remove(at);
                self.define(terms, term);
                self.gates.account(effort)?;
            }
        }
        Ok(self.deferred.len() < before)
    }

    /// Rules out a solution in which a function gives two results for the same arguments, or else
    /// one in which it gives a wrong result. Tells whether it did.
    fn refine_calls(&mut self, terms: &Terms, claimed: &Solution) -> bool {
        let (mut first_calls, mut refined) = (BTreeMap::new(), false);
        for call in self.calls.clone() {
            let Node::Call(function, arguments) = terms.node(call) else { continue };
            let words = claimed.words(arguments);
            let result = terms.result(*function, &words);
            let first = *first_calls.entry((*function, words.clone())).or_insert(call);
            if claimed.word(first) != claimed.word(call) {
                let other = self.wide_rows(terms.node(first).operands());
                self.require_result(call, arguments, &other, &self.wide_rows(&[first]));
            } else if let Some(result) = result.filter(|&it| it != claimed.word(call)) {
                let known = Vec::from_iter(words.iter().flat_map(|&it| constant(it as i64, 64)));
                self.require_result(call, arguments, &known, &constant(result as i64, 64));
            } else {
                continue;
            }
            refined = true;
        }
        refined
    }

    /// Requires a call to give `result` whenever its arguments have these `values`.
    fn require_result(&mut self, call: Term, arguments: &[Term], values: &[Bit], result: &[Bit]) {
        let (arguments, call) = (self.wide_rows(arguments), self.wide_rows(&[call]));
        let (applies, agrees) =
            (self.gates.equal(&arguments, values), self.gates.equal(&call, result));
        self.gates.clause(&[!applies, agrees]);
    }

    /// The 64 bits of each term, one term after the other.
    fn wide_rows(&self, terms: &[Term]) -> Vec<Bit> {
        terms.iter().flat_map(|term| signed(&self.rows[term.index()], 64)).collect()
    }
}
