//! Logic gates as clauses of the SAT solver. Constants are folded and equal gates shared.

use std::ops::Not;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, Var, lbool};

use crate::verify::report::Limit;
use crate::verify::symbolic::effort::Effort;
use crate::verify::symbolic::table::Table;

/// Roughly the bytes that a gate takes with its clauses, and the steps that building it stands for.
const GATE_BYTES: u64 = 400;
const GATE_STEPS: u64 = 8;
/// The solver pauses for its steps to be counted. It runs for longer while it took fewer than these.
const PAUSE_STEPS: u64 = 1_000_000;

/// A variable of the solver, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::verify::symbolic) struct Bit(u32);

impl Bit {
    pub(in crate::verify::symbolic) const TRUE: Self = Self(0);
    pub(in crate::verify::symbolic) const FALSE: Self = Self(1);

    /// This bit if `value` is true, and else its negation.
    pub(in crate::verify::symbolic) fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }

    pub(in crate::verify::symbolic) fn is_constant(self) -> bool {
        self.0 < 2
    }

    fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    fn literal(self) -> Lit {
        Lit::new(Var::unsafe_from_idx(self.0 >> 1), self.is_positive())
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    And(Bit, Bit),
    Xor(Bit, Bit),
    Select(Bit, Bit, Bit),
    Majority(Bit, Bit, Bit),
}

/// Stops the solver after a number of conflicts.
struct Pause {
    conflicts_left: u64,
}

impl Callbacks for Pause {
    fn on_new_clause(&mut self, _: &[Lit], _: ClauseKind) {
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0
    }
}

pub(in crate::verify::symbolic) struct Gates {
    solver: Solver<Pause>,
    shared: Table<Gate, Bit>,
    literals: Vec<Lit>,
    /// The steps that have been counted against an [`Effort`].
    counted: u64,
}

impl Gates {
    pub(super) fn new() -> Self {
        let options = SolverOpts { min_learnts_lim: 8000, ..SolverOpts::default() };
        let solver = Solver::new(options, Pause { conflicts_left: 0 });
        let mut gates = Self { solver, shared: Table::default(), literals: vec![], counted: 0 };
        let truth = gates.fresh();
        gates.clause(&[truth]);
        gates
    }

    pub(in crate::verify::symbolic) fn fresh(&mut self) -> Bit {
        Bit(self.solver.new_var_default().idx() << 1)
    }

    /// Requires one of the bits to be true.
    pub(in crate::verify::symbolic) fn clause(&mut self, bits: &[Bit]) {
        self.literals.clear();
        self.literals.extend(bits.iter().map(|bit| bit.literal()));
        self.solver.add_clause_reuse(&mut self.literals);
    }

    pub(super) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::TRUE, other) => other,
            (Bit::FALSE, _) => Bit::FALSE,
            _ if a == b => a,
            _ if a == !b => Bit::FALSE,
            (a, b) => self.gate(Gate::And(a, b)),
        }
    }

    pub(super) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let same_signs = a.is_positive() == b.is_positive();
        let (a, b) = (a.is(a.is_positive()), b.is(b.is_positive()));
        let of_variables = match (a.min(b), a.max(b)) {
            _ if a == b => Bit::FALSE,
            (Bit::TRUE, other) => !other,
            (a, b) => self.gate(Gate::Xor(a, b)),
        };
        of_variables.is(same_signs)
    }

    pub(super) fn select(&mut self, condition: Bit, yes: Bit, no: Bit) -> Bit {
        match condition {
            _ if !condition.is_positive() => self.select(!condition, no, yes),
            Bit::TRUE => yes,
            _ if yes == no => yes,
            _ if yes == !no => self.xor(condition, no),
            _ if yes == Bit::TRUE || yes == condition => self.or(condition, no),
            _ if yes == Bit::FALSE || yes == !condition => self.and(!condition, no),
            _ if no == Bit::TRUE || no == !condition => self.or(!condition, yes),
            _ if no == Bit::FALSE || no == condition => self.and(condition, yes),
            _ => self.gate(Gate::Select(condition, yes, no)),
        }
    }

    /// Whether at least two of three bits are true, which is the carry of their sum.
    pub(super) fn majority(&mut self, mut bits: [Bit; 3]) -> Bit {
        bits.sort_unstable();
        match bits {
            [Bit::TRUE, b, c] => self.or(b, c),
            [Bit::FALSE, b, c] => self.and(b, c),
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, b, c] => self.gate(Gate::Majority(a, b, c)),
        }
    }

    fn gate(&mut self, gate: Gate) -> Bit {
        if let Some(&known) = self.shared.get(&gate) {
            return known;
        }
        let out = self.fresh();
        self.shared.insert(gate, out);
        let clauses: &[&[Bit]] = match gate {
            Gate::And(a, b) => &[&[!out, a], &[!out, b], &[out, !a, !b]],
            Gate::Xor(a, b) => &[&[!out, a, b], &[!out, !a, !b], &[out, !a, b], &[out, a, !b]],
            Gate::Select(condition, yes, no) => &[
                &[!condition, !yes, out],
                &[!condition, yes, !out],
                &[condition, !no, out],
                &[condition, no, !out],
                &[!yes, !no, out],
                &[yes, no, !out],
            ],
            Gate::Majority(a, b, c) => &[
                &[!a, !b, out],
                &[!a, !c, out],
                &[!b, !c, out],
                &[a, b, !out],
                &[a, c, !out],
                &[b, c, !out],
            ],
        };
        clauses.iter().for_each(|clause| self.clause(clause));
        out
    }

    /// Counts the gates built and the solver's steps since the last call.
    pub(super) fn account(&mut self, effort: &mut Effort<'_>) -> Result<(), Limit> {
        let variables = u64::from(self.solver.num_vars());
        let steps = variables * GATE_STEPS + self.solver.num_propagations();
        effort.spend(steps - std::mem::replace(&mut self.counted, steps))?;
        effort.hold(variables * GATE_BYTES)
    }

    /// Whether the clauses can hold with all these bits true.
    pub(in crate::verify::symbolic) fn solve(
        &mut self,
        assumptions: &[Bit],
        effort: &mut Effort<'_>,
    ) -> Result<bool, Limit> {
        let assumptions = Vec::from_iter(assumptions.iter().map(|bit| bit.literal()));
        let mut conflicts = 100;
        loop {
            self.account(effort)?;
            effort.spend(20 + u64::from(self.solver.num_vars() / 16))?;
            self.solver.cb_mut().conflicts_left = conflicts;
            let before = self.solver.num_propagations();
            let result = self.solver.solve_limited(&assumptions);
            if result != lbool::UNDEF {
                return Ok(result == lbool::TRUE);
            }
            if self.solver.num_propagations() - before < PAUSE_STEPS {
                conflicts *= 2;
            }
        }
    }

    /// A bit's value in the solution that was found last.
    pub(in crate::verify::symbolic) fn value(&self, bit: Bit) -> bool {
        self.solver.value_lit(bit.literal()) == lbool::TRUE
    }

    /// Whether an assumption is among those that made the last problem unsatisfiable.
    pub(in crate::verify::symbolic) fn is_in_core(&self, assumption: Bit) -> bool {
        self.solver.unsat_core().contains(&(!assumption).literal())
    }
}
