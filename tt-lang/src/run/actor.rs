//! A thread with its clock and its inbox.

use std::collections::VecDeque;

use crate::machine::{Machine, Trap};
use crate::{Fault, Inputs, Program, Span};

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
    /// For each input, the values that are due later: a tick, then the words.
    queues: Vec<VecDeque<u64>>,
    /// The inputs whose queues hold something, and the least tick in any.
    waiting: Vec<usize>,
    first_due: u64,
}

impl<'p> Actor<'p> {
    /// A thread before tick 0, with its `initially` values and its part of the inputs posted.
    pub fn new(program: &'p Program, thread: usize, inputs: &Inputs) -> Self {
        let channels = &program.threads[thread].inputs;
        let mut actor = Self {
            program,
            thread,
            machine: Machine::new(program, thread),
            tick: 0,
            queues: vec![VecDeque::new(); channels.len()],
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
        let queue = &mut self.queues[self.program.inlets[channel].port as usize];
        if queue.is_empty() {
            self.waiting.push(channel);
            self.first_due = self.first_due.min(due);
        }
        queue.push_back(due);
        value.iter().for_each(|&word| queue.push_back(word));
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
            self.machine.forget_sends(|_, _| true);
            return Ok(());
        }
        match self.machine.react() {
            Ok(ticks) => self.sleep(ticks.unwrap_or(NEVER)),
            Err(trap) => return Err(self.fail(trap)),
        }
        Ok(())
    }

    /// The channels that the latest reaction sent on, each with its last value.
    #[inline]
    pub fn sends(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.machine.sends()
    }

    #[cold]
    pub(super) fn fail(&mut self, Trap { fault, span }: Trap) -> RuntimeError {
        self.machine.forget_sends(|_, _| true);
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

    fn deliver_due(&mut self) {
        self.first_due = NEVER;
        self.waiting.retain(|&channel| {
            let inlet = self.program.inlets[channel];
            let queue = &mut self.queues[inlet.port as usize];
            while let Some(&due) = queue.front() {
                if due > self.tick {
                    self.first_due = self.first_due.min(due);
                    return true;
                }
                queue.pop_front();
                for word in self.machine.arrival(inlet) {
                    *word = queue.pop_front().unwrap_or_default();
                }
            }
            false
        });
    }
}
