//! What is known at compile time: constants and types.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::elaborator::Elaborator;
use super::entity::Entity;
use crate::diagnostic::Span;
use crate::fault::LocatedFault;
use crate::ir::{Expr, ExprKind};
use crate::limit::{MAX_TICKS, SizeLimit};
use crate::problem::Problem;
use crate::syntax::ast::{self, Name, TypeName, Typed};
use crate::types::{Enum, Type};
use crate::{codegen, machine};

impl<'a> Elaborator<'a> {
    /// Evaluates an expression to a `Const`, of the type given if one is.
    pub(super) fn constant(
        &mut self,
        source: &'a ast::Expr<'a>,
        ty: Option<&Type>,
        what: &'static str,
    ) -> Option<Expr> {
        let before = self.context.steps;
        let expr = self.expression_of(source, ty)?;
        let steps = self.context.steps - before;
        if matches!(expr.kind, ExprKind::Const(_)) {
            return Some(expr);
        }
        if !self.is_closed(&expr) {
            return self.fail(source.span, Problem::NotConstant(what));
        }
        if self.context.enclosing.dead {
            return Some(Expr::zero(expr.ty, expr.span));
        }
        self.constant_steps = self.constant_steps.saturating_add(steps);
        self.check_limit(SizeLimit::Steps, self.constant_steps, source.span)?;
        let (code, result) = match codegen::generate_constant(&self.program, &expr) {
            Ok(generated) => generated,
            Err(limit) => return self.fail(source.span, Problem::Limit(limit)),
        };
        self.count_size(code.ops.len() + code.memory.len() / 8, source.span)?;
        match machine::evaluate(&code) {
            Ok(memory) => {
                let kind = ExprKind::Const(memory[result..][..expr.ty.words()].into());
                Some(Expr { kind, ..expr })
            }
            Err(trap) => self.fail(trap.span, Problem::Fault(trap.fault)),
        }
    }

    /// The value of a closed scalar that takes at most `steps`, unless such values have taken too
    /// much work already.
    pub(super) fn try_evaluate(
        &mut self,
        expr: &Expr,
        steps: usize,
    ) -> Option<Result<u64, LocatedFault>> {
        self.folding_steps = self.folding_steps.saturating_add(steps);
        if self.folding_steps > SizeLimit::Steps.maximum() {
            return None;
        }
        let (code, result) = codegen::generate_constant(&self.program, expr).ok()?;
        self.folding_steps += code.ops.len() + code.memory.len() / 8;
        Some(machine::evaluate(&code).map(|memory| memory[result]))
    }

    /// Whether an expression depends on nothing that only a run knows.
    pub(super) fn is_closed(&self, expr: &Expr) -> bool {
        let mut closed = true;
        expr.walk(&mut |node| match node.kind {
            ExprKind::Variable(_)
            | ExprKind::Read(_)
            | ExprKind::Fresh(_)
            | ExprKind::Now
            | ExprKind::Host(..) => {
                closed = false;
            }
            ExprKind::Call(function, _) => closed &= !self.function_infos[function].calls_host,
            _ => {}
        });
        closed
    }

    pub(super) fn constant_words(
        &mut self,
        source: &'a ast::Expr<'a>,
        ty: &Type,
        what: &'static str,
    ) -> Option<Arc<[u64]>> {
        match self.constant(source, Some(ty), what)?.kind {
            ExprKind::Const(words) => Some(words),
            _ => None,
        }
    }

    pub(super) fn integer(
        &mut self,
        source: &'a ast::Expr<'a>,
        what: &'static str,
        range: RangeInclusive<i64>,
    ) -> Option<i64> {
        let value = self.constant_words(source, &Type::Int, what)?[0] as i64;
        let bound = match range.into_inner() {
            (least, most) if self.context.enclosing.dead => return Some(value.clamp(least, most)),
            (least, _) if value < least => format!("at least {least}"),
            (_, most) if value > most => format!("within the limit of {most}"),
            _ => return Some(value),
        };
        self.fail(source.span, Problem::OutOfRange { what, bound, value })
    }

