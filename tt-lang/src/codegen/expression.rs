//! Bytecode for expressions.

use super::generator::{Generator, slot_of};
use crate::bytecode::{Branch, Label, Op, Operands, Slot};
use crate::diagnostic::Span;
use crate::ir::{ChannelRef, Expr, ExprKind};
use crate::operator::{Binary, Unary};
use crate::types::Type;

/// Where a value lies: at `base`, plus what `offset` holds, plus a last index not applied yet.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: Slot,
    pub offset: Option<Slot>,
    pub last: Option<Indexing>,
}

/// An index into an array of `len` elements that lie `stride` words apart.
#[derive(Clone, Copy)]
pub(super) struct Indexing {
    pub index: Slot,
    pub len: u32,
    pub stride: u32,
    pub span: Span,
}

impl Address {
    fn at(base: Slot) -> Self {
        Self { base, offset: None, last: None }
    }

    /// The slot, if it is known at compile time.
    pub(super) fn fixed(self) -> Option<Slot> {
        (self.offset.is_none() && self.last.is_none()).then_some(self.base)
    }
}

impl<'p> Generator<'p> {
    /// A slot that holds the value: its own if it has one, else one taken from the stack.
    pub(super) fn value(&mut self, expr: &'p Expr) -> Slot {
        let address = self.address(expr);
        address.fixed().unwrap_or_else(|| {
            let to = self.allocate(expr.ty.words());
            self.load(to, address, expr.ty.words());
            to
        })
    }

    pub(super) fn address(&mut self, expr: &'p Expr) -> Address {
        match &expr.kind {
            ExprKind::Const(words) => Address::at(self.constant(words)),
            ExprKind::Variable(variable) => Address::at(self.variables[*variable]),
            ExprKind::Now => Address::at(self.code.clock.unwrap_or_default()),
            ExprKind::Field(record, field) => {
                let address = self.address(record);
                Address {
                    base: address.base + record.ty.fields()[*field].offset as Slot,
                    ..address
                }
            }
            ExprKind::Index(array, index) => {
                let address = self.address(array);
                let stride = expr.ty.words();
                self.indexed(address, index, array.ty.words() / stride, stride, expr.span)
            }
            ExprKind::Read(channel) => {
                let mut address = self.fresh_flag(channel);
                if self.latches.is_none() {
                    let take = match address.fixed() {
                        Some(inlet) => Op::TakeFixed { inlet },
                        None => Op::Take { offset: self.offset(&mut address), inlet: address.base },
                    };
                    self.emit(take);
                }
                Address { base: address.base + 1, ..address }
            }
            ExprKind::Fresh(channel) if self.latches.is_some() => self.fresh_flag(channel),
            _ => {
                let to = self.allocate(expr.ty.words());
                self.compute(to, expr);
                Address::at(to)
            }
        }
    }

    fn indexed(
        &mut self,
        mut address: Address,
        index: &'p Expr,
        len: usize,
        stride: usize,
        span: Span,
    ) -> Address {
        if let Some(at) = index.word().filter(|&at| at < len as u64) {
            return Address { base: address.base + (at as usize * stride) as Slot, ..address };
        }
        if address.last.is_some() {
            self.offset(&mut address);
        }
        let (index, len, stride) = (self.value(index), len as u32, stride as u32);
        Address { last: Some(Indexing { index, len, stride, span }), ..address }
    }

    /// Applies the last index, and gives a slot that holds the whole offset.
    pub(super) fn offset(&mut self, address: &mut Address) -> Slot {
        let plus = address.offset.unwrap_or_else(|| self.scalar(0));
        let Some(Indexing { index, len, stride, span }) = address.last.take() else { return plus };
        let to = self.allocate(1);
        self.emit_at(Op::Scale { to, plus, index, len, stride }, span);
        address.offset = Some(to);
        to
    }

    /// The address of a channel's inlet, latch or outlet, in an array of them that starts at
    /// `base`. Each has `header` words before its value.
    pub(super) fn channel_address(
        &mut self,
        channel: &'p ChannelRef,
        base: Slot,
        header: usize,
    ) -> Address {
        let Some(index) = channel.index() else { return Address::at(base) };
        let candidates = channel.candidates();
        let words = candidates.clone().next().map_or(0, |c| self.program.channels[c].ty.words());
        self.indexed(Address::at(base), index, candidates.len(), header + words, index.span)
    }

