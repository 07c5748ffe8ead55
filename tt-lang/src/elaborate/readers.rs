//! Gives each channel one reader. Every further reader gets a copy of the channel, and the writer
//! sends each value on the copies too.

use std::collections::BTreeMap;

use super::elaborator::Elaborator;
use super::operation::binary;
use crate::diagnostic::Span;
use crate::ir::{self, ChannelRef, Expr, ExprKind, Stmt};
use crate::limit::SizeLimit;
use crate::operator::Binary;
use crate::program::Channel;
use crate::types::Type;

impl Elaborator<'_> {
    pub(super) fn assign_readers(&mut self) -> Option<()> {
        self.assign_indexed_arrays();
        for thread in 0..self.program.threads.len() {
            let mut copies = BTreeMap::new();
            for channel in self.program.threads[thread].inputs.clone() {
                if *self.program.channels[channel].reader.get_or_insert(thread) != thread {
                    copies.insert(channel, self.add_copy(channel, thread)?);
                }
            }
            if !copies.is_empty() {
                let own = |channel: &mut usize| {
                    *channel = copies.get(channel).copied().unwrap_or(*channel)
                };
                self.redirect_reads(thread, &own);
            }
        }
        for (index, channel) in self.program.channels.iter_mut().enumerate() {
            let key = channel.reader.map(|reader| (channel.copy_of.unwrap_or(index), reader));
            if let Some(default) = key.and_then(|key| self.reader_defaults.get(&key)) {
                channel.initial = default.to_vec();
            }
        }
        (0..self.program.threads.len()).try_for_each(|thread| self.send_on_copies(thread))
    }

    /// An array that a thread indexes at run time must be consecutive channels. So the first such
    /// thread takes the whole declared array, and each other gets copies of all of it.
    fn assign_indexed_arrays(&mut self) {
        let channels = &mut self.program.channels;
        for (thread, body) in self.program.bodies.iter().enumerate() {
            ir::walk_expressions(&body.statements, &mut |node| {
                if let ExprKind::Read(array) | ExprKind::Fresh(array) = &node.kind
                    && array.index().is_some()
                {
                    let free = channels[array.candidates()]
                        .iter_mut()
                        .take_while(|it| it.reader.is_none());
                    free.for_each(|channel| channel.reader = Some(thread));
                }
            });
        }
    }

    fn add_copy(&mut self, source: usize, reader: usize) -> Option<usize> {
        let (index, declared) = (self.program.channels.len(), &mut self.program.channels[source]);
        let mut copies = std::mem::take(&mut declared.copies);
        let copy = Channel {
            reader: Some(reader),
            copy_of: Some(source),
            is_property: false,
            ..declared.clone()
        };
        copies.push(index);
        declared.copies = copies;
        let size = copy.name.len() / 32 + (copy.ty.words() / 4 + 1) * (1 + copy.initially.len());
        let (span, writer) = (copy.span, copy.writer);
        self.program.channels.push(copy);
        self.channel_infos.push(self.channel_infos[source].clone());
        if let Some(writer) = writer {
            self.program.threads[writer].outputs.push(index);
        }
        self.check_limit(SizeLimit::Channels, index + 1, span)?;
        self.count_size(size, span).map(|()| index)
    }

    /// Makes a thread read the channels that `own` puts in place of the declared ones.
    fn redirect_reads(&mut self, thread: usize, own: &impl Fn(&mut usize)) {
        let redirect_all = |channels: &mut [usize]| {
            channels.iter_mut().for_each(own);
            channels.sort_unstable();
        };
        redirect_all(&mut self.program.threads[thread].inputs);
        each_statement(&mut self.program.bodies[thread].statements, &mut |statement| {
            let expressions = match statement {
                Stmt::Let { value, .. }
                | Stmt::Eval(value)
                | Stmt::Return(value)
                | Stmt::SyncFor(value) => vec![value],
                Stmt::If { condition, .. } | Stmt::Abort { condition, .. } => vec![condition],
                Stmt::Assign { target, value } => vec![target, value],
                Stmt::Send { channel: ChannelRef::Indexed { index, .. }, value } => {
                    vec![&mut **index, value]
                }
                Stmt::Send { value, .. } => vec![value],
                Stmt::Task { latched, .. } => return redirect_all(latched),
                Stmt::Block(_) | Stmt::For { .. } | Stmt::Sync(_) | Stmt::Loop(_) => return,
            };
            expressions.into_iter().for_each(|expr| redirect(expr, own));
        });
    }

    fn send_on_copies(&mut self, thread: usize) -> Option<()> {
        let last = self.program.threads[thread].outputs.last();
        if last.is_none_or(|&last| self.program.channels[last].copy_of.is_none()) {
            return Some(());
        }
        let ir::Body { mut variables, mut statements } =
            std::mem::take(&mut self.program.bodies[thread]);
        each_statement(&mut statements, &mut |statement| {
            if let Stmt::Send { channel, value } = statement
                && !self.halted
                && self.program.channels[channel.candidates()]
                    .iter()
                    .any(|it| !it.copies.is_empty())
                && let Some(sends) = self.broadcast(channel.clone(), value.clone(), &mut variables)
            {
                *statement = Stmt::Block(sends);
            }
        });
        self.program.bodies[thread] = ir::Body { variables, statements };
        Some(()).filter(|()| !self.halted)
    }

    /// Statements that evaluate the index and the value of a send once, and send on every copy too.
    fn broadcast(
        &mut self,
        mut channel: ChannelRef,
        value: Expr,
        variables: &mut Vec<ir::Variable>,
    ) -> Option<Vec<Stmt>> {
        let (mut statements, span, candidates) = (Vec::new(), value.span, channel.candidates());
        let mut keep = |name: &str, value: Expr, statements: &mut Vec<Stmt>| {
            variables.push(ir::Variable { name: name.into(), ty: value.ty.clone() });
            let kept = Expr::variable(variables.len() - 1, value.ty.clone(), value.span);
            statements.push(Stmt::Let { variable: variables.len() - 1, value });
            kept
        };
        if let ChannelRef::Indexed { len, index, .. } = &mut channel {
            **index = keep("index", Expr::clone(index), &mut statements);
            statements.push(Stmt::Eval(self.index_check(Expr::clone(index), *len)?));
        }
        let value = keep("sent", value, &mut statements);
        for (at, source) in candidates.enumerate() {
            let copies = self.program.channels[source].copies.iter();
            let send =
                |&copy| Stmt::Send { channel: ChannelRef::Fixed(copy), value: value.clone() };
            let sends = Vec::from_iter(copies.map(send));
            self.count_size(1 + 2 * sends.len(), span)?;
            match channel.index() {
                Some(index) if !sends.is_empty() => {
                    let condition = is_at(index, at, span);
                    statements.push(Stmt::If { condition, then: sends, otherwise: Vec::new() });
                }
                _ => statements.extend(sends),
            }
        }
        statements.push(Stmt::Send { channel, value });
        Some(statements)
    }
}

