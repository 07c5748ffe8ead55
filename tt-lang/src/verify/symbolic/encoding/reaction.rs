//! One reaction of a thread, along all its paths. Paths that meet at an operation are merged, and
//! the earliest in the code goes on first, so each loop is unrolled once.

use std::collections::BTreeMap;

use super::memory::Offsets;
use super::operators::{self, Checked};
use super::paths::{Path, Paths};
use crate::bytecode::{Branch, Code, Label, Op, Operands, Slot};
use crate::operator::Binary;
use crate::program::HostFunction;
use crate::verify::report::Limit;
use crate::verify::symbolic::terms::{Function, Interval, Range, Term, Terms};

/// The most steps in encoding one reaction.
const MAX_STEPS: u64 = 2_000_000;
/// The most calls within each other.
const MAX_DEPTH: usize = 100;

/// Whether a run-time error has occurred in a tick. A path goes on after one, with words that mean
/// nothing, so only the first error counts.
#[derive(Clone, Copy)]
pub(super) struct Faults {
    pub(super) any: Term,
    /// Whether the first error is other than an overflow.
    pub(super) not_overflow: Term,
}

/// Where a path goes after an operation.
enum Flow {
    Next,
    /// To a label if a bool holds, and else to the next operation.
    Jump(Term, Label),
    /// Nowhere: it waits, ends or returns.
    Finish,
}

pub(super) struct Reaction<'a> {
    pub(super) terms: &'a mut Terms,
    pub(super) code: &'a Code,
    pub(super) hosts: &'a [HostFunction],
    /// Whether every word is a constant of a real run, on which a host function may be called.
    pub(super) is_real: bool,
    pub(super) faults: Faults,
    /// The outlets that may have been used, with the words in their values.
    pub(super) outlets: BTreeMap<usize, usize>,
    pub(super) steps: u64,
    /// The calls that have not returned.
    pub(super) depth: usize,
}

