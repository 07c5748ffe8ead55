//! A compiled thread as a state machine: values in, one reaction, values out.

mod batch;
mod interpreter;

use std::ops::Range;

pub(crate) use batch::run_lanes;
use interpreter::run;
pub(crate) use interpreter::{Driver, Stop};

use crate::bytecode::{Code, Label, OUTLET_HEADER, Op, Slot};
use crate::fault::LocatedFault;
use crate::program::Program;

/// A thread's code and memory. Its caller keeps the time.
#[derive(Clone)]
pub(crate) struct Machine<'p> {
    program: &'p Program,
    code: &'p Code,
    memory: Box<[u64]>,
    /// The outlets that the latest reaction has used, and the size of their values.
    sent: Vec<(Slot, u32)>,
}

impl<'p> Machine<'p> {
    pub(crate) fn new(program: &'p Program, thread: usize) -> Self {
        let code = &program.code[thread];
        let sent = Vec::with_capacity(program.threads[thread].outputs.len());
        Self { program, code, memory: code.memory.as_slice().into(), sent }
    }

    /// Makes a value the newest on one of the thread's inputs, and fresh.
    #[inline]
    pub(crate) fn deliver(&mut self, channel: usize, value: &[u64]) {
        write_inlet(&mut self.memory, self.program.inlets[channel].slot, value);
    }

    #[inline]
    pub(crate) fn memory(&mut self) -> &mut [u64] {
        &mut self.memory
    }

    /// Whether an input holds a value that has not been read or latched.
    pub(crate) fn is_fresh(&self, channel: usize) -> bool {
        self.memory[self.program.inlets[channel].slot as usize] != 0
    }

    /// Runs one reaction, and gives the ticks until the next, or `None` if the thread has ended.
    #[inline]
    pub(crate) fn react(&mut self) -> Result<Option<u64>, LocatedFault> {
        self.drop_sends();
        match self.resume(|_| true)? {
            Stop::Sleep(ticks) => Ok(Some(ticks)),
            _ => Ok(None),
        }
    }

    /// Runs until the reaction is over or needs an inlet that is not `ready`.
    #[inline]
    pub(crate) fn resume(&mut self, ready: impl Fn(Slot) -> bool) -> Result<Stop, LocatedFault> {
        let mut driver = Outlets { sent: &mut self.sent, ready };
        run(self.code, &mut self.memory, &self.program.hosts, &mut driver)
    }

    /// Runs reactions for as long as the driver wants, and hands it the sends.
    #[inline]
    pub(crate) fn drive(&mut self, driver: &mut impl Driver) -> Result<Stop, LocatedFault> {
        run(self.code, &mut self.memory, &self.program.hosts, driver)
    }

    /// The last value that the latest reaction has sent on each channel.
    #[inline]
    pub(crate) fn sends(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.sent.iter().map(|&(outlet, words)| {
            let outlet = &self.memory[outlet as usize..][..OUTLET_HEADER + words as usize];
            (outlet[0] as usize, &outlet[OUTLET_HEADER..])
        })
    }

    #[inline]
    pub(crate) fn drop_sends(&mut self) {
        self.sent.iter().for_each(|&(outlet, _)| self.memory[outlet as usize + 1] = 0);
        self.sent.clear();
    }

    /// Drops the sends that `done` accepts.
    #[inline]
    pub(crate) fn drop_sends_if(&mut self, mut done: impl FnMut(usize, &[u64]) -> bool) {
        self.sent.retain(|&(outlet, words)| {
            let outlet = &mut self.memory[outlet as usize..][..OUTLET_HEADER + words as usize];
            let keep = !done(outlet[0] as usize, &outlet[OUTLET_HEADER..]);
            outlet[1] = keep.into();
            keep
        });
    }

    /// The position of the next operation.
    pub(crate) fn position(&self) -> Label {
        self.memory[self.code.state.start] as Label
    }

    /// The duration of the task that the latest reaction released, if it did.
    pub(crate) fn released(&self) -> Option<u64> {
        let at = self.code.releases.binary_search_by_key(&self.position(), |&(label, _)| label);
        at.ok().map(|at| self.code.releases[at].1)
    }

    /// The words that later reactions depend on, between two reactions. Their number never changes,
    /// and those of variables that are out of scope are 0.
    pub(crate) fn state(&mut self) -> &[u64] {
        let (position, state) = (self.position() as usize, self.code.state.clone());
        let live = match self.code.ops[..position].last() {
            Some(&(Op::Wait { live, .. } | Op::WaitFor { live, .. })) => live as usize,
            _ => self.code.stack,
        };
        self.memory[live..state.end].fill(0);
        &self.memory[state]
    }

    /// Restores a [`state`](Self::state).
    pub(crate) fn restore(&mut self, state: &[u64]) {
        self.memory[self.code.state.clone()].copy_from_slice(state);
    }
}

/// The driver that runs one reaction, and leaves what it sends in the thread's outlets.
struct Outlets<'a, R> {
    sent: &'a mut Vec<(Slot, u32)>,
    ready: R,
}

impl<R: Fn(Slot) -> bool> Driver for Outlets<'_, R> {
    #[inline(always)]
    fn is_ready(&self, inlet: Slot) -> bool {
        (self.ready)(inlet)
    }

    #[inline(always)]
    fn send(&mut self, memory: &mut [u64], outlet: usize, value: Range<usize>) {
        if std::mem::replace(&mut memory[outlet + 1], 1) == 0 {
            self.sent.push((outlet as Slot, value.len() as u32));
        }
        match value.len() {
            1 => memory[outlet + OUTLET_HEADER] = memory[value.start],
            _ => memory.copy_within(value, outlet + OUTLET_HEADER),
        }
    }
}

/// Makes a value the newest in an inlet, and fresh.
#[inline(always)]
pub(crate) fn write_inlet(memory: &mut [u64], inlet: Slot, value: &[u64]) {
    match (&mut memory[inlet as usize..][..=value.len()], value) {
        ([flag, word], [new]) => (*flag, *word) = (1, *new),
        (words, _) => {
            words[0] = 1;
            words[1..].copy_from_slice(value);
        }
    }
}

/// Runs code that uses no channel and no host, and gives its memory.
pub(crate) fn evaluate(code: &Code) -> Result<Vec<u64>, LocatedFault> {
    let mut memory = code.memory.clone();
    run(code, &mut memory, &[], &mut Outlets { sent: &mut Vec::new(), ready: |_| true })?;
    Ok(memory)
}