    pub(super) fn ticks(
        &mut self,
        source: &'a ast::Expr<'a>,
        what: &'static str,
        least: i64,
    ) -> Option<u64> {
        self.integer(source, what, least..=MAX_TICKS).map(|ticks| ticks as u64)
    }

    pub(super) fn count(
        &mut self,
        source: &'a ast::Expr<'a>,
        what: &'static str,
        least: i64,
    ) -> Option<usize> {
        let count = self.integer(source, what, least..=i64::MAX)?;
        Some(usize::try_from(count).unwrap_or(usize::MAX))
    }

    /// The value that the options give a constant, if they do.
    pub(super) fn overridden(&mut self, name: Name<'a>, ty: &Type) -> Option<Option<Expr>> {
        let Some(text) = self.overrides.get(name.text).filter(|_| self.is_outermost()) else {
            return Some(None);
        };
        match ty.parse(text) {
            Ok(words) => {
                let kind = ExprKind::Const(words.into());
                Some(Some(Expr { kind, ty: ty.clone(), span: name.span }))
            }
            Err(error) => self.fail(name.span, Problem::BadConstant(name.text.into(), error)),
        }
    }

    /// The value that the options give a name which nothing declares. It has the type that it is
    /// written in.
    pub(super) fn supplied_constant(&mut self, name: Name<'a>) -> Option<Entity<'a>> {
        let (text, is_used) = self.supplied.get_mut(name.text)?;
        let ty = match *text {
            "true" | "false" => Type::Bool,
            number if number.parse::<i64>().is_ok() => Type::Int,
            _ => Type::Float,
        };
        let word = ty.parse(text).ok()?[0];
        *is_used = true;
        Some(Entity::Constant(Expr::scalar(word, ty, name.span)))
    }

    pub(super) fn type_of(&mut self, name: &'a TypeName<'a>) -> Option<Type> {
        self.array_type(name.base, &name.sizes)
    }

    pub(super) fn array_type(
        &mut self,
        base: Name<'a>,
        sizes: &'a [ast::Expr<'a>],
    ) -> Option<Type> {
        let mut ty = match self.lookup(base, "type")? {
            Entity::Type(ty) => ty,
            other => return self.wrong_kind(base, &other, "a type"),
        };
        for size in sizes.iter().rev() {
            let len = self.count(size, "an array's size", 1)?;
            ty = self.check_type_size(Type::Array(ty.into(), len), size.span)?;
        }
        Some(ty)
    }

    pub(super) fn record(&mut self, name: Name<'a>, fields: &'a [Typed<'a>]) -> Option<Type> {
        let mut seen = BTreeMap::new();
        let fields = self.check_all(fields, |this, (field, ty)| {
            match seen.insert(field.text, field.span) {
                Some(first) => {
                    this.fail(field.span, Problem::Redeclared { name: field.text.into(), first })
                }
                None => Some((field.text, this.type_of(ty)?)),
            }
        })?;
        self.count_size(fields.len(), name.span)?;
        self.check_type_size(Type::record(name.text, fields), name.span)
    }

    pub(super) fn enumeration(&mut self, name: Name<'a>, values: &'a [Name<'a>]) -> Option<Type> {
        let mut seen = BTreeMap::new();
        let values =
            self.check_all(values, |this, value| match seen.insert(value.text, value.span) {
                Some(first) => {
                    this.fail(value.span, Problem::Redeclared { name: value.text.into(), first })
                }
                None => Some(value.text.to_owned()),
            })?;
        self.count_size(values.len(), name.span)?;
        Some(Type::Enum(Arc::new(Enum { name: name.text.into(), values })))
    }

    pub(super) fn check_type_size(&mut self, ty: Type, span: Span) -> Option<Type> {
        self.check_limit(SizeLimit::TypeDepth, ty.depth(), span)?;
        self.check_limit(SizeLimit::ValueWords, ty.words(), span)?;
        Some(ty)
    }

    pub(super) fn zero(&mut self, ty: Type, span: Span) -> Option<Expr> {
        self.count_size(ty.words() / 4, span)?;
        self.count_steps(ty.words() / 8);
        Some(Expr::zero(ty, span))
    }
}
