//! Type-checks operators, and folds those whose operands are constants.

use super::elaborator::Elaborator;
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind};
use crate::operator::{Binary, Unary};
use crate::problem::BIT_OPERAND;
use crate::syntax::ast;
use crate::types::Type;

/// A unary operation, folded if its operand is a constant. One that would fault is left to fault at
/// run time.
pub(super) fn unary(operator: Unary, operand: Expr, ty: Type, span: Span) -> Expr {
    match operand.word().and_then(|word| operator.apply(operand.ty == Type::Float, word).ok()) {
        Some(word) => Expr::scalar(word, ty, span),
        None => Expr { kind: ExprKind::Unary(operator, operand.into()), ty, span },
    }
}

/// Like [`unary`], for operands of one type.
pub(super) fn binary(operator: Binary, left: Expr, right: Expr, span: Span) -> Expr {
    let ty = if operator.is_comparison() { Type::Bool } else { left.ty.clone() };
    let words = left.word().zip(right.word());
    match words.and_then(|(a, b)| operator.apply(left.ty == Type::Float, a, b).ok()) {
        Some(word) => Expr::scalar(word, ty, span),
        None => Expr { kind: ExprKind::Binary(operator, left.into(), right.into()), ty, span },
    }
}

/// The value of a condition that is the same whatever the operands that are not constants.
pub(super) fn known_truth(condition: &Expr) -> Option<bool> {
    match &condition.kind {
        ExprKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
            let decisive = Some(*operator == Binary::Or);
            decisive.filter(|_| known_truth(left) == decisive || known_truth(right) == decisive)
        }
        _ => condition.word().map(|word| word != 0),
    }
}

/// Whether one type is the other, or the other with floats for its ints.
pub(super) fn widens(from: &Type, to: &Type) -> bool {
    match (from, to) {
        (Type::Array(from, a), Type::Array(to, b)) => a == b && widens(from, to),
        _ => from == to || (from, to) == (&Type::Int, &Type::Float),
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn prefix(
        &mut self,
        operator: Unary,
        operand: &'a ast::Expr<'a>,
        span: Span,
    ) -> Option<Expr> {
        let operand = match operator {
            Unary::Not => self.typed(operand, &Type::Bool)?,
            _ => self.number(operand)?,
        };
        let ty = operand.ty.clone();
        Some(unary(operator, operand, ty, span))
    }

    pub(super) fn logic(
        &mut self,
        operator: Binary,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        span: Span,
    ) -> Option<Expr> {
        let left = self.typed(left, &Type::Bool);
        let dead = left.as_ref().and_then(known_truth) == Some(operator == Binary::Or);
        let right = self.dead_if(dead, |this| this.typed(right, &Type::Bool));
        Some(binary(operator, left?, right?, span))
    }

    pub(super) fn infix(
        &mut self,
        operator: Binary,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        span: Span,
    ) -> Option<Expr> {
        let mut operand = |source| match operator {
            Binary::Equal | Binary::NotEqual => self.expression_of(source, None),
            _ if operator.is_bitwise() => {
                self.expression_where(source, BIT_OPERAND, |ty| *ty == Type::Int)
            }
            _ => self.number(source),
        };
        let (left, right) = (operand(left), operand(right));
        self.promoted_binary(operator, left?, right?, span)
    }

    /// An operation on two values, of which ints widen if the other has floats.
    pub(super) fn promoted_binary(
        &mut self,
        operator: Binary,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Option<Expr> {
        let (left, right) = self.unify(left, right)?;
        if left.ty.is_scalar() {
            return Some(binary(operator, left, right, span));
        }
        let equal = self.aggregates_equal(left, right, span)?;
        Some(if operator == Binary::Equal {
            equal
        } else {
            unary(Unary::Not, equal, Type::Bool, span)
        })
    }

    /// Two values, as the wider of their types.
    pub(super) fn unify(&mut self, left: Expr, right: Expr) -> Option<(Expr, Expr)> {
        let ty = if widens(&left.ty, &right.ty) { right.ty.clone() } else { left.ty.clone() };
        Some((self.coerce(left, &ty)?, self.coerce(right, &ty)?))
    }
}
