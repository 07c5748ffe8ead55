//! `==` on arrays and records, which calls a function that is generated for their type.

use super::elaborator::Elaborator;
use super::operation::{binary, unary};
use super::tables::FunctionInfo;
use crate::diagnostic::Span;
use crate::ir::{self, Expr, ExprKind, Stmt};
use crate::operator::{Binary, Unary};
use crate::types::Type;

/// The variables of a generated function: its two parameters, and the counter for an array.
const VARIABLES: [&str; 3] = ["left", "right", "at"];
const COUNTER: usize = 2;

impl Elaborator<'_> {
    /// Whether all scalars of two arrays or records of one type are equal.
    pub(super) fn aggregates_equal(&mut self, left: Expr, right: Expr, span: Span) -> Option<Expr> {
        self.count_steps(comparison_steps(&left.ty));
        self.equal(left, right, span)
    }

    fn equal(&mut self, left: Expr, right: Expr, span: Span) -> Option<Expr> {
        if left.ty.is_scalar() {
            return Some(binary(Binary::Equal, left, right, span));
        }
        self.count_size(4 + self.equalities.len() / 16, span)?;
        let function = match self.equalities.iter().find(|(ty, _)| *ty == left.ty) {
            Some(&(_, function)) => function,
            None => self.add_equality(&left.ty, span)?,
        };
        Some(Expr { kind: ExprKind::Call(function, vec![left, right]), ty: Type::Bool, span })
    }

    fn add_equality(&mut self, ty: &Type, span: Span) -> Option<usize> {
        let answer = |equal: bool| Stmt::Return(Expr::scalar(equal.into(), Type::Bool, span));
        let mut compare = |part_type: &Type, part: &dyn Fn(Box<Expr>) -> ExprKind| {
            let [left, right] = [0, 1].map(|parameter| {
                let whole = Expr::variable(parameter, ty.clone(), span);
                Expr { kind: part(whole.into()), ty: part_type.clone(), span }
            });
            let condition = unary(Unary::Not, self.equal(left, right, span)?, Type::Bool, span);
            Some(Stmt::If { condition, then: vec![answer(false)], otherwise: Vec::new() })
        };
        let mut statements = Vec::new();
        if let Type::Array(element, len) = ty {
            let at = Expr::variable(COUNTER, Type::Int, span);
            let body = vec![compare(element, &|whole| ExprKind::Index(whole, at.clone().into()))?];
            statements.push(Stmt::For { counter: COUNTER, count: *len as u64, body });
        }
        for (position, field) in ty.fields().iter().enumerate() {
            statements.push(compare(&field.ty, &|whole| ExprKind::Field(whole, position))?);
        }
        statements.push(answer(true));

        let variables = VARIABLES.into_iter().zip([ty.clone(), ty.clone(), Type::Int]);
        let variables =
            variables.map(|(name, ty)| ir::Variable { name: name.into(), ty }).collect();
        let (index, body) = (self.program.functions.len(), ir::Body { variables, statements });
        let name = format!("equal_{ty}");
        self.program.functions.push(ir::Function { name, parameters: 2, result: Type::Bool, body });
        self.function_infos.push(FunctionInfo { steps: comparison_steps(ty), calls_host: false });
        self.equalities.push((ty.clone(), index));
        Some(index)
    }
}

/// An upper bound on the steps of comparing two values.
fn comparison_steps(ty: &Type) -> usize {
    ty.words().saturating_mul(4 * ty.depth())
}
