//! A compiled thread as a state machine: values in, one reaction, values out.

use crate::code::{Code, Inlet, Label, OUTLET_HEADER, Op, Operands, Slot, Test};
use crate::operator::Binary;
use crate::{HostFunction, Program, Span};

/// What can go wrong in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A result that no int holds.
    #[error("integer overflow")]
    Overflow,
    /// `/` or `mod` with a divisor of zero, int or float.
    #[error("division by zero")]
    DivisionByZero,
    /// An index outside an array of values or channels.
    #[error("index {index} out of range for an array of {len}")]
    IndexOutOfRange {
        /// The index.
        index: i64,
        /// The size of the array.
        len: u32,
    },
    /// A call of an `extern function` that [`Program::link`] has given no implementation.
    #[error("call of a host function that has no implementation")]
    Unlinked,
}

/// A fault and its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trap {
    pub fault: Fault,
    pub span: Span,
}

/// Why a reaction has stopped.
pub(crate) enum Stop {
    Sleep(u64),
    End,
    /// It is about to use this inlet, which is not ready. It can go on from there.
    Blocked(Slot),
}

impl Stop {
    /// The ticks until the next reaction, if there is one.
    #[inline]
    pub(crate) fn ticks(self) -> Option<u64> {
        if let Self::Sleep(ticks) = self { Some(ticks) } else { None }
    }
}

/// It knows no tick: whoever drives it keeps the time.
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
        self.arrive(self.program.inlets[channel], value);
    }

    /// The same for the input's inlet.
    #[inline]
    pub(crate) fn arrive(&mut self, inlet: Inlet, value: &[u64]) {
        match (&mut self.memory[inlet.slot as usize..], value) {
            ([flag, word, ..], [new]) => (*flag, *word) = (1, *new),
            (words, _) => {
                words[0] = 1;
                words[1..=value.len()].copy_from_slice(value);
            }
        }
    }

    /// Whether an input holds a value that has not been read or latched.
    pub(crate) fn is_fresh(&self, channel: usize) -> bool {
        self.memory[self.program.inlets[channel].slot as usize] != 0
    }

    /// Runs one reaction, and gives the ticks until the next, or `None` if the thread has ended.
    #[inline]
    pub(crate) fn react(&mut self) -> Result<Option<u64>, Trap> {
        self.drain_sends(|_, _| {});
        self.resume(|_| true).map(Stop::ticks)
    }

    /// Goes on until the reaction is over or needs an inlet that is not `ready`.
    #[inline]
    pub(crate) fn resume(&mut self, ready: impl Fn(Slot) -> bool) -> Result<Stop, Trap> {
        run(self.code, &mut self.memory, &mut self.sent, &self.program.hosts, ready)
    }

    /// The last value that the latest reaction has sent on each channel.
    #[inline]
    pub(crate) fn sends(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.sent.iter().map(|&(outlet, words)| {
            let outlet = &self.memory[outlet as usize..][..OUTLET_HEADER + words as usize];
            (outlet[0] as usize, &outlet[OUTLET_HEADER..])
        })
    }

    /// Drops the sends, after showing each to `take`.
    #[inline]
    pub(crate) fn drain_sends(&mut self, mut take: impl FnMut(usize, &[u64])) {
        for &(outlet, words) in &self.sent {
            let start = outlet as usize;
            match &mut self.memory[start..start + OUTLET_HEADER + words as usize] {
                [channel, flag, word] => {
                    *flag = 0;
                    take(*channel as usize, &[*word]);
                }
                outlet => {
                    outlet[1] = 0;
                    take(outlet[0] as usize, &outlet[OUTLET_HEADER..]);
                }
            }
        }
        self.sent.clear();
    }

    /// Drops the sends that `done` accepts.
    #[inline]
    pub(crate) fn forget_sends(&mut self, mut done: impl FnMut(usize, &[u64]) -> bool) {
        self.sent.retain(|&(outlet, words)| {
            let outlet = &mut self.memory[outlet as usize..][..OUTLET_HEADER + words as usize];
            let keep = !done(outlet[0] as usize, &outlet[OUTLET_HEADER..]);
            outlet[1] = keep.into();
            keep
        });
    }

    /// The operation that it goes on with.
    pub(crate) fn position(&self) -> Label {
        self.memory[self.code.state.start] as Label
    }

    /// The duration of the task that the latest reaction released, if it did.
    pub(crate) fn released(&self) -> Option<u64> {
        let at = self.code.releases.binary_search_by_key(&self.position(), |&(label, _)| label);
        at.ok().map(|at| self.code.releases[at].1)
    }

    /// All that later reactions depend on, between two reactions. Its length never changes, and
    /// the words of variables that are out of scope are 0.
    pub(crate) fn state(&mut self) -> &[u64] {
        let (position, state) = (self.position() as usize, self.code.state.clone());
        let live = match self.code.ops[..position].last() {
            Some(&Op::Wait { live, .. }) => live as usize,
            _ => self.code.stack,
        };
        self.memory[live..state.end].fill(0);
        &self.memory[state]
    }

    /// Goes back to a state.
    pub(crate) fn restore(&mut self, state: &[u64]) {
        self.memory[self.code.state.clone()].copy_from_slice(state);
    }
}

