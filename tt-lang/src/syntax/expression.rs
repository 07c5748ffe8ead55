//! Parses expressions, by precedence climbing.

use super::ast::{Argument, Expr, ExprKind, Interval};
use super::parser::{ParseResult, Parser};
use super::token::TokenKind;
use crate::diagnostic::Span;
use crate::limit::SizeLimit;
use crate::operator::{Binary, Unary};
use crate::problem::Problem;

/// How tightly `|` binds, which also separates the patterns of a `match`.
const BIT_OR: u8 = 4;

/// An infix operator and how tightly it binds.
fn infix(text: &str) -> Option<(Binary, u8)> {
    Some(match text {
        "or" => (Binary::Or, 1),
        "and" => (Binary::And, 2),
        "==" => (Binary::Equal, 3),
        "!=" => (Binary::NotEqual, 3),
        "<" => (Binary::Less, 3),
        "<=" => (Binary::LessOrEqual, 3),
        ">" => (Binary::Greater, 3),
        ">=" => (Binary::GreaterOrEqual, 3),
        "|" => (Binary::BitOr, BIT_OR),
        "^" => (Binary::BitXor, 5),
        "&" => (Binary::BitAnd, 6),
        "<<" => (Binary::ShiftLeft, 7),
        ">>" => (Binary::ShiftRight, 7),
        "+" => (Binary::Add, 8),
        "-" => (Binary::Subtract, 8),
        "*" => (Binary::Multiply, 9),
        "/" => (Binary::Divide, 9),
        "mod" => (Binary::Modulo, 9),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> ParseResult<Expr<'a>> {
        self.full_expression(false)
    }

    /// The rounds of `foreach` or `pareach`.
    pub(super) fn rounds(&mut self) -> ParseResult<Interval<'a>> {
        self.interval(0)
    }

    pub(super) fn pattern(&mut self) -> ParseResult<Interval<'a>> {
        self.interval(BIT_OR)
    }

    fn interval(&mut self, looser: u8) -> ParseResult<Interval<'a>> {
        let first = self.operators(looser)?;
        let last = if self.eat("..") { Some(self.operators(looser)?) } else { None };
        Ok(Interval { first, last })
    }

    /// An argument of `run`: `actual/port` or `actual`.
    pub(super) fn binding(&mut self) -> ParseResult<Argument<'a>> {
        let value = self.full_expression(true)?;
        let name = if self.eat("/") { Some(self.name("a port's name")?) } else { None };
        Ok(Argument { name, value })
    }

    /// An argument of a task or a call: `name = value` or `value`.
    pub(super) fn argument(&mut self) -> ParseResult<Argument<'a>> {
        let mut name = None;
        if self.at_name() && matches!(self.ahead(1).text, "=" | ":=" | ":") {
            name = Some(self.name("a name")?);
            self.advance();
        }
        Ok(Argument { name, value: self.expression()? })
    }

    /// `name` or `name[index]`.
    pub(super) fn channel(&mut self) -> ParseResult<Expr<'a>> {
        let name = self.name("a channel's name")?;
        let channel = self.node(name.span, ExprKind::Name(name))?;
        if self.at("[") { self.index(channel) } else { Ok(channel) }
    }

    fn full_expression(&mut self, in_binding: bool) -> ParseResult<Expr<'a>> {
        let outer = std::mem::replace(&mut self.in_binding, in_binding);
        let result = self.nested(|parser| parser.operators(0));
        self.in_binding = outer;
        result
    }

    /// A node that reaches from `start` to the last token taken.
    fn node(&mut self, start: Span, kind: ExprKind<'a>) -> ParseResult<Expr<'a>> {
        let mut height = 0;
        kind.any_operand(|operand| {
            height = height.max(operand.height + 1);
            false
        });
        if height > SizeLimit::Nesting.maximum() {
            return self.fail(self.previous().span, Problem::Limit(SizeLimit::Nesting));
        }
        Ok(Expr { kind, span: start.to(self.previous().span), height })
    }

    fn operators(&mut self, looser: u8) -> ParseResult<Expr<'a>> {
        let start = self.peek().span;
        let mut left = self.prefixed()?;
        self.check_comment_after_operand();
        while let Some((operator, tightness)) = infix(self.peek().text) {
            let binds_port = self.in_binding
                && operator == Binary::Divide
                && self.ahead(1).kind == TokenKind::Word
                && matches!(self.ahead(2).text, "," | ")" | "]");
            if tightness <= looser || binds_port {
                break;
            }
            self.advance();
            let right = self.nested(|parser| parser.operators(tightness))?;
            left = self.node(start, ExprKind::Binary(operator, left.into(), right.into()))?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> ParseResult<Expr<'a>> {
        let start = self.peek().span;
        let operator = match self.peek().text {
            "-" => Unary::Negate,
            "!" | "not" => Unary::Not,
            "~" => return self.complement(),
            _ => return self.suffixed(),
        };
        self.advance();
        if operator == Unary::Negate && self.peek().kind == TokenKind::Int {
            return self.number(start, "-");
        }
        let operand = self.nested(Self::prefixed)?;
        self.node(start, ExprKind::Unary(operator, operand.into()))
    }

    /// `~x`, which is `x ^ -1`.
    fn complement(&mut self) -> ParseResult<Expr<'a>> {
        let start = self.advance().span;
        let ones = self.node(start, ExprKind::Int(-1))?;
        let operand = self.nested(Self::prefixed)?;
        self.node(start, ExprKind::Binary(Binary::BitXor, operand.into(), ones.into()))
    }

    /// What follows the `if` of an expression. Its last value reaches as far as it can.
    fn conditional_expression(&mut self) -> ParseResult<ExprKind<'a>> {
        let condition = self.expression()?;
        self.expect("then")?;
        let then = self.expression()?;
        self.expect("else")?;
        let otherwise = self.full_expression(self.in_binding)?;
        Ok(ExprKind::Conditional(Box::new([condition, then, otherwise])))
    }

    fn suffixed(&mut self) -> ParseResult<Expr<'a>> {
        let mut base = self.primary()?;
        loop {
            base = if self.at("[") {
                self.index(base)?
            } else if self.eat(".") {
                let field = self.name("a field's name")?;
                self.node(base.span, ExprKind::Field(base.into(), field))?
            } else {
                return Ok(base);
            };
        }
    }

    fn index(&mut self, base: Expr<'a>) -> ParseResult<Expr<'a>> {
        self.expect("[")?;
        let index = self.expression()?;
        self.expect("]")?;
        self.node(base.span, ExprKind::Index(base.into(), index.into()))
    }

    fn primary(&mut self) -> ParseResult<Expr<'a>> {
        let start = self.peek().span;
        let kind = if matches!(self.peek().kind, TokenKind::Int | TokenKind::Float) {
            return self.number(start, "");
        } else if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            return Ok(inner);
        } else if self.eat("[") {
            ExprKind::Array(self.list("]", Self::expression)?)
        } else if self.at("true") || self.at("false") {
            ExprKind::Bool(self.advance().text == "true")
        } else if self.eat("if") {
            self.conditional_expression()?
        } else if self.eat("fresh") {
            let bracketed = self.eat("(");
            let channel = self.channel()?;
            if bracketed {
                self.expect(")")?;
            }
            ExprKind::Fresh(channel.into())
        } else {
            let name = self.name("an expression")?;
            match self.eat("(") {
                true => ExprKind::Call(name, self.list(")", Self::argument)?),
                false => ExprKind::Name(name),
            }
        };
        self.node(start, kind)
    }

    fn number(&mut self, start: Span, sign: &str) -> ParseResult<Expr<'a>> {
        let token = self.advance();
        let unsigned = token.text.replace('_', "").to_ascii_lowercase();
        let digits = format!("{sign}{unsigned}");
        // A literal in another base gives the 64 bits, so it may set the sign.
        let bits = |radix| {
            let word = u64::from_str_radix(&unsigned[2..], radix).ok()? as i64;
            Some(ExprKind::Int(if sign.is_empty() { word } else { word.checked_neg()? }))
        };
        let (kind, ty) = match token.kind {
            TokenKind::Int if unsigned.starts_with("0x") => (bits(16), "an int"),
            TokenKind::Int if unsigned.starts_with("0b") => (bits(2), "an int"),
            TokenKind::Int => (digits.parse().ok().map(ExprKind::Int), "an int"),
            _ => {
                let finite = digits.parse().ok().filter(|x: &f64| x.is_finite());
                (finite.map(ExprKind::Float), "a float")
            }
        };
        match kind {
            Some(kind) => self.node(start, kind),
            None => self.fail(token.span, Problem::HugeNumber(ty)),
        }
    }
}