fn is_at(index: &Expr, at: usize, span: Span) -> Expr {
    binary(Binary::Equal, index.clone(), Expr::scalar(at as u64, Type::Int, span), span)
}

/// Visits each statement after those within it.
fn each_statement(statements: &mut [Stmt], visit: &mut impl FnMut(&mut Stmt)) {
    for statement in statements {
        match statement {
            Stmt::If { then, otherwise, .. } => {
                each_statement(then, visit);
                each_statement(otherwise, visit);
            }
            Stmt::Block(body)
            | Stmt::Loop(body)
            | Stmt::For { body, .. }
            | Stmt::Task { body, .. }
            | Stmt::Abort { body, .. } => each_statement(body, visit),
            _ => {}
        }
        visit(statement);
    }
}

fn redirect(expr: &mut Expr, own: &impl Fn(&mut usize)) {
    match &mut expr.kind {
        ExprKind::Const(_) | ExprKind::Variable(_) | ExprKind::Now => {}
        ExprKind::Read(channel) | ExprKind::Fresh(channel) => match channel {
            ChannelRef::Fixed(channel) => own(channel),
            ChannelRef::Indexed { first, index, .. } => {
                own(first);
                redirect(index, own);
            }
        },
        ExprKind::Unary(_, operand) | ExprKind::Field(operand, _) => redirect(operand, own),
        ExprKind::Binary(_, left, right) | ExprKind::Index(left, right) => {
            redirect(left, own);
            redirect(right, own);
        }
        ExprKind::Conditional(condition, then, otherwise) => {
            [condition, then, otherwise].into_iter().for_each(|part| redirect(part, own));
        }
        ExprKind::Aggregate(parts) | ExprKind::Call(_, parts) | ExprKind::Host(_, parts) => {
            parts.iter_mut().for_each(|part| redirect(part, own));
        }
    }
}
