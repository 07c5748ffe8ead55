//! The bytecode interpreter.

use std::ops::Range;

use crate::bytecode::{Branch, Code, Op, Operands, Slot};
use crate::fault::{Fault, LocatedFault};
use crate::operator::Binary;
use crate::program::HostFunction;

/// Why the interpreter has stopped.
pub(crate) enum Stop {
    Sleep(u64),
    End,
    /// The reaction needs this inlet, which is not ready. It can resume from there.
    Blocked(Slot),
}

/// What the code needs from outside its thread.
pub(crate) trait Driver {
    /// Whether every value that is due at an inlet has been delivered.
    #[inline(always)]
    fn is_ready(&self, _inlet: Slot) -> bool {
        true
    }

    /// Takes a send: `value` is the range of its words, and `outlet` the slot of its outlet.
    fn send(&mut self, memory: &mut [u64], outlet: usize, value: Range<usize>);

    /// Whether to run the next reaction too, which is `ticks` later.
    #[inline(always)]
    fn continues_after(&mut self, _memory: &mut [u64], _ticks: u64) -> bool {
        false
    }
}

#[inline]
pub(super) fn run(
    code: &Code,
    memory: &mut [u64],
    hosts: &[HostFunction],
    driver: &mut impl Driver,
) -> Result<Stop, LocatedFault> {
    let mut next = memory[code.state.start] as usize;
    let stop = execute(&code.ops, &mut next, Memory(memory), hosts, driver);
    memory[code.state.start] = next as u64;
    stop.map_err(|fault| LocatedFault { fault, span: code.spans[next - 1] })
}

#[inline(always)]
fn execute(
    ops: &[Op],
    next: &mut usize,
    mut m: Memory<'_>,
    hosts: &[HostFunction],
    driver: &mut impl Driver,
) -> Result<Stop, Fault> {
    let stop = loop {
        let op = &ops[*next];
        *next += 1;
        match *op {
            Op::Move { to, from } => m.set(to, m.get(from)),
            Op::Copy { to, from, words } => m.copy(to, from, words),
            Op::Clear { to, words } => m.0[to as usize..][..words as usize].fill(0),
            Op::Load { to, from, offset, words } => m.copy(to, m.offset_by(from, offset), words),
            Op::Store { from, to, offset, words } => m.copy(m.offset_by(to, offset), from, words),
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
            Op::IfEqual(branch) => m.branch(branch, next, |a, b| a == b),
            Op::IfNotEqual(branch) => m.branch(branch, next, |a, b| a != b),
            Op::IfLess(branch) => m.branch(branch, next, |a, b| a < b),
            Op::IfLessOrEqual(branch) => m.branch(branch, next, |a, b| a <= b),
            Op::Next { counter, count, target } => {
                let round = m.get(counter) + 1;
                m.set(counter, round);
                if round < count.into() {
                    *next = target as usize;
                }
            }
            Op::Call { return_slot, target } => {
                m.set(return_slot, *next as u64);
                *next = target as usize;
            }
            Op::Return { return_slot } => *next = m.get(return_slot) as usize,
            Op::Host { function, to, results, from, words } => {
                let (before, after) = m.0.split_at_mut(to as usize);
                let arguments = &before[from as usize..][..words as usize];
                call(&hosts[function as usize], arguments, &mut after[..results as usize])?;
            }

            Op::Take { inlet, offset } => match m.offset_by(inlet, offset) {
                inlet if driver.is_ready(inlet) => m.set(inlet, 0),
                inlet => break Stop::Blocked(inlet),
            },
            Op::TakeFixed { inlet } if driver.is_ready(inlet) => m.set(inlet, 0),
            Op::TakeFixed { inlet } => break Stop::Blocked(inlet),
            Op::Peek { to, inlet, offset } => match m.offset_by(inlet, offset) {
                inlet if driver.is_ready(inlet) => m.set(to, m.get(inlet)),
                inlet => break Stop::Blocked(inlet),
            },
            Op::Latch { inlet, .. } if !driver.is_ready(inlet) => break Stop::Blocked(inlet),
            Op::Latch { to, inlet, words } => {
                m.copy(to, inlet, words);
                m.set(inlet, 0);
            }
            Op::Send { outlet, offset, from, words } => {
                let (outlet, from) = (m.offset_by(outlet, offset) as usize, from as usize);
                driver.send(m.0, outlet, from..from + words as usize);
            }
            Op::SendWord { outlet, from } => {
                driver.send(m.0, outlet as usize, from as usize..from as usize + 1);
            }
            Op::Wait { ticks, .. } if driver.continues_after(m.0, ticks) => {}
            Op::Wait { ticks, .. } => return Ok(Stop::Sleep(ticks)),
            Op::WaitFor { ticks, .. } => match m.get(ticks) as i64 {
                ticks @ ..1 => return Err(Fault::SyncTooShort { ticks }),
                ticks if driver.continues_after(m.0, ticks as u64) => {}
                ticks => return Ok(Stop::Sleep(ticks as u64)),
            },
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
    fn offset_by(&self, slot: Slot, offset: Slot) -> Slot {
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

    #[inline(always)]
    fn index(&self, slot: Slot, len: u32) -> Result<u32, Fault> {
        Fault::checked_index(self.get(slot), len)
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
    fn branch(&self, branch: Branch, next: &mut usize, holds: impl Fn(i64, i64) -> bool) {
        if holds(self.get(branch.left) as i64, self.get(branch.right) as i64) {
            *next = branch.target as usize;
        }
    }
}