    /// The flag of a channel's latch in a task, else that of its inlet. The value follows it.
    fn fresh_flag(&mut self, channel: &'p ChannelRef) -> Address {
        let first = channel.candidates().start;
        let base = match &self.latches {
            Some((channels, slots)) => slot_of(channels, first, |at| slots[at]),
            None => self.inlet(first),
        };
        self.channel_address(channel, base, 1)
    }

    pub(super) fn inlet(&self, channel: usize) -> Slot {
        slot_of(&self.thread.inputs, channel, |at| self.code.inlets[at].slot)
    }

    fn load(&mut self, to: Slot, mut address: Address, words: usize) {
        match address {
            Address { base, offset: None, last: None } => self.copy(to, base, words),
            Address { base: from, offset: None, last: Some(last) } if words == 1 => {
                let Indexing { index, len, stride, span } = last;
                self.emit_at(Op::Get { to, from, index, len, stride }, span);
            }
            Address { base: from, .. } => {
                let offset = self.offset(&mut address);
                self.emit(Op::Load { to, from, offset, words: words as u32 });
            }
        }
    }

    /// Puts the value at `to`. Unless it is an aggregate written out, `to` is written last.
    pub(super) fn compute(&mut self, to: Slot, expr: &'p Expr) {
        self.with_temporaries(|this| match &expr.kind {
            ExprKind::Const(words) if words.len() > 1 && words.iter().all(|&word| word == 0) => {
                this.emit(Op::Clear { to, words: words.len() as u32 });
            }
            ExprKind::Fresh(channel) if this.latches.is_none() => {
                let mut address = this.fresh_flag(channel);
                let offset = this.offset(&mut address);
                this.emit(Op::Peek { to, inlet: address.base, offset });
            }
            ExprKind::Unary(operator, operand) => {
                let (from, float) = (this.value(operand), operand.ty == Type::Float);
                this.emit_at(Op::Unary { operator: *operator, float, to, from }, expr.span);
            }
            ExprKind::Binary(Binary::And | Binary::Or, ..) => this.condition_value(to, expr),
            ExprKind::Binary(operator, left, right) => {
                let operands = Operands { to, left: this.value(left), right: this.value(right) };
                this.emit_at(arithmetic(*operator, left.ty == Type::Float, operands), expr.span);
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                let fails = this.jumps_if(false, condition);
                this.compute_then_write(to, then);
                let done = this.emit(Op::Jump(0));
                this.patch_jumps(fails);
                this.compute_then_write(to, otherwise);
                this.patch_jumps([done]);
            }
            ExprKind::Aggregate(parts) => this.compute_consecutive(to, parts),
            ExprKind::Call(function, arguments) => {
                let result = this.call(*function, arguments);
                this.copy(to, result, expr.ty.words());
            }
            ExprKind::Host(function, arguments) => this.host(to, *function, arguments, expr),
            _ => {
                let address = this.address(expr);
                this.load(to, address, expr.ty.words());
            }
        });
    }

    /// Puts the value at `to`, which is written last even if it is an aggregate.
    fn compute_then_write(&mut self, to: Slot, expr: &'p Expr) {
        self.with_temporaries(|this| match expr.kind {
            ExprKind::Aggregate(_) => {
                let from = this.value(expr);
                this.copy(to, from, expr.ty.words());
            }
            _ => this.compute(to, expr),
        });
    }

    /// Computes values into consecutive slots.
    fn compute_consecutive(&mut self, mut to: Slot, parts: &'p [Expr]) {
        for part in parts {
            self.compute(to, part);
            to += part.ty.words() as Slot;
        }
    }

    /// Calls a function, and gives the slot of its result, which its next call overwrites.
    fn call(&mut self, function: usize, arguments: &'p [Expr]) -> Slot {
        let frame = self.frames[&function];
        let mut parameter = frame.result + self.program.functions[function].result.words() as Slot;
        let mut calls = false;
        for argument in arguments.iter().skip(1) {
            argument.walk(&mut |node| calls |= matches!(node.kind, ExprKind::Call(..)));
        }
        let simple = |first: &Expr| !matches!(first.kind, ExprKind::Aggregate(_));
        if !calls && arguments.first().is_none_or(simple) {
            self.compute_consecutive(parameter, arguments);
        } else {
            // An argument may call this function too, so none is placed until all are known.
            let values: Vec<_> = arguments.iter().map(|argument| self.value(argument)).collect();
            for (from, argument) in values.into_iter().zip(arguments) {
                self.copy(parameter, from, argument.ty.words());
                parameter += argument.ty.words() as Slot;
            }
        }
        self.emit(Op::Call { return_slot: frame.return_slot, target: frame.entry });
        frame.result
    }

