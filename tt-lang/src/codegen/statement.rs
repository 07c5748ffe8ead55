//! Bytecode for statements.

use super::expression::{Address, Indexing};
use super::generator::{Generator, slot_of};
use crate::bytecode::{OUTLET_HEADER, Op, Slot};
use crate::ir::{ChannelRef, Expr, ExprKind, Stmt};
use crate::operator::Unary;

/// The slot of an assignment's target, if all its indices are constants within range.
fn static_slot(target: &Expr, variables: &[Slot]) -> Option<Slot> {
    match &target.kind {
        ExprKind::Variable(variable) => Some(variables[*variable]),
        ExprKind::Field(record, field) => {
            Some(static_slot(record, variables)? + record.ty.fields()[*field].offset as Slot)
        }
        ExprKind::Index(array, index) => {
            let stride = target.ty.words();
            let at = index.word().filter(|&at| at < (array.ty.words() / stride) as u64)?;
            Some(static_slot(array, variables)? + (at as usize * stride) as Slot)
        }
        _ => None,
    }
}

/// If a loop's body is all under `if not flag`, that condition and the rest. Once it fails, nothing
/// can change the flag, so the loop may end there.
fn split_guard(body: &[Stmt]) -> (Option<&Expr>, &[Stmt]) {
    if let [Stmt::If { condition, then, otherwise }] = body
        && let ExprKind::Unary(Unary::Not, flag) = &condition.kind
        && matches!(flag.kind, ExprKind::Variable(_))
        && otherwise.is_empty()
    {
        return (Some(condition), then);
    }
    (None, body)
}

impl<'p> Generator<'p> {
    pub(super) fn statements(&mut self, statements: &'p [Stmt]) {
        self.with_temporaries(|this| {
            for statement in statements {
                if this.exceeded.is_none() {
                    this.statement(statement);
                }
            }
        });
    }

    fn statement(&mut self, statement: &'p Stmt) {
        match statement {
            Stmt::Let { variable, value } => {
                let slot = self.allocate(value.ty.words());
                self.compute(slot, value);
                self.variables[*variable] = slot;
            }
            Stmt::Block(body) => self.statements(body),
            Stmt::Assign { target, value } => {
                self.with_temporaries(|this| this.assign(target, value))
            }
            Stmt::Eval(value) => _ = self.with_temporaries(|this| this.value(value)),
            Stmt::Send { channel, value } => {
                self.with_temporaries(|this| this.send(channel, value))
            }
            Stmt::If { condition, then, otherwise } => self.conditional(condition, then, otherwise),
            Stmt::For { counter, count, body } => self.with_temporaries(|this| {
                let (slot, zero) = (this.allocate(1), this.scalar(0));
                this.variables[*counter] = slot;
                this.copy(slot, zero, 1);
                let target = this.next_label();
                let (guard, body) = split_guard(body);
                let exits = guard.map(|guard| this.jumps_if(false, guard)).unwrap_or_default();
                this.statements(body);
                this.emit(Op::Next { counter: slot, count: *count as u32, target });
                this.patch_jumps(exits);
            }),
            Stmt::Return(value) => {
                self.compute(self.frame.result, value);
                self.emit(Op::Return { return_slot: self.frame.return_slot });
            }
            Stmt::Sync(ticks) => self.sync(*ticks, None),
            Stmt::SyncFor(ticks) => self.sync_for(ticks),
            Stmt::Loop(body) => {
                let start = self.next_label();
                self.statements(body);
                self.emit(Op::Jump(start));
            }
            Stmt::Task { timing, latched, body } => self.task(*timing, latched, body),
            Stmt::Abort { weak, immediate, condition, body } => {
                self.with_temporaries(|this| this.abort(*weak, *immediate, condition, body));
            }
        }
    }

    fn assign(&mut self, target: &'p Expr, value: &'p Expr) {
        // The parts of an aggregate may read the target, so it is built elsewhere.
        let direct = !matches!(value.kind, ExprKind::Aggregate(_));
        if let Some(to) = static_slot(target, &self.variables).filter(|_| direct) {
            return self.compute(to, value);
        }
        let (from, words) = (self.value(value), value.ty.words());
        match self.address(target) {
            Address { base, offset: None, last: None } => self.copy(base, from, words),
            Address { base: to, offset: None, last: Some(last) } if words == 1 => {
                let Indexing { index, len, stride, span } = last;
                self.emit_at(Op::Set { to, from, index, len, stride }, span);
            }
            mut address => {
                let offset = self.offset(&mut address);
                self.emit(Op::Store { from, to: address.base, offset, words: words as u32 });
            }
        }
    }

    fn send(&mut self, channel: &'p ChannelRef, value: &'p Expr) {
        let candidates = channel.candidates();
        let base = slot_of(&self.thread.outputs, candidates.start, |at| self.outlets[at]);
        let mut address = self.channel_address(channel, base, OUTLET_HEADER);
        let (offset, from) = (self.offset(&mut address), self.value(value));
        let words = value.ty.words() as u32;
        let send = self.emit(match address.fixed() {
            Some(outlet) if words == 1 => Op::SendWord { outlet, from },
            _ => Op::Send { outlet: address.base, offset, from, words },
        });
        self.code.sends.push((send, candidates));
    }

    fn conditional(&mut self, condition: &'p Expr, then: &'p [Stmt], otherwise: &'p [Stmt]) {
        if let Some(word) = condition.word() {
            return self.statements(if word != 0 { then } else { otherwise });
        }
        let fails = self.jumps_if(false, condition);
        self.statements(then);
        let done = (!otherwise.is_empty()).then(|| self.emit(Op::Jump(0)));
        self.patch_jumps(fails);
        self.statements(otherwise);
        self.patch_jumps(done);
    }
}
