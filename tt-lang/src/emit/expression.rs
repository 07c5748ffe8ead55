//! C for expressions.
//!
//! C evaluates operands in any order, and Timetide from left to right. That shows in which
//! run-time error comes first, and in whether `fresh` precedes a read. So an operand with such an
//! effect goes into a temporary if a later operand has one too.

use super::statement::CodeWriter;
use super::text::{put, unparenthesised};
use crate::diagnostic::Span;
use crate::ir::{ChannelRef, Expr, ExprKind};
use crate::operator::{Binary, Unary};
use crate::types::Type;

/// The functions of C's maths library whose results IEEE 754 fixes.
const EXACT: [&str; 4] = ["sqrt", "floor", "ceil", "round"];

/// How C spells an operator.
enum Spelling {
    Sign(&'static str),
    Function(&'static str),
    /// A function of the runtime that may note a run-time error.
    Checked(&'static str),
    /// A function of `maths.h`.
    Maths(&'static str),
}

impl Spelling {
    fn of(expr: &Expr) -> Option<Self> {
        match &expr.kind {
            ExprKind::Unary(operator, operand) => Some(Self::unary(*operator, &operand.ty)),
            ExprKind::Binary(operator, left, _) => Some(Self::binary(*operator, &left.ty)),
            _ => None,
        }
    }

    fn unary(operator: Unary, operand: &Type) -> Self {
        match (operator, *operand == Type::Float) {
            (Unary::Negate, true) => Self::Sign("-"),
            (Unary::Negate, false) => Self::Checked("tt_negate"),
            (Unary::Abs, true) => Self::Function("fabs"),
            (Unary::Abs, false) => Self::Checked("tt_abs"),
            (Unary::Not, _) => Self::Sign("!"),
            (Unary::ToFloat, _) => Self::Sign("(tt_float)"),
            (Unary::ToInt, _) => Self::Checked("tt_truncate"),
            (Unary::Math(math), _) if EXACT.contains(&math.name()) => Self::Function(math.name()),
            (Unary::Math(math), _) => Self::Maths(math.name()),
        }
    }

    fn binary(operator: Binary, operands: &Type) -> Self {
        match (operator, *operands == Type::Float) {
            (Binary::Add, true) => Self::Sign("+"),
            (Binary::Add, false) => Self::Checked("tt_add"),
            (Binary::Subtract, true) => Self::Sign("-"),
            (Binary::Subtract, false) => Self::Checked("tt_subtract"),
            (Binary::Multiply, true) => Self::Function("tt_product"),
            (Binary::Multiply, false) => Self::Checked("tt_multiply"),
            (Binary::Divide, true) => Self::Checked("tt_quotient"),
            (Binary::Divide, false) => Self::Checked("tt_divide"),
            (Binary::Modulo, true) => Self::Checked("tt_remainder"),
            (Binary::Modulo, false) => Self::Checked("tt_modulo"),
            (Binary::Min, true) => Self::Function("tt_float_min"),
            (Binary::Min, false) => Self::Function("tt_min"),
            (Binary::Max, true) => Self::Function("tt_float_max"),
            (Binary::Max, false) => Self::Function("tt_max"),
            (Binary::Equal, _) => Self::Sign("=="),
            (Binary::NotEqual, _) => Self::Sign("!="),
            (Binary::Less, _) => Self::Sign("<"),
            (Binary::LessOrEqual, _) => Self::Sign("<="),
            (Binary::Greater, _) => Self::Sign(">"),
            (Binary::GreaterOrEqual, _) => Self::Sign(">="),
            (Binary::And, _) => Self::Sign("&&"),
            (Binary::Or, _) => Self::Sign("||"),
            (Binary::Pow, _) => Self::Maths("pow"),
            (Binary::Atan2, _) => Self::Maths("atan2"),
            (Binary::Hypot, _) => Self::Maths("hypot"),
            (Binary::Hash, _) => Self::Function("tt_hash"),
            (Binary::BitAnd, _) => Self::Sign("&"),
            (Binary::BitOr, _) => Self::Sign("|"),
            (Binary::BitXor, _) => Self::Sign("^"),
            (Binary::ShiftLeft, _) => Self::Checked("tt_shift_left"),
            (Binary::ShiftRight, _) => Self::Checked("tt_shift_right"),
            (Binary::WrappingAdd, _) => Self::Function("tt_wrapping_add"),
            (Binary::WrappingMultiply, _) => Self::Function("tt_wrapping_multiply"),
        }
    }
}

/// An index that is a constant within an array of this length.
fn fixed(index: &Expr, len: usize) -> Option<usize> {
    index.word().filter(|&at| at < len as u64).map(|at| at as usize)
}

fn length(array: &Expr) -> usize {
    if let Type::Array(_, len) = array.ty { len } else { 0 }
}

/// Whether C can name the value without copying it.
fn is_place(expr: &Expr) -> bool {
    use ExprKind::{Const, Field, Index, Read, Variable};
    matches!(expr.kind, Const(_) | Variable(_) | Read(_) | Field(..) | Index(..))
}

impl<'p> CodeWriter<'_, 'p> {
    pub(super) fn has_effect(&self, expr: &Expr) -> bool {
        let mut found = false;
        expr.walk(&mut |node| {
            found |= match &node.kind {
                ExprKind::Read(channel) | ExprKind::Fresh(channel) => {
                    self.latches.is_none() || channel.index().is_some()
                }
                ExprKind::Index(array, index) => fixed(index, length(array)).is_none(),
                ExprKind::Call(..) => true,
                _ => matches!(Spelling::of(node), Some(Spelling::Checked(_))),
            }
        });
        found
    }

    /// The C for an expression, in a form that needs no parentheses as an operand.
    pub(super) fn expression(&mut self, expr: &'p Expr) -> String {
        match &expr.kind {
            ExprKind::Fresh(channel) => {
                format!("{}.fresh", self.end(channel, &Type::Int, true, false))
            }
            ExprKind::Unary(operator, operand) => {
                self.operation(Spelling::unary(*operator, &operand.ty), &[operand], expr.span)
            }
            ExprKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let (left, right) = (self.expression(left), self.lazy_operand(right));
                format!("({left} {} {right})", if *operator == Binary::And { "&&" } else { "||" })
            }
            ExprKind::Binary(operator, left, right) => {
                self.operation(Spelling::binary(*operator, &left.ty), &[left, right], expr.span)
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                let condition = self.expression(condition);
                format!(
                    "({condition} ? {} : {})",
                    self.lazy_operand(then),
                    self.lazy_operand(otherwise)
                )
            }
            ExprKind::Now => "self->clock".into(),
            ExprKind::Aggregate(parts) => {
                let (ty, parts) = (self.data.stack_type(&expr.ty, expr.span), self.list(parts));
                match expr.ty {
                    Type::Array(..) => format!("({ty}){{{{{parts}}}}}"),
                    _ => format!("({ty}){{{parts}}}"),
                }
            }
            ExprKind::Call(function, arguments) => {
                let comma = if arguments.is_empty() { "" } else { ", " };
                let (name, fault) = (self.data.function(*function, expr.span), self.fault);
                format!("{name}({fault}{comma}{})", self.list(arguments))
            }
            ExprKind::Host(function, arguments) => {
                format!("{}({})", self.data.host(*function), self.list(arguments))
            }
            _ => self.place(expr, false),
        }
    }

    /// The C for an operand that may not be evaluated, so that it holds its own preparation.
    fn lazy_operand(&mut self, expr: &'p Expr) -> String {
        let before = self.pending.len();
        let operand = self.expression(expr);
        match &self.pending.split_off(before)[..] {
            [] => operand,
            preparation => format!("({}, {operand})", preparation.join(", ")),
        }
    }

    fn operation(&mut self, spelling: Spelling, operands: &[&'p Expr], span: Span) -> String {
        let operands = self.operands(operands);
        let arguments = || Vec::from_iter(operands.iter().map(|it| unparenthesised(it))).join(", ");
        match (spelling, &operands[..]) {
            (Spelling::Sign(sign), [left, right]) => format!("({left} {sign} {right})"),
            (Spelling::Sign(sign), _) => format!("({sign}{})", operands.concat()),
            (Spelling::Function(name), _) => format!("{name}({})", arguments()),
            (Spelling::Checked(name), _) => {
                format!("{name}({}, {}, {})", self.fault, arguments(), self.data.place(span))
            }
            (Spelling::Maths(name), _) => format!("tt_{name}({})", arguments()),
        }
    }

    fn list(&mut self, parts: &'p [Expr]) -> String {
        let parts = self.operands(&Vec::from_iter(parts));
        Vec::from_iter(parts.iter().map(|part| unparenthesised(part))).join(", ")
    }

    fn operands(&mut self, operands: &[&'p Expr]) -> Vec<String> {
        let last = operands.iter().rposition(|operand| self.has_effect(operand)).unwrap_or(0);
        (0..operands.len()).map(|at| self.operand(operands[at], at < last)).collect()
    }

    /// The C for an operand. If it must be evaluated `early`, its effects go into the preparation.
    pub(super) fn operand(&mut self, expr: &'p Expr, early: bool) -> String {
        match is_place(expr) || (early && self.has_effect(expr)) {
            true => self.place(expr, early),
            false => self.expression(expr),
        }
    }

    /// The C lvalue that holds an expression's value.
    pub(super) fn place(&mut self, expr: &'p Expr, early: bool) -> String {
        match &expr.kind {
            ExprKind::Const(words) => match self.data.constant(&expr.ty, words) {
                negative if negative.starts_with('-') => format!("({negative})"),
                constant => constant,
            },
            ExprKind::Variable(variable) => self.variables[*variable].clone(),
            ExprKind::Field(record, field) => {
                format!("{}.f_{}", self.place(record, early), record.ty.fields()[*field].name)
            }
            ExprKind::Index(array, index) => {
                let len = length(array);
                let array = self.place(array, early || fixed(index, len).is_none());
                format!("{array}.at[{}]", self.index(index, len, expr.span, early))
            }
            ExprKind::Read(channel) => {
                let inlet = self.end(channel, &expr.ty, true, early || self.latches.is_none());
                if self.latches.is_none() {
                    self.pending.push(format!("{inlet}.fresh = false"));
                }
                format!("{inlet}.value")
            }
            _ => {
                let (ty, value) =
                    (self.data.stack_type(&expr.ty, expr.span), self.expression(expr));
                self.temporary(&ty, &value)
            }
        }
    }

    fn temporary(&mut self, ty: &str, value: &str) -> String {
        let name = self.names.fresh("t", "");
        put!(self.temporaries, "{ty} {name};");
        self.pending.push(format!("{name} = {}", unparenthesised(value)));
        name
    }

    fn index(&mut self, index: &'p Expr, len: usize, span: Span, early: bool) -> String {
        if let Some(at) = fixed(index, len) {
            return at.to_string();
        }
        let (index, place) = (self.expression(index), self.data.place(span));
        let checked =
            format!("tt_index({}, {}, {len}, {place})", self.fault, unparenthesised(&index));
        if early { self.temporary("tt_int", &checked) } else { checked }
    }

    /// The inlet, latch or outlet of a channel of type `ty`.
    pub(super) fn end(
        &mut self,
        channel: &'p ChannelRef,
        ty: &Type,
        is_inlet: bool,
        early: bool,
    ) -> String {
        let candidates = channel.candidates();
        let ends = if is_inlet { &self.inlets } else { &self.outlets };
        let end = ends.get(&candidates.start).filter(|_| !candidates.is_empty()).cloned();
        let early = early || end.is_none();
        let index = channel.index().map(|it| self.index(it, candidates.len(), it.span, early));
        let owner = self.latches.as_deref().filter(|_| is_inlet).unwrap_or("self->");
        match (end, index) {
            (Some(end), None) => format!("{owner}{end}"),
            (Some(end), Some(index)) => match end.element.unwrap_or(0) {
                0 => format!("{owner}{}[{index}]", end.member),
                first => format!("{owner}{}[{first} + {index}]", end.member),
            },
            // No index is within an array of no channels, so this end is never really used.
            (None, _) => {
                let port = self.data.port(ty);
                self.temporary(&port, &format!("({port}){{0}}"))
            }
        }
    }
}