impl Reaction<'_> {
    /// Follows paths, one of which is taken if `context` holds, until they wait, end or return.
    pub(super) fn run(&mut self, mut paths: Paths, context: Term) -> Result<Paths, Limit> {
        let mut finished = Paths::default();
        while let Some((mut at, mut path)) = paths.0.pop_first() {
            if paths.0.is_empty() && finished.0.is_empty() {
                path.condition.clear();
            }
            let flow = loop {
                self.count(1)?;
                match self.execute(at, &mut path, context)? {
                    Flow::Next if !paths.0.contains_key(&(at + 1)) => at += 1,
                    flow => break flow,
                }
            };
            match flow {
                Flow::Finish => finished.add(self.terms, at, path),
                Flow::Next | Flow::Jump(Term::FALSE, _) => paths.add(self.terms, at + 1, path),
                Flow::Jump(Term::TRUE, target) => paths.add(self.terms, target, path),
                Flow::Jump(taken, target) => {
                    self.count(path.memory.len() / 8)?;
                    let condition = [&path.condition[..], &[taken]].concat();
                    paths.add(self.terms, target, Path { condition, memory: path.memory.clone() });
                    path.condition.push(self.terms.not(taken));
                    paths.add(self.terms, at + 1, path);
                }
            }
        }
        Ok(finished)
    }

    pub(super) fn count(&mut self, steps: usize) -> Result<(), Limit> {
        self.steps += steps as u64;
        if self.steps > MAX_STEPS { Err(Limit::Size) } else { Ok(()) }
    }

    fn execute(&mut self, at: Label, path: &mut Path, context: Term) -> Result<Flow, Limit> {
        let word = |slot: Slot| path.memory[slot as usize];
        let mut branch = |operator, Branch { left, right, target }| {
            let holds = operators::on_ints(self.terms, operator, word(left), word(right));
            Ok(Flow::Jump(holds.value, target))
        };
        match self.code.ops[at as usize] {
            Op::Jump(target) => return Ok(Flow::Jump(Term::TRUE, target)),
            Op::IfEqual(operands) => return branch(Binary::Equal, operands),
            Op::IfNotEqual(operands) => return branch(Binary::NotEqual, operands),
            Op::IfLess(operands) => return branch(Binary::Less, operands),
            Op::IfLessOrEqual(operands) => return branch(Binary::LessOrEqual, operands),
            Op::Next { counter, count, target } => {
                let round = self.terms.word(word(counter)).ok_or(Limit::Size)? + 1;
                path.memory[counter as usize] = self.terms.constant(round);
                return Ok(Flow::Jump(self.terms.constant((round < count.into()).into()), target));
            }
            Op::WaitFor { ticks, .. } => {
                let fails = self.terms.at_most(word(ticks), Term::ZERO);
                self.fail(path, context, Term::FALSE, fails);
                return Ok(Flow::Finish);
            }
            Op::Return { .. } | Op::Wait { .. } | Op::End => return Ok(Flow::Finish),
            Op::Call { target, .. } => self.call(target, path, context)?,
            Op::Host { function, to, from, words, .. } => {
                self.call_host(function, to, from as usize..(from + words) as usize, path, context)
            }

            Op::Add(operands) => self.binary(Binary::Add, false, operands, path, context),
            Op::Subtract(operands) => self.binary(Binary::Subtract, false, operands, path, context),
            Op::Multiply(operands) => self.binary(Binary::Multiply, false, operands, path, context),
            Op::Divide(operands) => self.binary(Binary::Divide, false, operands, path, context),
            Op::Modulo(operands) => self.binary(Binary::Modulo, false, operands, path, context),
            Op::Hash(operands) => self.binary(Binary::Hash, false, operands, path, context),
            Op::AddFloats(both) => self.binary(Binary::Add, true, both, path, context),
            Op::SubtractFloats(both) => self.binary(Binary::Subtract, true, both, path, context),
            Op::MultiplyFloats(both) => self.binary(Binary::Multiply, true, both, path, context),
            Op::OnInts(operator, both) => self.binary(operator, false, both, path, context),
            Op::OnFloats(operator, both) => self.binary(operator, true, both, path, context),
            Op::Unary { operator, float, to, from } => {
                let result = operators::unary(self.terms, operator, float, word(from));
                self.set(to, result, path, context);
            }

            Op::Move { to, from } => path.memory[to as usize] = word(from),
            Op::Copy { to, from, words } => self.load(path, to, from, &Offsets::none(), words)?,
            Op::Clear { to, words } => {
                self.count(words as usize / 8)?;
                path.memory[to as usize..][..words as usize].fill(Term::ZERO);
            }
            Op::Load { to, from, offset, words } => {
                let offsets = Offsets::of_term(self.terms, word(offset));
                self.load(path, to, from, &offsets, words)?;
            }
            Op::Store { from, to, offset, words } => {
                let offsets = Offsets::of_term(self.terms, word(offset));
                self.store(path, to, from, &offsets, words)?;
            }
            // An array of no channels has no slots to stand in for the element.
            Op::Scale { len: 0, .. } | Op::Get { len: 0, .. } => return Err(Limit::Size),
            Op::Scale { to, plus, index, len, stride } => {
                let outer = Offsets::of_term(self.terms, word(plus));
                let inner = self.index(path, context, index, len, stride);
                self.count(outer.len() * inner.len())?;
                path.memory[to as usize] = outer.sum(self.terms, &inner);
            }
            Op::Get { to, from, index, len, stride } => {
                let offsets = self.index(path, context, index, len, stride);
                self.load(path, to, from, &offsets, 1)?;
            }
            Op::Set { to, from, index, len, stride } => {
                let offsets = self.index(path, context, index, len, stride);
                self.store(path, to, from, &offsets, 1)?;
            }

            Op::Take { inlet, offset } => {
                let offsets = Offsets::of_term(self.terms, word(offset));
                offsets.store(self.terms, &mut path.memory, inlet, &[Term::FALSE]);
            }
            Op::TakeFixed { inlet } => path.memory[inlet as usize] = Term::FALSE,
            Op::Peek { to, inlet, offset } => {
                let offsets = Offsets::of_term(self.terms, word(offset));
                self.load(path, to, inlet, &offsets, 1)?;
            }
            Op::Latch { to, inlet, words } => {
                self.load(path, to, inlet, &Offsets::none(), words)?;
                path.memory[inlet as usize] = Term::FALSE;
            }
            Op::Send { outlet, offset, from, words } => {
                let offsets = Offsets::of_term(self.terms, word(offset));
                self.send(path, outlet, from, &offsets, words)?;
            }
            Op::SendWord { outlet, from } => self.send(path, outlet, from, &Offsets::none(), 1)?,
        }
        Ok(Flow::Next)
    }

    /// Runs a function to its end, and merges the paths that return.
    fn call(&mut self, entry: Label, path: &mut Path, context: Term) -> Result<(), Limit> {
        if self.depth == MAX_DEPTH {
            return Err(Limit::Size);
        }
        self.depth += 1;
        let context = self.guard(path, context);
        let callee = Path { condition: vec![], memory: std::mem::take(&mut path.memory) };
        let mut merged = Paths::default();
        for returned in self.run(Paths([(entry, callee)].into()), context)?.0.into_values() {
            merged.add(self.terms, entry, returned);
        }
        self.depth -= 1;
        path.memory = merged.0.remove(&entry).expect("every path of a function returns").memory;
        Ok(())
    }

    fn call_host(
        &mut self,
        function: u32,
        to: Slot,
        arguments: std::ops::Range<usize>,
        path: &mut Path,
        context: Term,
    ) {
        let (host, arguments) = (&self.hosts[function as usize], path.memory[arguments].to_vec());
        let words = Option::<Vec<u64>>::from_iter(arguments.iter().map(|&it| self.terms.word(it)));
        match (&host.implementation, words) {
            (None, _) => self.fail(path, context, Term::FALSE, Term::TRUE),
            (Some(call), Some(words)) if self.is_real && self.faults.any == Term::FALSE => {
                let mut result = vec![0; host.result.words()];
                call(&words, &mut result);
                host.result.normalise(&mut result);
                self.terms.host_results.insert((function, words), result);
            }
            _ => {}
        }
        // What becomes of the largest word tells a bool's or an enum's greatest value.
        let mut greatest = vec![i64::MAX as u64; host.result.words()];
        host.result.normalise(&mut greatest);
        for (word, greatest) in greatest.into_iter().enumerate() {
            let range = match greatest as i64 {
                i64::MAX => Range::ALL,
                greatest => Range::of_ints(Interval::new(0, greatest)),
            };
            path.memory[to as usize + word] =
                self.terms.call(Function::Host { function, word }, &arguments, range);
        }
    }

    fn binary(
        &mut self,
        operator: Binary,
        float: bool,
        on: Operands,
        path: &mut Path,
        context: Term,
    ) {
        let apply = if float { operators::on_floats } else { operators::on_ints };
        let [left, right] = [on.left, on.right].map(|slot| path.memory[slot as usize]);
        let result = apply(self.terms, operator, left, right);
        self.set(on.to, result, path, context);
    }

    fn set(&mut self, to: Slot, result: Checked, path: &mut Path, context: Term) {
        self.fail(path, context, result.overflows, result.fails);
        path.memory[to as usize] = result.value;
    }

    fn index(&mut self, path: &Path, context: Term, index: Slot, len: u32, stride: u32) -> Offsets {
        let index = path.memory[index as usize];
        let fits = self.terms.within(index, Interval::new(0, i64::from(len) - 1));
        let fails = self.terms.not(fits);
        self.fail(path, context, Term::FALSE, fails);
        Offsets::of_index(self.terms, index, len, stride)
    }

    /// Whether a path is taken.
    pub(super) fn guard(&mut self, path: &Path, context: Term) -> Term {
        let condition = self.terms.conjunction(&path.condition);
        self.terms.and(context, condition)
    }

    /// Records the conditions under which a path overflows, and under which it fails otherwise.
    fn fail(&mut self, path: &Path, context: Term, overflows: Term, fails: Term) {
        if (overflows, fails) != (Term::FALSE, Term::FALSE) {
            let (guard, Faults { any, not_overflow }) = (self.guard(path, context), self.faults);
            let (overflows, fails) =
                (self.terms.and(guard, overflows), self.terms.and(guard, fails));
            let (first, either) = (self.terms.and_not(fails, any), self.terms.or(overflows, fails));
            self.faults.not_overflow = self.terms.or(not_overflow, first);
            self.faults.any = self.terms.or(any, either);
        }
    }
}
