//! Type-checks expressions, and folds those whose operands are constants.

use diagnostics::did_you_mean;

use super::elaborator::{Elaborator, Owner};
use super::entity::Entity;
use super::operation::{unary, widens};
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind};
use crate::operator::{Binary, Unary};
use crate::problem::Problem;
use crate::syntax::ast::{self, Name};
use crate::types::Type;

impl<'a> Elaborator<'a> {
    pub(super) fn expression(&mut self, source: &'a ast::Expr<'a>) -> Option<Expr> {
        self.nested(source.span, |this| this.node(source))
    }

    /// An expression whose whole value is used, as the type given if one is.
    pub(super) fn expression_of(
        &mut self,
        source: &'a ast::Expr<'a>,
        ty: Option<&Type>,
    ) -> Option<Expr> {
        let expr = self.expression(source)?;
        self.count_steps(expr.ty.words() / 8);
        match ty {
            Some(ty) => self.coerce(expr, ty),
            None => Some(expr),
        }
    }

    pub(super) fn typed(&mut self, source: &'a ast::Expr<'a>, ty: &Type) -> Option<Expr> {
        self.expression_of(source, Some(ty))
    }

    fn node(&mut self, source: &'a ast::Expr<'a>) -> Option<Expr> {
        let span = source.span;
        match &source.kind {
            ast::ExprKind::Int(n) => Some(Expr::scalar(*n as u64, Type::Int, span)),
            ast::ExprKind::Float(x) => Some(Expr::scalar(x.to_bits(), Type::Float, span)),
            ast::ExprKind::Bool(b) => Some(Expr::scalar((*b).into(), Type::Bool, span)),
            ast::ExprKind::Name(name) => self.named(*name),
            ast::ExprKind::Fresh(channel) => self.fresh(channel, span),
            ast::ExprKind::Unary(operator, operand) => self.prefix(*operator, operand, span),
            ast::ExprKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                self.logic(*operator, left, right, span)
            }
            ast::ExprKind::Binary(operator, left, right) => {
                self.infix(*operator, left, right, span)
            }
            ast::ExprKind::Conditional(parts) => self.conditional_expression(parts, span),
            ast::ExprKind::Field(record, field) => self.field(record, *field, span),
            ast::ExprKind::Index(..) if self.is_channel_element(source) => self.read(source),
            ast::ExprKind::Index(array, index) => self.element(array, index, span),
            ast::ExprKind::Array(elements) => self.array(elements, span),
            ast::ExprKind::Call(name, arguments) => self.call(*name, arguments, span),
        }
    }

    fn named(&mut self, name: Name<'a>) -> Option<Expr> {
        let (entity, span) = (self.lookup(name, "name")?, name.span);
        let local = match (entity, self.context.owner) {
            (Entity::Constant(value) | Entity::ConstantInput(value), _) => {
                return Some(Expr { span, ..value });
            }
            (Entity::Variable(local), _) if local.context == self.context.id => local,
            (Entity::Shared(shared), Owner::Thread(_)) => self.capture_shared(shared, name)?,
            (Entity::Channels(group), Owner::Thread(_)) if group.is_readable() => {
                return self.read_whole(&group, span);
            }
            (other, _) => return self.unreadable(name, &other),
        };
        Some(Expr { kind: ExprKind::Variable(local.index), ty: local.ty, span })
    }

    pub(super) fn unreadable<T>(&mut self, name: Name<'a>, entity: &Entity<'a>) -> Option<T> {
        let wanted = match (entity, self.context.owner) {
            (Entity::Type(_) | Entity::Function(_) | Entity::Host(_), _) => "a value",
            (_, Owner::Declaration) => "a constant",
            (_, Owner::Function) => "a constant or a parameter of this function",
            (_, Owner::Thread(_)) => "something that can be read",
        };
        self.wrong_kind(name, entity, wanted)
    }

    pub(super) fn coerce(&mut self, expr: Expr, ty: &Type) -> Option<Expr> {
        if expr.ty == *ty {
            return Some(expr);
        }
        let (span, widens) = (expr.span, widens(&expr.ty, ty));
        let kind = match (expr.kind, ty) {
            (kind, Type::Float) if widens => {
                return Some(unary(Unary::ToFloat, Expr { kind, ..expr }, Type::Float, span));
            }
            (ExprKind::Const(words), _) if widens => {
                self.count_size(words.len() / 4, span)?;
                ExprKind::Const(words.iter().map(|&n| (n as i64 as f64).to_bits()).collect())
            }
            (ExprKind::Aggregate(parts), Type::Array(element, _)) if widens => {
                ExprKind::Aggregate(self.check_all(parts, |this, part| this.coerce(part, element))?)
            }
            (ExprKind::Conditional(condition, then, otherwise), _) if widens => {
                let (then, otherwise) = (self.coerce(*then, ty)?, self.coerce(*otherwise, ty)?);
                ExprKind::Conditional(condition, then.into(), otherwise.into())
            }
            _ => {
                return self.fail(span, Problem::Mismatch { expected: ty.clone(), found: expr.ty });
            }
        };
        Some(Expr { kind, ty: ty.clone(), span })
    }

    pub(super) fn expression_where(
        &mut self,
        source: &'a ast::Expr<'a>,
        wanted: &'static str,
        test: fn(&Type) -> bool,
    ) -> Option<Expr> {
        let expr = self.expression(source)?;
        if test(&expr.ty) {
            return Some(expr);
        }
        self.fail(source.span, Problem::Unsuitable { wanted, found: expr.ty })
    }

    pub(super) fn number(&mut self, source: &'a ast::Expr<'a>) -> Option<Expr> {
        self.expression_where(source, "a number", Type::is_number)
    }

    fn field(&mut self, record: &'a ast::Expr<'a>, name: Name<'a>, span: Span) -> Option<Expr> {
        if let ast::ExprKind::Name(owner) = record.kind
            && let Entity::Type(Type::Enum(of)) = self.lookup(owner, "name")?
        {
            let values: Vec<_> = of.values.iter().map(String::as_str).collect();
            let position = self.member(&of.name, "value", &values, name)?;
            return Some(Expr::scalar(position as u64, Type::Enum(of), span));
        }
        let record =
            self.expression_where(record, "a record", |ty| matches!(ty, Type::Record(_)))?;
        let names: Vec<_> = record.ty.fields().iter().map(|field| field.name.as_str()).collect();
        let position = self.member(&record.ty.to_string(), "field", &names, name)?;
        let field = record.ty.fields()[position].clone();
        let kind = match &record.kind {
            ExprKind::Const(words) => self.part(words, field.offset, &field.ty, span)?,
            _ => ExprKind::Field(record.into(), position),
        };
        Some(Expr { kind, ty: field.ty, span })
    }

    /// The position of a name among those that `owner` has.
    pub(super) fn member(
        &mut self,
        owner: &str,
        kind: &'static str,
        names: &[&str],
        name: Name<'a>,
    ) -> Option<usize> {
        self.count_size(names.len() / 64, name.span)?;
        names.iter().position(|&known| known == name.text).or_else(|| {
            let (owner, help) = (owner.into(), did_you_mean(name.text, names.iter().copied()));
            self.fail(name.span, Problem::NoMember { owner, kind, name: name.text.into(), help })
        })
    }

    fn element(
        &mut self,
        array: &'a ast::Expr<'a>,
        index: &'a ast::Expr<'a>,
        span: Span,
    ) -> Option<Expr> {
        let array = self.expression_where(array, "an array", |ty| matches!(ty, Type::Array(..)));
        let index = self.typed(index, &Type::Int);
        let (array, index) = array.zip(index)?;
        let Type::Array(element, len) = array.ty.clone() else { return None };
        let kind = match (&array.kind, index.word()) {
            (ExprKind::Const(words), Some(at)) if at < len as u64 => {
                self.part(words, at as usize * element.words(), &element, span)?
            }
            _ => ExprKind::Index(array.into(), index.into()),
        };
        Some(Expr { kind, ty: Type::clone(&element), span })
    }

    fn part(&mut self, words: &[u64], offset: usize, ty: &Type, span: Span) -> Option<ExprKind> {
        self.count_size(ty.words() / 4, span)?;
        Some(ExprKind::Const(words[offset..][..ty.words()].into()))
    }

    fn array(&mut self, elements: &'a [ast::Expr<'a>], span: Span) -> Option<Expr> {
        let elements =
            self.check_all(elements, |this, element| this.expression_of(element, None))?;
        let types = elements.iter().map(|element| &element.ty);
        let Some(widest) = types.reduce(|a, b| if widens(a, b) { b } else { a }).cloned() else {
            let (what, bound) = ("an array's size", "at least 1".into());
            return self.fail(span, Problem::OutOfRange { what, bound, value: 0 });
        };
        let elements = self.check_all(elements, |this, element| this.coerce(element, &widest))?;
        let ty = Type::Array(widest.into(), elements.len());
        self.aggregate(elements, ty, span)
    }

    pub(super) fn aggregate(&mut self, parts: Vec<Expr>, ty: Type, span: Span) -> Option<Expr> {
        let ty = self.check_type_size(ty, span)?;
        let constants = parts.iter().map(|part| match &part.kind {
            ExprKind::Const(words) => Some(&**words),
            _ => None,
        });
        let kind = match constants.collect::<Option<Vec<_>>>() {
            Some(constants) => {
                self.count_size(ty.words() / 4, span)?;
                ExprKind::Const(constants.concat().into())
            }
            None => ExprKind::Aggregate(parts),
        };
        Some(Expr { kind, ty, span })
    }
}