/// Runs code that uses no channel and no host, and gives its memory.
pub(crate) fn evaluate(code: &Code) -> Result<Vec<u64>, Trap> {
    let mut memory = code.memory.clone();
    run(code, &mut memory, &mut Vec::new(), &[], |_| true)?;
    Ok(memory)
}

#[inline]
fn run(
    code: &Code,
    memory: &mut [u64],
    sent: &mut Vec<(Slot, u32)>,
    hosts: &[HostFunction],
    ready: impl Fn(Slot) -> bool,
) -> Result<Stop, Trap> {
    let mut next = memory[code.state.start] as usize;
    let stop = execute(&code.ops, &mut next, Memory(memory), sent, hosts, ready);
    memory[code.state.start] = next as u64;
    stop.map_err(|fault| Trap { fault, span: code.spans[next - 1] })
}

#[inline(always)]
fn execute(
    ops: &[Op],
    next: &mut usize,
    mut m: Memory<'_>,
    sent: &mut Vec<(Slot, u32)>,
    hosts: &[HostFunction],
    ready: impl Fn(Slot) -> bool,
) -> Result<Stop, Fault> {
    let stop = loop {
        let op = &ops[*next];
        *next += 1;
        match *op {
            Op::Move { to, from } => m.set(to, m.get(from)),
            Op::Copy { to, from, words } => m.copy(to, from, words),
            Op::Clear { to, words } => m.0[to as usize..][..words as usize].fill(0),
            Op::Load { to, from, offset, words } => m.copy(to, m.shift(from, offset), words),
            Op::Store { from, to, offset, words } => m.copy(m.shift(to, offset), from, words),
            Op::Scale { to, plus, index, len, stride } => {
                m.set(to, m.get(plus) + u64::from(m.index(index, len)? * stride));
            }
            Op::Get { to, from, index, len, stride } => {
                m.set(to, m.get(from + m.index(index, len)? * stride));
            }
            Op::Set { to, from, index, len, stride } => {
                m.set(to + m.index(index, len)? * stride, m.get(from));
            }

            Op::Add(operands) => m.on_ints(Binary::Add, operands)?,
            Op::Subtract(operands) => m.on_ints(Binary::Subtract, operands)?,
            Op::Multiply(operands) => m.on_ints(Binary::Multiply, operands)?,
            Op::Divide(operands) => m.on_ints(Binary::Divide, operands)?,
            Op::Modulo(operands) => m.on_ints(Binary::Modulo, operands)?,
            Op::Hash(operands) => m.on_ints(Binary::Hash, operands)?,
            Op::AddFloats(operands) => m.on_floats(Binary::Add, operands)?,
            Op::SubtractFloats(operands) => m.on_floats(Binary::Subtract, operands)?,
            Op::MultiplyFloats(operands) => m.on_floats(Binary::Multiply, operands)?,
            Op::OnInts(operator, operands) => m.on_ints(operator, operands)?,
            Op::OnFloats(operator, operands) => m.on_floats(operator, operands)?,
            Op::Unary { operator, float, to, from } => {
                m.set(to, operator.apply(float, m.get(from))?)
            }

            Op::Jump(target) => *next = target as usize,
            Op::IfEqual(test) => m.branch(test, next, |a, b| a == b),
            Op::IfNotEqual(test) => m.branch(test, next, |a, b| a != b),
            Op::IfLess(test) => m.branch(test, next, |a, b| a < b),
            Op::IfLessOrEqual(test) => m.branch(test, next, |a, b| a <= b),
            Op::Next { counter, count, target } => {
                let round = m.get(counter) + 1;
                m.set(counter, round);
                if round < count.into() {
                    *next = target as usize;
                }
            }
            Op::Call { link, target } => {
                m.set(link, *next as u64);
                *next = target as usize;
            }
            Op::Return { link } => *next = m.get(link) as usize,
            Op::Host { function, to, results, from, words } => {
                let (before, after) = m.0.split_at_mut(to as usize);
                let arguments = &before[from as usize..][..words as usize];
                call(&hosts[function as usize], arguments, &mut after[..results as usize])?;
            }

            Op::Take { inlet, offset } => match m.shift(inlet, offset) {
                inlet if ready(inlet) => m.set(inlet, 0),
                inlet => break Stop::Blocked(inlet),
            },
            Op::TakeFixed { inlet } if ready(inlet) => m.set(inlet, 0),
            Op::TakeFixed { inlet } => break Stop::Blocked(inlet),
            Op::Peek { to, inlet, offset } => match m.shift(inlet, offset) {
                inlet if ready(inlet) => m.set(to, m.get(inlet)),
                inlet => break Stop::Blocked(inlet),
            },
            Op::Latch { inlet, .. } if !ready(inlet) => break Stop::Blocked(inlet),
            Op::Latch { to, inlet, words } => {
                m.copy(to, inlet, words);
                m.set(inlet, 0);
            }
            Op::Send { outlet, offset, from, words } => {
                let outlet = m.shift(outlet, offset);
                m.open(outlet, words, sent);
                m.copy(outlet + OUTLET_HEADER as Slot, from, words);
            }
            Op::SendWord { outlet, from } => {
                m.open(outlet, 1, sent);
                m.set(outlet + OUTLET_HEADER as Slot, m.get(from));
            }
            Op::Wait { ticks, .. } => return Ok(Stop::Sleep(ticks)),
            Op::End => break Stop::End,
        }
    };
    *next -= 1;
    Ok(stop)
}

