//! A thread with its clock and its inbox.

use std::ops::Range;

use crate::code::Inlet;
use crate::machine::{Machine, Trap};
use crate::{Fault, Inputs, Program, Span, Tape};

/// A fault that ended a run. [`Program::explain`] adds the thread's name and the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault} at tick {tick}")]
#[non_exhaustive]
pub struct RuntimeError {
    /// The thread that met it.
    pub thread: usize,
    /// The tick of that thread.
    pub tick: u64,
    /// What went wrong.
    pub fault: Fault,
    /// The expression that caused it.
    pub span: Span,
}

/// The tick of a thread that has ended.
pub(super) const NEVER: u64 = u64::MAX;

/// One thread, for whoever carries its values: post what arrives, react, and take what it sends.
#[derive(Clone)]
pub struct Actor<'p> {
    program: &'p Program,
    pub(super) thread: usize,
    pub(super) machine: Machine<'p>,
    /// The tick of the next reaction. Whatever is due by then is in the machine already.
    pub(super) tick: u64,
    /// One for each input.
    queues: Vec<Queue>,
    /// The queues that hold something, and the least tick in any.
    waiting: Vec<usize>,
    first_due: u64,
}

/// The values of an input that are due later.
#[derive(Clone)]
struct Queue {
    inlet: Inlet,
    tape: Tape,
    /// The position of the first that has not been delivered.
    next: usize,
}

impl<'p> Actor<'p> {
    /// A thread before tick 0, with its `initially` values and its part of the inputs posted.
    pub fn new(program: &'p Program, thread: usize, inputs: &Inputs) -> Self {
        let channels = &program.threads[thread].inputs;
        let queue = |&channel: &usize| Queue {
            inlet: program.inlets[channel],
            tape: Tape::new(&program.channels[channel].ty),
            next: 0,
        };
        let mut actor = Self {
            program,
            thread,
            machine: Machine::new(program, thread),
            tick: 0,
            queues: channels.iter().map(queue).collect(),
            waiting: Vec::new(),
            first_due: NEVER,
        };
        for &channel in channels {
            let initially =
                (0..).zip(program.channels[channel].initially.iter().map(Vec::as_slice));
            for (due, value) in initially.chain(inputs.of(channel)) {
                actor.post(channel, due, value);
            }
        }
        actor
    }

    /// Hands over a value that is readable from the tick `due`, on one of the thread's inputs.
    ///
    /// The values of a channel must come in the order of their ticks. One that comes after a
    /// reaction that should have seen it is seen by the next.
    #[inline]
    pub fn post(&mut self, channel: usize, due: u64, value: &[u64]) {
        debug_assert_eq!(self.program.channels[channel].reader, Some(self.thread));
        if due <= self.tick {
            return self.machine.deliver(channel, value);
        }
        self.tape_for(channel, due).push(due, value);
    }

    /// Posts some values of a tape, each due `delay` after its tick there.
    #[inline]
    pub fn post_all(&mut self, channel: usize, delay: u64, tape: &Tape, positions: Range<usize>) {
        let ticks = &tape.ticks()[positions.clone()];
        let over = ticks.iter().take_while(|tick| tick.saturating_add(delay) <= self.tick).count();
        if over > 0 {
            self.machine.deliver(channel, tape.value(positions.start + over - 1));
        }
        if let Some(tick) = ticks.get(over) {
            let later = positions.start + over..positions.end;
            self.tape_for(channel, tick.saturating_add(delay)).append(tape, later, delay);
        }
    }

    /// The tape of an input's queue, about to get a value that is due at this tick.
    #[inline]
    fn tape_for(&mut self, channel: usize, due: u64) -> &mut Tape {
        let port = self.program.inlets[channel].port as usize;
        let Queue { tape, next, .. } = &mut self.queues[port];
        let waiting = tape.ticks().len() - *next;
        if waiting == 0 {
            self.waiting.push(port);
            self.first_due = self.first_due.min(due);
        }
        if *next > waiting + 16 {
            tape.discard(std::mem::take(next));
        }
        tape
    }

    /// The tick of its next reaction, unless it has ended. It does nothing before then.
    #[inline]
    pub fn next_tick(&self) -> Option<u64> {
        (self.tick != NEVER).then_some(self.tick)
    }

    /// Runs the next reaction. After an error the thread has ended, and has sent nothing.
    #[inline]
    pub fn react(&mut self) -> Result<(), RuntimeError> {
        if self.tick == NEVER {
            self.machine.drain_sends(|_, _| {});
            return Ok(());
        }
        match self.machine.react() {
            Ok(ticks) => self.sleep(ticks.unwrap_or(NEVER)),
            Err(trap) => return Err(self.fail(trap)),
        }
        Ok(())
    }

    /// Runs every reaction before a tick, and gives `send` each channel, tick and value.
    #[inline]
    pub fn run_before(
        &mut self,
        end: u64,
        mut send: impl FnMut(usize, u64, &[u64]),
    ) -> Result<(), RuntimeError> {
        self.machine.drain_sends(|_, _| {});
        while self.tick < end {
            let (tick, stop) = (self.tick, self.machine.resume(|_| true));
            let stop = stop.map_err(|trap| self.fail(trap))?;
            self.machine.drain_sends(|channel, value| send(channel, tick, value));
            self.sleep(stop.ticks().unwrap_or(NEVER));
        }
        Ok(())
    }

    /// The channels that the latest [`react`](Self::react) sent on, each with its last value.
    #[inline]
    pub fn sends(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.machine.sends()
    }

    #[cold]
    pub(super) fn fail(&mut self, Trap { fault, span }: Trap) -> RuntimeError {
        self.machine.drain_sends(|_, _| {});
        let tick = std::mem::replace(&mut self.tick, NEVER);
        RuntimeError { thread: self.thread, tick, fault, span }
    }

    #[inline]
    pub(super) fn sleep(&mut self, ticks: u64) {
        self.tick = self.tick.saturating_add(ticks);
        if self.first_due <= self.tick {
            self.deliver_due();
        }
    }

    #[inline(always)]
    fn deliver_due(&mut self) {
        let (now, mut first_due, mut is_drained) = (self.tick, NEVER, false);
        for &port in &self.waiting {
            let Queue { inlet, tape, next } = &mut self.queues[port];
            match tape.ticks()[*next..] {
                [first, ..] if first > now => first_due = first_due.min(first),
                [_, second, ..] if second > now => {
                    self.machine.arrive(*inlet, tape.value(*next));
                    (*next, first_due) = (*next + 1, first_due.min(second));
                }
                ref ticks => {
                    let over = ticks.iter().take_while(|&&due| due <= now).count();
                    *next += over;
                    self.machine.arrive(*inlet, tape.value(*next - 1));
                    is_drained |= over == ticks.len();
                    first_due = ticks.get(over).map_or(first_due, |&due| due.min(first_due));
                }
            }
        }
        self.first_due = first_due;
        if is_drained {
            self.waiting
                .retain(|&port| self.queues[port].next < self.queues[port].tape.ticks().len());
        }
    }
}
