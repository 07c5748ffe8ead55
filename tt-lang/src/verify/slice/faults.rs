//! Which operations can raise a run-time error.

use crate::ir::{self, ChannelRef, Expr, ExprKind};
use crate::operator::{Binary, Unary};
use crate::program::Program;
use crate::types::Type;

/// A class of run-time errors. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::verify) enum ErrorClass {
    None,
    /// Division by zero, and indices, shift counts and waits out of range, which no mere counter
    /// can cause.
    ButOverflow,
    All,
}

/// Tells the operations that can raise an error of one class.
pub(super) struct FaultAnalysis {
    class: ErrorClass,
    /// For each function, whether it holds such an operation.
    functions: Vec<bool>,
}

impl FaultAnalysis {
    pub(super) fn new(program: &Program, class: ErrorClass) -> Self {
        let mut faults = Self { class, functions: vec![] };
        for function in &program.functions {
            let risky = faults.within(&function.body);
            faults.functions.push(risky);
        }
        faults
    }

    pub(super) fn class(&self) -> ErrorClass {
        self.class
    }

    pub(super) fn within(&self, body: &ir::Body) -> bool {
        let mut risky = false;
        if self.class > ErrorClass::None {
            ir::walk_expressions(&body.statements, &mut |expr| risky |= self.at(expr));
            for statement in &body.statements {
                statement.walk(&mut |inner| {
                    risky |= matches!(inner, ir::Stmt::Send { channel, .. } if self.in_channel_index(channel));
                    risky |= matches!(inner, ir::Stmt::SyncFor(_));
                });
            }
        }
        risky
    }

    pub(super) fn in_channel_index(&self, channel: &ChannelRef) -> bool {
        self.class > ErrorClass::None && channel.index().is_some()
    }

    /// Whether this very node can fail, whatever its operands do.
    pub(super) fn at(&self, expr: &Expr) -> bool {
        let overflows = self.class == ErrorClass::All && expr.ty == Type::Int;
        match &expr.kind {
            _ if self.class == ErrorClass::None => false,
            ExprKind::Read(channel) | ExprKind::Fresh(channel) => self.in_channel_index(channel),
            ExprKind::Unary(Unary::Negate | Unary::Abs | Unary::ToInt, _) => overflows,
            ExprKind::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, ..) => overflows,
            ExprKind::Binary(Binary::Divide | Binary::Modulo, _, divisor) => match divisor.word() {
                Some(word) if divisor.ty == Type::Float => f64::from_bits(word) == 0.0,
                Some(word) => word == 0 || overflows && word as i64 == -1,
                None => true,
            },
            ExprKind::Binary(Binary::ShiftLeft | Binary::ShiftRight, _, count) => {
                count.word().is_none_or(|count| count > 63)
            }
            ExprKind::Index(array, index) => match (&array.ty, index.word()) {
                (Type::Array(_, len), Some(index)) => index >= *len as u64,
                _ => true,
            },
            ExprKind::Call(function, _) => self.functions[*function],
            _ => false,
        }
    }
}
