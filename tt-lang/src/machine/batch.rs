//! Runs one pure function on several sets of arguments at once, so that they share the cost of
//! decoding each operation.
//!
//! Each set has a *lane* in every word of memory. Lanes that part at a branch take turns: those at
//! the earliest operation run until they meet the others. A callee's code comes before its caller's,
//! so all lanes within a function have come from the same call.

use std::array::from_fn;

use crate::bytecode::{Branch, Code, Label, Op, Operands, Slot};
use crate::fault::{Fault, LocatedFault};
use crate::operator::{Binary, Unary};

/// Runs code that uses no channel and no host from `entry` to its end, in the lanes whose bits are
/// set. The other lanes are left with any values. A fault in one lane stops all.
#[inline(always)]
pub(crate) fn run_lanes<const N: usize>(
    code: &Code,
    memory: &mut [[u64; N]],
    entry: Label,
    lanes: u8,
) -> Result<(), LocatedFault> {
    const { assert!(N <= u8::BITS as usize) };
    let mut batch =
        Lanes { memory, next: entry, running: lanes, resumes: [NOWHERE; N], nearest: NOWHERE };
    let result = if lanes == 0 { Ok(()) } else { batch.run(&code.ops) };
    result.map_err(|fault| LocatedFault { fault, span: code.spans[batch.next as usize - 1] })
}

/// Where a lane resumes that is not waiting.
const NOWHERE: Label = Label::MAX;

/// The lanes of one call.
struct Lanes<'m, const N: usize> {
    memory: &'m mut [[u64; N]],
    /// The operation that the running lanes are at, and a bit for each of those lanes.
    next: Label,
    running: u8,
    /// The operation at which each lane waits, and the earliest of those.
    resumes: [Label; N],
    nearest: Label,
}

/// Applies an operator with a loop of its own for each of those listed, which can be vectorised.
macro_rules! specialised {
    ($lanes:ident.$method:ident($operator:ident, $operands:ident), $($listed:ident)+) => {
        match $operator {
            $(Binary::$listed => $lanes.$method(Binary::$listed, $operands),)+
            other => $lanes.$method(other, $operands),
        }
    };
}

