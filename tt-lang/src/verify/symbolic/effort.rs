//! The count of steps that limits the symbolic engine. It is the same on every machine.

use std::ops::ControlFlow;

use crate::verify::report::{Limit, Progress};

/// The steps between two reports of progress.
const REPORT_STEPS: u64 = 100_000;
/// The most formulas that exist at once, which share the memory.
const FORMULAS: u64 = 3;

/// A step is a propagation in the solver. Building terms and gates counts at about the same cost.
pub(in crate::verify) struct Effort<'a> {
    spent: u64,
    /// The steps at which the current method ends; `total` are those for all methods.
    until: u64,
    total: u64,
    memory: u64,
    reported_at: u64,
    /// The ticks covered so far, for reports of progress.
    pub(super) tick: u64,
    bytes: u64,
    report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

impl<'a> Effort<'a> {
    pub(in crate::verify) fn new(
        total: u64,
        memory: u64,
        report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Self {
        Self { spent: 0, until: total, total, memory, reported_at: 0, tick: 0, bytes: 0, report }
    }

    pub(in crate::verify) fn spent(&self) -> u64 {
        self.spent
    }

    /// Allows the next method this many hundredths of all steps, or as many as are left.
    pub(super) fn allow(&mut self, percent: u64) -> &mut Self {
        self.until = self.total.min(self.spent.saturating_add(self.total / 100 * percent));
        self
    }

    /// Counts steps that have been taken. Fails if no more may be.
    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Limit> {
        self.spent += steps;
        if self.spent - self.reported_at >= REPORT_STEPS {
            self.reported_at = self.spent;
            let share = (self.spent as f64 / self.total as f64).min(1.0);
            let (tick, bytes, solver_steps) = (self.tick, self.bytes, self.spent);
            if (self.report)(Progress { share, tick, states: 0, bytes, solver_steps }).is_break() {
                return Err(Limit::Interrupted);
            }
        }
        if self.spent > self.until { Err(Limit::Work) } else { Ok(()) }
    }

    /// Fails if a formula of this size is too large.
    pub(super) fn hold(&mut self, bytes: u64) -> Result<(), Limit> {
        self.bytes = bytes;
        if bytes > self.memory / FORMULAS { Err(Limit::Memory) } else { Ok(()) }
    }
}
