//! Building terms, with the simplifications that keep a program's control constant.

use super::{Interval, Node, Operation, Range, Term, Terms};

impl Terms {
    pub(in crate::verify::symbolic) fn apply(
        &mut self,
        operation: Operation,
        mut left: Term,
        mut right: Term,
    ) -> Term {
        use Operation::*;
        if let (Some(left), Some(right)) = (self.word(left), self.word(right)) {
            return self.constant(operation.apply(left, right));
        }
        // A constant goes on the right, and else the later term.
        let order = |term| (self.word(term).is_some(), term);
        if matches!(operation, Equal | Add | Multiply | And | Or | Xor)
            && order(left) > order(right)
        {
            (left, right) = (right, left);
        }
        let bools = self.range(left).is_bool() && self.range(right).is_bool();
        let opposite = self.negated(left) == Some(right) || self.negated(right) == Some(left);
        match (operation, self.word(right)) {
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, Some(0))
            | (Multiply | Divide, Some(1)) => return left,
            (And | Equal, Some(1)) if bools => return left,
            (Or, Some(1)) if bools => return Term::TRUE,
            (Equal, Some(0)) if bools => return self.not(left),
            (Xor, Some(1)) => {
                if let Some(operand) = self.negated(left) {
                    return operand;
                }
            }
            (And | Or, _) if left == right => return left,
            (Subtract | Xor | Less, _) if left == right => return Term::ZERO,
            (Equal, _) if left == right => return Term::TRUE,
            (And, _) if bools && opposite => return Term::FALSE,
            (Or, _) if bools && opposite => return Term::TRUE,
            _ => {}
        }
        let range = operation.range(self.range(left), self.range(right));
        self.add(Node::Apply(operation, [left, right]), range)
    }

    /// The term that this one is the negation of.
    fn negated(&self, term: Term) -> Option<Term> {
        match self.node(term) {
            &Node::Apply(Operation::Xor, [operand, Term::TRUE]) => Some(operand),
            _ => None,
        }
    }

    pub(in crate::verify::symbolic) fn not(&mut self, term: Term) -> Term {
        self.apply(Operation::Xor, term, Term::TRUE)
    }

    pub(in crate::verify::symbolic) fn and(&mut self, left: Term, right: Term) -> Term {
        self.apply(Operation::And, left, right)
    }

    pub(in crate::verify::symbolic) fn or(&mut self, left: Term, right: Term) -> Term {
        self.apply(Operation::Or, left, right)
    }

    pub(in crate::verify::symbolic) fn and_not(&mut self, left: Term, right: Term) -> Term {
        let right = self.not(right);
        self.and(left, right)
    }

    pub(in crate::verify::symbolic) fn conjunction(&mut self, terms: &[Term]) -> Term {
        terms.iter().fold(Term::TRUE, |all, &term| self.and(all, term))
    }

    pub(in crate::verify::symbolic) fn equals(&mut self, term: Term, word: u64) -> Term {
        let word = self.constant(word);
        self.apply(Operation::Equal, term, word)
    }

    /// Whether a word is not zero, as a bool.
    pub(in crate::verify::symbolic) fn truth(&mut self, term: Term) -> Term {
        let is_zero = self.equals(term, 0);
        self.not(is_zero)
    }

    pub(in crate::verify::symbolic) fn at_most(&mut self, left: Term, right: Term) -> Term {
        let greater = self.apply(Operation::Less, right, left);
        self.not(greater)
    }

    /// Whether an int is in an interval.
    pub(in crate::verify::symbolic) fn within(&mut self, term: Term, interval: Interval) -> Term {
        let least = self.constant(interval.least as u64);
        let greatest = self.constant(interval.greatest as u64);
        let (above, below) = (self.at_most(least, term), self.at_most(term, greatest));
        self.and(above, below)
    }

    /// `yes` if the condition is not zero, and else `no`.
    pub(in crate::verify::symbolic) fn select(
        &mut self,
        condition: Term,
        yes: Term,
        no: Term,
    ) -> Term {
        if yes == no {
            return yes;
        }
        let condition = self.truth(condition);
        if let Some(word) = self.word(condition) {
            return if word == 1 { yes } else { no };
        }
        if let Some(opposite) = self.negated(condition) {
            return self.select(opposite, no, yes);
        }
        let branch = |term, side: usize| match self.node(term) {
            Node::Select(inner) if inner[0] == condition => inner[side],
            _ => term,
        };
        match (branch(yes, 1), branch(no, 2)) {
            (yes, no) if yes == no => yes,
            (Term::TRUE, Term::FALSE) => condition,
            (Term::FALSE, Term::TRUE) => self.not(condition),
            (yes, no) => {
                let range = self.given(condition, true, yes).hull(self.given(condition, false, no));
                self.add(Node::Select([condition, yes, no]), range)
            }
        }
    }

    /// The range of a term while a condition has this truth. It is narrower if the condition
    /// compares that very term, as in `min` and `max`.
    fn given(&self, condition: Term, truth: bool, term: Term) -> Range {
        let own = self.range(term);
        let &Node::Apply(operation, [left, right]) = self.node(condition) else { return own };
        let (lower, upper) = if truth { (left, right) } else { (right, left) };
        let (below, above) = (self.range(lower), self.range(upper));
        let bounds = match operation {
            Operation::Less if term == lower => {
                let greatest = above.int.greatest.saturating_sub(truth.into());
                Range::of_ints(Interval::new(i64::MIN, greatest))
            }
            Operation::Less if term == upper => {
                let least = below.int.least.saturating_add(truth.into());
                Range::of_ints(Interval::new(least, i64::MAX))
            }
            Operation::FloatLess | Operation::FloatLessOrEqual
                if (term == lower || term == upper)
                    && below.float.hull(above.float).is_within(Interval::NUMBERS) =>
            {
                // The two zeros are equal, so a bound at one lets the other in.
                let least = if below.float.least == 0 { -1 } else { below.float.least };
                let greatest = if above.float.greatest == -1 { 0 } else { above.float.greatest };
                if least > greatest {
                    return own;
                }
                Range::of_floats(Interval::new(least, greatest))
            }
            _ => own,
        };
        own.meet(bounds).unwrap_or(own)
    }
}
