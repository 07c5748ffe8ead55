//! Choosing among alternatives: the conditional expression, and `match`, which becomes a chain of
//! `if`s.

use super::elaborator::Elaborator;
use super::operation::{binary, known_truth};
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind, Stmt};
use crate::limit::SizeLimit;
use crate::operator::Binary;
use crate::problem::Problem;
use crate::syntax::ast::{self, Interval, MatchArm, Name};
use crate::types::Type;

/// The most values that a message names as lacking an arm.
const MAX_NAMED: usize = 4;

/// The values that no arm has covered yet, as ascending ranges with both ends included.
struct Uncovered(Vec<(i64, i64)>);

impl Uncovered {
    /// Takes a range away, and tells whether any of it was left.
    fn remove(&mut self, (least, most): (i64, i64)) -> bool {
        let overlaps = self.0.iter().any(|&(first, last)| first <= most && least <= last);
        let remains = self.0.iter().flat_map(|&(first, last)| {
            let below = (first < least).then(|| (first, last.min(least - 1)));
            below.into_iter().chain((most < last).then(|| (first.max(most + 1), last)))
        });
        self.0 = remains.collect();
        overlaps
    }

    /// The first few values in a message's words, if there are any.
    fn describe(&self, ty: &Type) -> Option<String> {
        if *ty == Type::Int {
            let nearest_zero = self.0.iter().map(|&(first, last)| 0.clamp(first, last));
            return nearest_zero
                .min_by_key(|&value| (value < 0, value.unsigned_abs()))
                .map(|it| format!("`{it}`"));
        }
        let mut names =
            self.0.iter().flat_map(|&(first, last)| first..=last).map(|value| match ty {
                Type::Enum(of) => format!("`{}.{}`", of.name, of.values[value as usize]),
                _ => format!("`{}`", value != 0),
            });
        let named = Vec::from_iter(names.by_ref().take(MAX_NAMED)).join(", ");
        let more = if names.next().is_some() { ", …" } else { "" };
        (!named.is_empty()).then(|| named + more)
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn conditional_expression(
        &mut self,
        [condition, then, otherwise]: &'a [ast::Expr<'a>; 3],
        span: Span,
    ) -> Option<Expr> {
        let condition = self.typed(condition, &Type::Bool);
        let known = condition.as_ref().and_then(known_truth);
        let then = self.dead_if(known == Some(false), |this| this.expression_of(then, None));
        let otherwise =
            self.dead_if(known == Some(true), |this| this.expression_of(otherwise, None));
        let (condition, (then, otherwise)) = (condition?, self.unify(then?, otherwise?)?);
        // A channel in the value that is not chosen is still one that a task latches.
        let has_channel = |expr: &Expr| {
            let mut found = false;
            expr.walk(&mut |node| {
                found |= matches!(node.kind, ExprKind::Read(_) | ExprKind::Fresh(_))
            });
            found
        };
        Some(match condition.word() {
            Some(0) if !has_channel(&then) => otherwise,
            Some(1) if !has_channel(&otherwise) => then,
            _ => {
                let ty = then.ty.clone();
                Expr {
                    kind: ExprKind::Conditional(condition.into(), then.into(), otherwise.into()),
                    ty,
                    span,
                }
            }
        })
    }

    pub(super) fn match_statement(
        &mut self,
        subject: &'a ast::Expr<'a>,
        arms: &'a [MatchArm<'a>],
        span: Span,
    ) -> Option<Stmt> {
        let is_discrete = |ty: &Type| ty.is_scalar() && *ty != Type::Float;
        let value = self.expression_where(subject, "an enum, an int or a bool", is_discrete)?;
        let (mut statements, ty) = (Vec::new(), value.ty.clone());
        let subject = if value.word().is_some() {
            value
        } else {
            let variable = self.variable(Name { text: "subject", span }, ty.clone(), false).index;
            statements.push(Stmt::Let { variable, value });
            Expr::variable(variable, ty.clone(), span)
        };

        // Each pattern adds a level to the tree.
        let levels: usize = arms.iter().map(|arm| arm.patterns.len().max(1)).sum();
        self.check_limit(SizeLimit::Expansion, self.depth + levels, span)?;
        self.depth += levels;
        let mut uncovered = Uncovered(vec![ty.listed_range().unwrap_or((i64::MIN, i64::MAX))]);
        let mut is_decided = false;
        let arms = self.check_all(arms, |this, arm| {
            let condition = this.arm_condition(&subject, arm, &mut uncovered);
            let known = condition.as_ref().and_then(known_truth);
            let body =
                this.block_under("under `match`", is_decided || known == Some(false), &arm.body);
            is_decided |= known == Some(true);
            condition.zip(body)
        });
        self.depth -= levels;

        let mut arms = arms?;
        if let Some(values) = uncovered.describe(&ty) {
            return self.fail(span, Problem::Uncovered(values));
        }
        let (_, last) = arms.pop()?;
        let prepend = |otherwise, (condition, then)| vec![Stmt::If { condition, then, otherwise }];
        statements.extend(arms.into_iter().rfold(last, prepend));
        Some(Stmt::Block(statements))
    }

    /// Whether the subject is one of an arm's values, which are then covered.
    fn arm_condition(
        &mut self,
        subject: &Expr,
        arm: &'a MatchArm<'a>,
        uncovered: &mut Uncovered,
    ) -> Option<Expr> {
        let span = arm.span;
        let ranges =
            self.check_all(&arm.patterns, |this, pattern| this.pattern(pattern, &subject.ty))?;
        let is_reached = match &ranges[..] {
            [] => {
                uncovered.0.clear();
                true
            }
            ranges => ranges.iter().filter(|&&range| uncovered.remove(range)).count() > 0,
        };
        if !is_reached && !self.context.enclosing.dead {
            self.report(Some(span), Problem::UnreachableArm);
        }
        let compare = |operator, value: i64| {
            binary(
                operator,
                subject.clone(),
                Expr::scalar(value as u64, subject.ty.clone(), span),
                span,
            )
        };
        let tests = ranges.into_iter().map(|(least, most)| match least == most {
            true => compare(Binary::Equal, least),
            false => binary(
                Binary::And,
                compare(Binary::GreaterOrEqual, least),
                compare(Binary::LessOrEqual, most),
                span,
            ),
        });
        let any = tests.reduce(|left, right| binary(Binary::Or, left, right, span));
        Some(any.unwrap_or_else(|| Expr::scalar(1, Type::Bool, span)))
    }

    /// The least and the greatest value of a pattern.
    fn pattern(&mut self, pattern: &'a Interval<'a>, ty: &Type) -> Option<(i64, i64)> {
        let least = self.constant_words(&pattern.first, ty, "a pattern")?[0] as i64;
        match &pattern.last {
            None => Some((least, least)),
            Some(last) if *ty == Type::Int => {
                Some((least, self.integer(last, "the end of this range", least..=i64::MAX)?))
            }
            Some(_) => {
                let problem = Problem::Unsuitable { wanted: "ints in a range", found: ty.clone() };
                self.fail(pattern.span(), problem)
            }
        }
    }
}