    fn host(&mut self, to: Slot, function: usize, arguments: &'p [Expr], call: &Expr) {
        let words = arguments.iter().map(|argument| argument.ty.words()).sum();
        let (from, result) = (self.allocate(words), self.allocate(call.ty.words()));
        if self.exceeded.is_none() {
            self.compute_consecutive(from, arguments);
        }
        let (function, results, words) = (function as u32, call.ty.words() as u32, words as u32);
        self.emit_at(Op::Host { function, to: result, results, from, words }, call.span);
        self.copy(to, result, call.ty.words());
    }

    /// Computes a short-circuit condition as 0 or 1.
    fn condition_value(&mut self, to: Slot, condition: &'p Expr) {
        let (no, yes) = (self.scalar(0), self.scalar(1));
        let fails = self.jumps_if(false, condition);
        self.copy(to, yes, 1);
        let done = self.emit(Op::Jump(0));
        self.patch_jumps(fails);
        self.copy(to, no, 1);
        self.patch_jumps([done]);
    }

    /// Emits jumps that are taken if the condition equals `sense`, and gives them to be patched.
    pub(super) fn jumps_if(&mut self, sense: bool, condition: &'p Expr) -> Vec<Label> {
        self.with_temporaries(|this| match &condition.kind {
            ExprKind::Const(words) if (words[0] != 0) == sense => vec![this.emit(Op::Jump(0))],
            ExprKind::Const(_) => Vec::new(),
            ExprKind::Unary(Unary::Not, operand) => this.jumps_if(!sense, operand),
            ExprKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let decisive = *operator == Binary::Or;
                let mut early = this.jumps_if(decisive, left);
                let late = this.jumps_if(sense, right);
                if sense == decisive {
                    early.extend(late);
                    return early;
                }
                this.patch_jumps(early);
                late
            }
            ExprKind::Binary(operator, left, right) if left.ty != Type::Float => {
                let (left, right) = (this.value(left), this.value(right));
                vec![this.emit(comparison(*operator, sense, left, right))]
            }
            _ => {
                let (value, zero) = (this.value(condition), this.scalar(0));
                vec![this.emit(comparison(Binary::NotEqual, sense, value, zero))]
            }
        })
    }
}

fn arithmetic(operator: Binary, float: bool, operands: Operands) -> Op {
    match (operator, float) {
        (Binary::Add, false) => Op::Add(operands),
        (Binary::Subtract, false) => Op::Subtract(operands),
        (Binary::Multiply, false) => Op::Multiply(operands),
        (Binary::Divide, false) => Op::Divide(operands),
        (Binary::Modulo, false) => Op::Modulo(operands),
        (Binary::Hash, _) => Op::Hash(operands),
        (Binary::Add, true) => Op::AddFloats(operands),
        (Binary::Subtract, true) => Op::SubtractFloats(operands),
        (Binary::Multiply, true) => Op::MultiplyFloats(operands),
        (_, false) => Op::OnInts(operator, operands),
        (_, true) => Op::OnFloats(operator, operands),
    }
}

/// A jump that is taken if a comparison of ints equals `sense`.
pub(super) fn comparison(operator: Binary, sense: bool, left: Slot, right: Slot) -> Op {
    let branch = Branch { left, right, target: 0 };
    let swapped = Branch { left: right, right: left, target: 0 };
    match (operator, sense) {
        (Binary::Equal, true) | (Binary::NotEqual, false) => Op::IfEqual(branch),
        (Binary::Equal, false) | (Binary::NotEqual, true) => Op::IfNotEqual(branch),
        (Binary::Less, true) | (Binary::GreaterOrEqual, false) => Op::IfLess(branch),
        (Binary::LessOrEqual, true) | (Binary::Greater, false) => Op::IfLessOrEqual(branch),
        (Binary::Greater, true) | (Binary::LessOrEqual, false) => Op::IfLess(swapped),
        _ => Op::IfLessOrEqual(swapped),
    }
}
