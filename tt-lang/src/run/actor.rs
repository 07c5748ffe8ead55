//! A thread with its clock and its inbox.

use std::ops::Range;

use super::inbox::Inbox;
use super::inputs::Inputs;
use super::tape::Tape;
use crate::fault::{LocatedFault, RuntimeError};
use crate::limit::NEVER;
use crate::machine::{Driver, Machine, Stop};
use crate::program::Program;

/// One thread, for a caller that keeps the time and carries the values: post what arrives, react,
/// and take what it sends.
#[derive(Clone)]
pub struct Actor<'p> {
    program: &'p Program,
    pub(super) thread: usize,
    pub(super) machine: Machine<'p>,
    /// The tick of the next reaction. Whatever is due by then is in the machine already.
    pub(super) tick: u64,
    inbox: Inbox,
}

/// The driver that runs reaction after reaction until `end`, and records the sends on tapes.
struct TapeDriver<'a, T> {
    tick: u64,
    end: u64,
    inbox: &'a mut Inbox,
    tapes: &'a mut [T],
}

impl<T: AsMut<Tape>> Driver for TapeDriver<'_, T> {
    #[inline(always)]
    fn send(&mut self, memory: &mut [u64], outlet: usize, value: Range<usize>) {
        let tape = self.tapes[memory[outlet] as usize].as_mut();
        tape.retract(self.tick);
        tape.push(self.tick, &memory[value]);
    }

    #[inline(always)]
    fn continues_after(&mut self, memory: &mut [u64], ticks: u64) -> bool {
        self.tick = self.tick.saturating_add(ticks);
        self.inbox.deliver(self.tick, memory);
        self.tick < self.end
    }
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
            inbox: Inbox::new(program, channels),
        };
        for &channel in channels {
            let initially =
                (0..).zip(program.channels[channel].initially.iter().map(Vec::as_slice));
            for (due, value) in initially.chain(inputs.of(program.source(channel))) {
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
        let due_count =
            ticks.iter().take_while(|tick| tick.saturating_add(delay) <= self.tick).count();
        if due_count > 0 {
            self.machine.deliver(channel, tape.value(positions.start + due_count - 1));
        }
        if let Some(tick) = ticks.get(due_count) {
            let later = positions.start + due_count..positions.end;
            self.tape_for(channel, tick.saturating_add(delay)).append(tape, later, delay);
        }
    }

    #[inline]
    fn tape_for(&mut self, channel: usize, due: u64) -> &mut Tape {
        self.inbox.tape_for(self.program.inlets[channel].port as usize, due)
    }

    /// The tick of the thread's next reaction, unless it has ended. It does nothing before then.
    #[inline]
    pub fn next_tick(&self) -> Option<u64> {
        (self.tick != NEVER).then_some(self.tick)
    }

    /// Runs the next reaction. After an error the thread has ended, and has sent nothing.
    #[inline]
    pub fn react(&mut self) -> Result<(), RuntimeError> {
        if self.tick == NEVER {
            self.machine.drop_sends();
            return Ok(());
        }
        match self.machine.react() {
            Ok(ticks) => self.sleep(ticks.unwrap_or(NEVER)),
            Err(located) => return Err(self.fail(located)),
        }
        Ok(())
    }

    /// Runs every reaction before a tick, and adds each value sent to its channel's tape, of which
    /// there is one for each channel of the program. A reaction that fails sends nothing.
    pub fn run_before(
        &mut self,
        end: u64,
        tapes: &mut [impl AsMut<Tape>],
    ) -> Result<(), RuntimeError> {
        if self.tick >= end {
            return Ok(());
        }
        let mut driver = TapeDriver { tick: self.tick, end, inbox: &mut self.inbox, tapes };
        let stop = self.machine.drive(&mut driver);
        self.tick = if matches!(stop, Ok(Stop::End)) { NEVER } else { driver.tick };
        stop.map(drop).map_err(|located| {
            let outputs = &self.program.threads[self.thread].outputs;
            outputs.iter().for_each(|&channel| tapes[channel].as_mut().retract(self.tick));
            self.fail(located)
        })
    }

    /// The channels that the latest [`react`](Self::react) sent on, each with its last value.
    /// The [copies](crate::Channel::copy_of) of a channel are among them.
    #[inline]
    pub fn sends(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.machine.sends()
    }

    #[cold]
    pub(super) fn fail(&mut self, LocatedFault { fault, span }: LocatedFault) -> RuntimeError {
        self.machine.drop_sends();
        let tick = std::mem::replace(&mut self.tick, NEVER);
        RuntimeError { thread: self.thread, tick, fault, span }
    }

    #[inline]
    pub(super) fn sleep(&mut self, ticks: u64) {
        self.tick = self.tick.saturating_add(ticks);
        self.inbox.deliver(self.tick, self.machine.memory());
    }
}
