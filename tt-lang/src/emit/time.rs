//! Kernel statements for what takes time: `sync`, tasks and the aborts around them.

use super::kernel::{Abort, Lowering, Step, push, statement};
use super::text::{Text, put, unparenthesised};
use crate::ir::{Expr, Stmt, Timing};

/// The most scalars that the releases of a pipelined task may hold.
const MAX_LATCHED_WORDS: u64 = 1 << 24;

impl<'p> Lowering<'_, 'p> {
    pub(super) fn abort(
        &mut self,
        weak: bool,
        immediate: bool,
        condition: &'p Expr,
        body: &'p [Stmt],
    ) -> Step {
        self.traps += 1;
        let (trap, mut steps) = (self.traps, Vec::new());
        let armed = (weak && !immediate).then(|| self.member("tt_bool", "armed", ""));
        steps.extend(armed.iter().map(|armed| statement(format!("{armed} = false;"))));
        self.aborts.push(Abort { trap, condition, weak, armed });
        if immediate && !weak {
            steps.push(self.test(self.aborts.len() - 1));
        }
        self.extend(&mut steps, body);
        self.aborts.pop();
        Step::Trap(trap, steps)
    }

    /// Leaves one of the aborts in force if its condition holds.
    fn test(&mut self, abort: usize) -> Step {
        let Abort { trap, condition, ref armed, .. } = self.aborts[abort];
        let (condition, preparation) =
            (self.writer.expression(condition), self.writer.preparation());
        let only = |preparation, condition, then| Step::If {
            preparation,
            condition,
            then: vec![then],
            otherwise: Vec::new(),
        };
        let test = only(preparation, condition, Step::Exit(trap));
        match armed {
            Some(armed) => only(Text::default(), armed.clone(), test),
            None => test,
        }
    }

    pub(super) fn sync(&mut self, steps: &mut Vec<Step>, ticks: u64) {
        if ticks > 0 {
            self.before_wait(steps);
            self.waits.push(ticks);
            self.wait(steps, &ticks.to_string(), Step::Wait(ticks));
        }
    }

    pub(super) fn sync_for(&mut self, steps: &mut Vec<Step>, length: &'p Expr) {
        self.before_wait(steps);
        let (member, ticks) = (self.member("tt_int", "wait", ""), self.writer.expression(length));
        let (ticks, place) = (unparenthesised(&ticks), self.writer.data.place(length.span));
        let checked = format!("{member} = tt_sync_ticks(&self->fault, {ticks}, {place})");
        push(steps, Step::Do(self.writer.finish(&checked)));
        self.waits.push(1);
        self.wait(steps, &member, Step::WaitFor(member.clone()));
    }

    /// Tests and arms the weak aborts.
    fn before_wait(&mut self, steps: &mut Vec<Step>) {
        self.test_aborts(steps, true);
        for armed in self.aborts.iter().filter_map(|abort| abort.armed.as_ref()) {
            push(steps, statement(format!("{armed} = true;")));
        }
    }

    /// Advances the clock by the C expression `ticks`, waits, and tests the strong aborts.
    fn wait(&mut self, steps: &mut Vec<Step>, ticks: &str, wait: Step) {
        if self.has_clock {
            push(steps, statement(format!("self->clock = tt_wrapping_add(self->clock, {ticks});")));
        }
        push(steps, wait);
        self.test_aborts(steps, false);
    }

    fn test_aborts(&mut self, steps: &mut Vec<Step>, weak: bool) {
        for abort in 0..self.aborts.len() {
            if self.aborts[abort].weak == weak {
                push(steps, self.test(abort));
            }
        }
    }

    /// Declares `depth` sets of latches for these channels, and gives the array.
    fn latches(&mut self, latched: &[usize], depth: u64) -> String {
        let channels = &self.writer.data.program.channels;
        let words: u64 = latched.iter().map(|&it| 1 + channels[it].ty.words() as u64).sum();
        let what = "scalars that the releases of a task hold at once";
        self.writer.data.check_limit(
            self.span,
            what,
            words.saturating_mul(depth),
            MAX_LATCHED_WORDS,
        );
        let inlets = latched.iter().map(|channel| &self.writer.inlets[channel]);
        let mut members = Vec::from_iter(inlets.map(|end| &end.declaration));
        members.dedup();
        let members = members.into_iter().collect();
        let name = self.writer.names.fresh("latches", "");
        if !latched.is_empty() {
            self.members.enclose("struct {", members, &format!("}} {name}[{depth}];"));
        }
        format!("self->{name}")
    }

    /// Lowers a task to the same waits as in the bytecode, since an abort can see each.
    pub(super) fn task(
        &mut self,
        steps: &mut Vec<Step>,
        timing: Timing,
        latched: &[usize],
        body: &'p [Stmt],
    ) {
        let Timing { period, duration, offset } = timing;
        let depth = duration.div_ceil(period);
        let latches = self.latches(latched, depth);
        let turn = if depth > 1 { self.member("tt_tick", "turn", "") } else { "0".into() };
        let mut latch = Text::default();
        for end in latched.iter().map(|channel| &self.writer.inlets[channel]) {
            put!(latch, "{latches}[{turn}].{end} = self->{end};");
            put!(latch, "self->{end}.fresh = false;");
        }
        self.writer.latches = Some(format!("{latches}[{turn}]."));
        let body = self.writer.statements(body);
        self.writer.latches = None;
        self.release = latch.clone();
        self.release.append(body.clone());

        let is_within = offset + duration <= period;
        let repeated = if is_within && !self.aborts.is_empty() { offset } else { 0 };
        let lead = duration - (depth - 1) * period;
        let (mut round, mut work) = (Vec::new(), Vec::new());
        self.sync(steps, offset - repeated);
        self.sync(&mut round, repeated);
        push(&mut round, Step::Do(latch));
        self.sync(&mut work, lead);
        push(&mut work, Step::Do(body));
        self.sync(&mut work, period - lead - repeated);
        if depth == 1 {
            round.append(&mut work);
        } else {
            // The latches form a ring. Once it is full, the next to be filled is the oldest.
            let released = self.member("tt_tick", "released", "");
            push(steps, statement(format!("{turn} = {released} = 0;")));
            push(&mut round, statement(format!("{turn} = ({turn} + 1) % {depth};")));
            let mut filling = vec![statement(format!("{released}++;"))];
            self.sync(&mut filling, period);
            let (preparation, condition) = (Text::default(), format!("{released} < {}", depth - 1));
            round.push(Step::If { preparation, condition, then: filling, otherwise: work });
        }
        push(steps, Step::Loop(round));
    }
}
