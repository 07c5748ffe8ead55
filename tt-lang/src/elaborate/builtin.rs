//! The types, constants and functions that every program has, unless it declares their names.

use super::elaborator::{Elaborator, Owner};
use super::entity::Entity;
use super::operation::{binary, unary};
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind};
use crate::operator::{Binary, Math, Unary};
use crate::problem::Problem;
use crate::syntax::ast::{Argument, Name};
use crate::types::Type;

const TYPES: [(&str, Type); 5] = [
    ("int", Type::Int),
    ("integer", Type::Int),
    ("float", Type::Float),
    ("bool", Type::Bool),
    ("boolean", Type::Bool),
];

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Int,
    Float,
    Abs,
    Len,
    Clamp,
    Hash,
    Random,
    Now,
    OfTwoInts(Binary),
    Extreme(Binary),
    OfOneFloat(Math),
    OfTwoFloats(Binary),
}

fn functions() -> impl Iterator<Item = (&'static str, Builtin)> {
    let own = [
        ("int", Builtin::Int),
        ("float", Builtin::Float),
        ("abs", Builtin::Abs),
        ("len", Builtin::Len),
        ("clamp", Builtin::Clamp),
        ("hash", Builtin::Hash),
        ("random", Builtin::Random),
        ("now", Builtin::Now),
        ("wrapping_add", Builtin::OfTwoInts(Binary::WrappingAdd)),
        ("wrapping_mul", Builtin::OfTwoInts(Binary::WrappingMultiply)),
        ("min", Builtin::Extreme(Binary::Min)),
        ("max", Builtin::Extreme(Binary::Max)),
        ("pow", Builtin::OfTwoFloats(Binary::Pow)),
        ("atan2", Builtin::OfTwoFloats(Binary::Atan2)),
        ("hypot", Builtin::OfTwoFloats(Binary::Hypot)),
    ];
    own.into_iter().chain(Math::all().map(|math| (math.name(), Builtin::OfOneFloat(math))))
}

pub(super) fn function(name: &str) -> Option<Builtin> {
    functions().find(|&(known, _)| known == name).map(|(_, builtin)| builtin)
}

/// The built-in type or constant of this name.
pub(super) fn named<'a>(name: Name<'_>) -> Option<Entity<'a>> {
    if name.text == "PI" {
        let pi = std::f64::consts::PI.to_bits();
        return Some(Entity::Constant(Expr::scalar(pi, Type::Float, name.span)));
    }
    TYPES.into_iter().find(|&(known, _)| known == name.text).map(|(_, ty)| Entity::Type(ty))
}

/// The built-in names to suggest for an unknown one of this kind.
pub(super) fn names<'a>(kind: &str) -> Vec<&'a str> {
    match kind {
        "type" => TYPES.into_iter().map(|(name, _)| name).collect(),
        "function" => functions().map(|(name, _)| name).chain(["fresh", "sync"]).collect(),
        _ => vec!["PI", "true", "false", "nothing"],
    }
}

/// The most arguments that `hash` and `random` take.
const MAX_HASH_ARGUMENTS: usize = 8;

impl<'a> Elaborator<'a> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        name: Name<'a>,
        arguments: &'a [Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let expected = match builtin {
            Builtin::Hash | Builtin::Random => arguments.len().clamp(1, MAX_HASH_ARGUMENTS),
            Builtin::Clamp => 3,
            Builtin::Extreme(_) | Builtin::OfTwoFloats(_) | Builtin::OfTwoInts(_) => 2,
            Builtin::Now => 0,
            _ => 1,
        };
        self.positional(name, arguments, expected, span)?;
        let operands = self.check_all(arguments, |this, Argument { value, .. }| match builtin {
            Builtin::Len => this.length(value),
            Builtin::Hash | Builtin::Random | Builtin::OfTwoInts(_) => {
                this.typed(value, &Type::Int)
            }
            Builtin::Int => this.expression_where(value, "a number", |ty| {
                ty.is_number() || matches!(ty, Type::Enum(_))
            }),
            Builtin::Float | Builtin::OfOneFloat(_) | Builtin::OfTwoFloats(_) => {
                this.typed(value, &Type::Float)
            }
            _ => this.number(value),
        })?;
        let mut operands = operands.into_iter();
        let Some(first) = operands.next() else { return self.now(span) };
        let ty = first.ty.clone();
        let int = |n| Expr::scalar(n, Type::Int, span);
        Some(match builtin {
            Builtin::Int if ty == Type::Float => unary(Unary::ToInt, first, Type::Int, span),
            Builtin::Int if ty != Type::Int => {
                let position = binary(Binary::BitOr, first, Expr::scalar(0, ty, span), span);
                Expr { ty: Type::Int, ..position }
            }
            Builtin::Int | Builtin::Float | Builtin::Len | Builtin::Now => Expr { span, ..first },
            Builtin::Abs => unary(Unary::Abs, first, ty, span),
            Builtin::OfOneFloat(math) => unary(Unary::Math(math), first, ty, span),
            Builtin::Extreme(operator)
            | Builtin::OfTwoFloats(operator)
            | Builtin::OfTwoInts(operator) => {
                self.promoted_binary(operator, first, operands.next()?, span)?
            }
            Builtin::Clamp => {
                let raised = self.promoted_binary(Binary::Max, first, operands.next()?, span)?;
                self.promoted_binary(Binary::Min, raised, operands.next()?, span)?
            }
            Builtin::Hash | Builtin::Random => {
                let mix = |state, word| binary(Binary::Hash, state, word, span);
                let hash = operands.fold(mix(int(0), first), mix);
                if matches!(builtin, Builtin::Hash) {
                    return Some(hash);
                }
                let top_53_bits = binary(Binary::Divide, hash, int(1 << 10), span);
                let scale = Expr::scalar((f64::EPSILON / 2.0).to_bits(), Type::Float, span);
                self.promoted_binary(Binary::Multiply, top_53_bits, scale, span)?
            }
        })
    }

    fn now(&mut self, span: Span) -> Option<Expr> {
        if self.context.owner == Owner::Function {
            return self.fail(span, Problem::Misplaced { what: "`now()`", place: "in a function" });
        }
        Some(Expr { kind: ExprKind::Now, ty: Type::Int, span })
    }

    /// The size of an array, which is not evaluated.
    fn length(&mut self, array: &'a crate::syntax::ast::Expr<'a>) -> Option<Expr> {
        let len = match self.channel_count(array) {
            Some(len) => len,
            None => match self.expression(array)?.ty {
                Type::Array(_, len) => len,
                found => {
                    return self
                        .fail(array.span, Problem::Unsuitable { wanted: "an array", found });
                }
            },
        };
        Some(Expr::scalar(len as u64, Type::Int, array.span))
    }
}