fn call(host: &HostFunction, arguments: &[u64], result: &mut [u64]) -> Result<(), Fault> {
    result.fill(0);
    host.implementation.as_ref().ok_or(Fault::Unlinked)?(arguments, result);
    host.result.normalise(result);
    Ok(())
}

struct Memory<'m>(&'m mut [u64]);

impl Memory<'_> {
    #[inline(always)]
    fn get(&self, slot: Slot) -> u64 {
        self.0[slot as usize]
    }

    #[inline(always)]
    fn set(&mut self, slot: Slot, word: u64) {
        self.0[slot as usize] = word;
    }

    #[inline(always)]
    fn shift(&self, slot: Slot, offset: Slot) -> Slot {
        slot + self.get(offset) as Slot
    }

    #[inline(always)]
    fn copy(&mut self, to: Slot, from: Slot, words: u32) {
        match words {
            1 => self.set(to, self.get(from)),
            2 => self.0.copy_within(from as usize..from as usize + 2, to as usize),
            _ => self.0.copy_within(from as usize..from as usize + words as usize, to as usize),
        }
    }

    /// Lists an outlet among those that this reaction has used, unless it is there already.
    #[inline(always)]
    fn open(&mut self, outlet: Slot, words: u32, sent: &mut Vec<(Slot, u32)>) {
        if std::mem::replace(&mut self.0[outlet as usize + 1], 1) == 0 {
            sent.push((outlet, words));
        }
    }

    #[inline(always)]
    fn index(&self, slot: Slot, len: u32) -> Result<u32, Fault> {
        match self.get(slot) {
            index if index < len.into() => Ok(index as u32),
            index => Err(Fault::IndexOutOfRange { index: index as i64, len }),
        }
    }

    #[inline(always)]
    fn on_ints(
        &mut self,
        operator: Binary,
        Operands { to, left, right }: Operands,
    ) -> Result<(), Fault> {
        operator.on_ints(self.get(left), self.get(right)).map(|word| self.set(to, word))
    }

    #[inline(always)]
    fn on_floats(
        &mut self,
        operator: Binary,
        Operands { to, left, right }: Operands,
    ) -> Result<(), Fault> {
        operator.on_floats(self.get(left), self.get(right)).map(|word| self.set(to, word))
    }

    #[inline(always)]
    fn branch(&self, test: Test, next: &mut usize, holds: impl Fn(i64, i64) -> bool) {
        if holds(self.get(test.left) as i64, self.get(test.right) as i64) {
            *next = test.target as usize;
        }
    }
}