impl<const N: usize> Lanes<'_, N> {
    #[inline(always)]
    fn run(&mut self, ops: &[Op]) -> Result<(), Fault> {
        loop {
            if N > 1 && self.next >= self.nearest {
                self.take_turns();
            }
            let op = &ops[self.next as usize];
            self.next += 1;
            match *op {
                Op::Move { to, from } => self.set(to, self.get(from)),
                Op::Copy { to, from, words } => {
                    in_safe_order(to, from, words, |to, from| self.set(to, self.get(from)));
                }
                Op::Clear { to, words } => (to..to + words).for_each(|to| self.set(to, [0; N])),
                Op::Load { to, from, offset, words } => self.copy_each(words, |this, lane| {
                    Ok([to, from + this.get(offset)[lane] as Slot])
                })?,
                Op::Store { from, to, offset, words } => self.copy_each(words, |this, lane| {
                    Ok([to + this.get(offset)[lane] as Slot, from])
                })?,
                Op::Scale { to, plus, index, len, stride } => self.compute(to, |this, lane| {
                    let offset = this.index(index, len, lane)? * stride;
                    Ok(this.get(plus)[lane].wrapping_add(offset.into()))
                })?,
                Op::Get { to, from, index, len, stride } => match self.common_index(index, len) {
                    Some(at) => self.set(to, self.get(from + at * stride)),
                    None => self.copy_each(1, |this, lane| {
                        Ok([to, from + this.index(index, len, lane)? * stride])
                    })?,
                },
                Op::Set { to, from, index, len, stride } => match self.common_index(index, len) {
                    Some(at) => self.set(to + at * stride, self.get(from)),
                    None => self.copy_each(1, |this, lane| {
                        Ok([to + this.index(index, len, lane)? * stride, from])
                    })?,
                },

                Op::Add(operands) => self.on_ints(Binary::Add, operands)?,
                Op::Subtract(operands) => self.on_ints(Binary::Subtract, operands)?,
                Op::Multiply(operands) => self.on_ints(Binary::Multiply, operands)?,
                Op::Divide(operands) => self.on_ints(Binary::Divide, operands)?,
                Op::Modulo(operands) => self.on_ints(Binary::Modulo, operands)?,
                Op::Hash(operands) => self.on_ints(Binary::Hash, operands)?,
                Op::AddFloats(operands) => self.on_floats(Binary::Add, operands)?,
                Op::SubtractFloats(operands) => self.on_floats(Binary::Subtract, operands)?,
                Op::MultiplyFloats(operands) => self.on_floats(Binary::Multiply, operands)?,
                Op::OnInts(operator, operands) => self.on_ints(operator, operands)?,
                Op::OnFloats(operator, operands) => specialised!(
                    self.on_floats(operator, operands),
                    Divide Min Max Less LessOrEqual Greater GreaterOrEqual
                )?,
                Op::Unary { operator, float, to, from } => match (operator, float) {
                    (Unary::ToFloat, _) => self.unary(Unary::ToFloat, false, to, from)?,
                    (Unary::Negate, true) => self.unary(Unary::Negate, true, to, from)?,
                    (Unary::Abs, true) => self.unary(Unary::Abs, true, to, from)?,
                    _ => self.unary(operator, float, to, from)?,
                },

                Op::Jump(target) => self.next = target,
                Op::IfEqual(branch) => self.branch(branch, |a, b| a == b),
                Op::IfNotEqual(branch) => self.branch(branch, |a, b| a != b),
                Op::IfLess(branch) => self.branch(branch, |a, b| a < b),
                Op::IfLessOrEqual(branch) => self.branch(branch, |a, b| a <= b),
                Op::Next { counter, count, target } => {
                    let round = self.of_first(counter) + 1;
                    self.set(counter, [round; N]);
                    if round < count.into() {
                        self.next = target;
                    }
                }
                Op::Call { return_slot, target } => {
                    self.set(return_slot, [self.next.into(); N]);
                    self.next = target;
                }
                Op::Return { return_slot } => self.next = self.of_first(return_slot) as Label,
                Op::Host { .. } => return Err(Fault::Unlinked),
                // A function has no operation on channels or time.
                _ => return Ok(()),
            }
        }
    }

    /// Lets the running lanes wait, and runs all that are at the earliest operation.
    #[inline(always)]
    fn take_turns(&mut self) {
        self.suspend(self.running, self.next);
        self.next = self.nearest;
        self.running = bits::<N>(|lane| self.resumes[lane] == self.next);
        self.resumes = self.resumes.map(|at| if at == self.next { NOWHERE } else { at });
        self.nearest = self.resumes.into_iter().fold(NOWHERE, Label::min);
    }

    #[inline(always)]
    fn suspend(&mut self, lanes: u8, at: Label) {
        self.resumes = from_fn(|lane| if lanes >> lane & 1 == 1 { at } else { self.resumes[lane] });
        self.running &= !lanes;
        self.nearest = self.nearest.min(at);
    }

    #[inline(always)]
    fn branch(&mut self, Branch { left, right, target }: Branch, holds: impl Fn(i64, i64) -> bool) {
        let (left, right) = (self.get(left), self.get(right));
        match self.running & bits::<N>(|lane| holds(left[lane] as i64, right[lane] as i64)) {
            0 => {}
            taken if taken == self.running => self.next = target,
            taken => self.suspend(taken, target),
        }
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> [u64; N] {
        self.memory[slot as usize]
    }

    /// The word of the first running lane.
    #[inline(always)]
    fn of_first(&self, slot: Slot) -> u64 {
        self.memory[slot as usize][self.running.trailing_zeros() as usize % N]
    }

    /// Writes a word of the running lanes, and keeps that of the waiting ones.
    #[inline(always)]
    fn set(&mut self, slot: Slot, words: [u64; N]) {
        let old = &mut self.memory[slot as usize];
        *old = match N == 1 || self.nearest == NOWHERE {
            true => words,
            false => from_fn(|lane| {
                let kept = u64::from(self.resumes[lane] != NOWHERE).wrapping_neg();
                old[lane] & kept | words[lane] & !kept
            }),
        };
    }

    /// Writes a word that each lane computes for itself. Only a running lane's fault counts.
    #[inline(always)]
    fn compute(
        &mut self,
        to: Slot,
        word: impl Fn(&Self, usize) -> Result<u64, Fault>,
    ) -> Result<(), Fault> {
        let (mut words, mut has_fault) = ([0; N], false);
        for (lane, result) in words.iter_mut().enumerate() {
            let computed = word(self, lane);
            (*result, has_fault) = (computed.unwrap_or(0), has_fault | computed.is_err());
        }
        // A call that took `word` by reference would hide its operator from the loop above.
        let mut suspects = if has_fault { self.running } else { 0 };
        while suspects != 0 {
            word(self, suspects.trailing_zeros() as usize % N)?;
            suspects &= suspects - 1;
        }
        self.set(to, words);
        Ok(())
    }

    /// Copies words between the slots, to and from, that each running lane names.
    #[inline(always)]
    fn copy_each(
        &mut self,
        words: u32,
        slots: impl Fn(&Self, usize) -> Result<[Slot; 2], Fault>,
    ) -> Result<(), Fault> {
        for lane in self.each_running() {
            let [to, from] = slots(self, lane)?;
            in_safe_order(to, from, words, |to, from| {
                self.memory[to as usize][lane] = self.memory[from as usize][lane];
            });
        }
        Ok(())
    }

    #[inline(always)]
    fn each_running(&self) -> impl Iterator<Item = usize> + use<N> {
        let running = self.running;
        (0..N).filter(move |lane| running >> lane & 1 == 1)
    }

    #[inline(always)]
    fn index(&self, slot: Slot, len: u32, lane: usize) -> Result<u32, Fault> {
        Fault::checked_index(self.memory[slot as usize][lane], len)
    }

    /// The index that all lanes share, as they do a loop's counter, if it is within range.
    #[inline(always)]
    fn common_index(&self, slot: Slot, len: u32) -> Option<u32> {
        let (indices, first) = (self.get(slot), self.of_first(slot));
        let is_shared = indices.iter().fold(0, |bits, index| bits | (index ^ first)) == 0
            || self.running & bits::<N>(|lane| indices[lane] != first) == 0;
        Fault::checked_index(first, len).ok().filter(|_| is_shared)
    }

    #[inline(always)]
    fn unary(&mut self, operator: Unary, float: bool, to: Slot, from: Slot) -> Result<(), Fault> {
        let words = self.get(from);
        self.compute(
            to,
            #[inline(always)]
            move |_, lane| operator.apply(float, words[lane]),
        )
    }

    #[inline(always)]
    fn on_ints(&mut self, operator: Binary, operands: Operands) -> Result<(), Fault> {
        let (left, right) = (self.get(operands.left), self.get(operands.right));
        self.compute(
            operands.to,
            #[inline(always)]
            move |_, at| operator.on_ints(left[at], right[at]),
        )
    }

    #[inline(always)]
    fn on_floats(&mut self, operator: Binary, operands: Operands) -> Result<(), Fault> {
        let (left, right) = (self.get(operands.left), self.get(operands.right));
        self.compute(
            operands.to,
            #[inline(always)]
            move |_, at| operator.on_floats(left[at], right[at]),
        )
    }
}

/// A bit for each lane of which something holds.
#[inline(always)]
fn bits<const N: usize>(holds: impl Fn(usize) -> bool) -> u8 {
    (0..N).fold(0, |bits, lane| bits | u8::from(holds(lane)) << lane)
}

/// Copies a value word by word, in the order that suits ranges which overlap.
#[inline(always)]
fn in_safe_order(to: Slot, from: Slot, words: u32, mut copy: impl FnMut(Slot, Slot)) {
    for step in 0..words {
        let at = if to < from { step } else { words - 1 - step };
        copy(to + at, from + at);
    }
}
