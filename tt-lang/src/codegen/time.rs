//! Bytecode for what takes time: `sync`, tasks and the aborts around them.

use super::expression::comparison;
use super::generator::{Abort, Generator};
use crate::bytecode::{Label, Op, Operands, Slot};
use crate::ir::{Expr, Stmt, Timing};
use crate::operator::Binary;

impl<'p> Generator<'p> {
    pub(super) fn abort(
        &mut self,
        weak: bool,
        immediate: bool,
        condition: &'p Expr,
        body: &'p [Stmt],
    ) {
        let armed = (weak && !immediate).then(|| self.zeroed_slot());
        let exits = if immediate && !weak { self.jumps_if(true, condition) } else { Vec::new() };
        self.aborts.push(Abort { condition, weak, armed, exits });
        self.statements(body);
        let exits = self.aborts.pop().map(|abort| abort.exits);
        self.patch_jumps(exits.unwrap_or_default());
    }

    /// Allocates a word of the stack, and sets it to 0.
    fn zeroed_slot(&mut self) -> Slot {
        let (slot, zero) = (self.allocate(1), self.scalar(0));
        self.copy(slot, zero, 1);
        slot
    }

    /// Emits a wait, with the tests of the enclosing aborts around it. `release` is the duration of
    /// a task that has just been released.
    pub(super) fn sync(&mut self, ticks: u64, release: Option<u64>) {
        if ticks == 0 {
            return;
        }
        self.before_wait();
        if self.code.clock.is_some() {
            let slot = self.scalar(ticks);
            self.advance_clock(slot);
        }
        self.emit(Op::Wait { ticks, live: self.top });
        self.code.releases.extend(release.map(|duration| (self.code.ops.len() as Label, duration)));
        self.test_aborts(false);
    }

    /// Emits a wait whose length is not a constant.
    pub(super) fn sync_for(&mut self, length: &'p Expr) {
        self.before_wait();
        let live = self.top;
        self.with_temporaries(|this| {
            // The length is copied, since it may be the clock itself.
            let ticks = this.allocate(1);
            this.compute(ticks, length);
            this.advance_clock(ticks);
            this.emit_at(Op::WaitFor { ticks, live }, length.span);
        });
        self.test_aborts(false);
    }

    /// Tests and arms the weak aborts, and makes the stack so far part of the state.
    fn before_wait(&mut self) {
        self.test_aborts(true);
        for at in 0..self.aborts.len() {
            if let Some(armed) = self.aborts[at].armed {
                let yes = self.scalar(1);
                self.copy(armed, yes, 1);
            }
        }
        self.code.state.end = self.code.state.end.max(self.top as usize);
    }

    fn advance_clock(&mut self, ticks: Slot) {
        if let Some(clock) = self.code.clock {
            self.emit(Op::OnInts(
                Binary::WrappingAdd,
                Operands { to: clock, left: clock, right: ticks },
            ));
        }
    }

    /// Tests the weak or the strong aborts, the outermost first.
    fn test_aborts(&mut self, weak: bool) {
        for at in 0..self.aborts.len() {
            let Abort { condition, armed, .. } = self.aborts[at];
            if self.aborts[at].weak == weak && self.exceeded.is_none() {
                let spared = armed.map(|armed| {
                    let no = self.scalar(0);
                    self.emit(comparison(Binary::Equal, true, armed, no))
                });
                let exits = self.jumps_if(true, condition);
                self.aborts[at].exits.extend(exits);
                self.patch_jumps(spared);
            }
        }
    }

    pub(super) fn task(&mut self, timing: Timing, latched: &'p [usize], body: &'p [Stmt]) {
        let Timing { period, duration, offset } = timing;
        if duration > period {
            return self.with_temporaries(|this| this.pipelined_task(timing, latched, body));
        }
        // Only an abort can tell the offset from the rest of the period before it.
        let repeated =
            if offset + duration <= period && !self.aborts.is_empty() { offset } else { 0 };
        self.sync(offset - repeated, None);
        let start = self.next_label();
        self.sync(repeated, None);
        self.with_temporaries(|this| {
            let latches = this.allocate(this.latch_words(latched));
            this.latch(latched, latches);
            this.sync(duration, Some(duration));
            this.latched_body(latched, latches, body);
        });
        self.sync(period - duration - repeated, None);
        self.emit(Op::Jump(start));
    }

    /// Emits a task whose releases overlap. Their latches form a queue, the oldest first.
    fn pipelined_task(&mut self, timing: Timing, latched: &'p [usize], body: &'p [Stmt]) {
        let Timing { period, duration, offset } = timing;
        let (depth, words) = (duration.div_ceil(period), self.latch_words(latched));
        let lead = duration - (depth - 1) * period;
        self.sync(offset, None);
        let released = self.zeroed_slot();
        let all = usize::try_from(depth).map_or(usize::MAX, |depth| depth.saturating_mul(words));
        let queue = self.allocate(all);
        if self.exceeded.is_some() {
            return;
        }
        self.emit(Op::Clear { to: queue, words: all as u32 });

        let start = self.next_label();
        self.copy(queue, queue + words as Slot, all - words);
        self.latch(latched, queue + (all - words) as Slot);
        let (one, last) = (self.scalar(1), self.scalar(depth - 1));
        let full = self.emit(comparison(Binary::Equal, true, released, last));
        self.emit(Op::Add(Operands { to: released, left: released, right: one }));
        self.sync(period, Some(duration));
        self.emit(Op::Jump(start));

        self.patch_jumps([full]);
        self.sync(lead, Some(duration));
        self.latched_body(latched, queue, body);
        self.emit(Op::Clear { to: queue, words: words as u32 });
        self.sync(period - lead, None);
        self.emit(Op::Jump(start));
    }

    fn latch_words(&self, channels: &[usize]) -> usize {
        channels.iter().map(|&channel| 1 + self.program.channels[channel].ty.words()).sum()
    }

    /// The slots of consecutive latches for these channels, starting at `next`.
    fn latch_slots(&self, channels: &[usize], mut next: Slot) -> Vec<Slot> {
        let mut place = |words: usize| {
            let after = next.saturating_add(words as Slot);
            std::mem::replace(&mut next, after)
        };
        channels.iter().map(|&channel| place(self.latch_words(&[channel]))).collect()
    }

    fn latch(&mut self, channels: &[usize], first: Slot) {
        for (&channel, to) in channels.iter().zip(self.latch_slots(channels, first)) {
            let words = self.latch_words(&[channel]) as u32;
            self.emit(Op::Latch { to, inlet: self.inlet(channel), words });
        }
    }

    fn latched_body(&mut self, channels: &'p [usize], first: Slot, body: &'p [Stmt]) {
        self.latches = Some((channels, self.latch_slots(channels, first)));
        self.statements(body);
        self.latches = None;
    }
}
