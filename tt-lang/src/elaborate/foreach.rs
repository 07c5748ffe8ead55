//! `foreach` means its body unrolled. It stays a loop where that behaves the same.
//!
//! `break` sets a flag, and whatever follows it in the `foreach` runs only if that is not set.

use super::elaborator::{BreakTarget, Elaborator, Enclosing};
use super::entity::Entity;
use super::operation::{binary, unary};
use crate::diagnostic::Span;
use crate::ir::{self, Expr, Stmt};
use crate::limit::SizeLimit;
use crate::operator::{Binary, Unary};
use crate::problem::{Problem, ROUNDS};
use crate::syntax::ast::{self, Block, ExprKind, Interval, Name, StmtKind};
use crate::types::Type;

/// Whether a statement is the word `break` alone.
pub(super) fn is_break(statement: &ast::Stmt<'_>) -> bool {
    matches!(
        statement.kind,
        StmtKind::Eval(ast::Expr { kind: ExprKind::Name(Name { text: "break", .. }), .. })
    )
}

fn sets_flag(statement: &Stmt, flag: usize) -> bool {
    matches!(statement, Stmt::Assign { target: Expr { kind: ir::ExprKind::Variable(set), .. }, .. } if *set == flag)
}

fn may_break(statements: &[Stmt], flag: usize) -> bool {
    let mut found = false;
    statements.iter().for_each(|each| each.walk(&mut |inner| found |= sets_flag(inner, flag)));
    found
}

fn unless_broken(flag: usize, then: Vec<Stmt>) -> Stmt {
    let span = Span::default();
    let condition = unary(Unary::Not, Expr::variable(flag, Type::Bool, span), Type::Bool, span);
    Stmt::If { condition, then, otherwise: Vec::new() }
}

/// Appends statements to some whose last may break. After `if c { …; break }` they become its
/// `else`, so that the checks for a missing `sync` or `return` see the paths as they are.
pub(super) fn append_unless_broken(statements: &mut Vec<Stmt>, flag: usize, mut rest: Vec<Stmt>) {
    if let Some(Stmt::If { then, otherwise, .. }) = statements.last_mut() {
        let breaks = |branch: &[Stmt]| branch.last().is_some_and(|last| sets_flag(last, flag));
        if breaks(then) && !may_break(otherwise, flag) {
            return otherwise.append(&mut rest);
        } else if breaks(otherwise) && !may_break(then, flag) {
            return then.append(&mut rest);
        }
    }
    statements.extend((!rest.is_empty()).then(|| unless_broken(flag, rest)));
}

impl<'a> Elaborator<'a> {
    /// The first value of the counter of a `foreach` or `pareach`, and the number of its rounds.
    pub(super) fn rounds(
        &mut self,
        rounds: &'a Interval<'a>,
        what: &'static str,
    ) -> Option<(i64, usize)> {
        let Some(last) = &rounds.last else {
            if let ExprKind::Name(_) | ExprKind::Array(_) = rounds.first.kind {
                self.expression_where(&rounds.first, ROUNDS, |ty| !matches!(ty, Type::Array(..)))?;
            }
            return Some((0, self.count(&rounds.first, what, 0)?));
        };
        if let (ExprKind::Int(0), ExprKind::Call(Name { text: "len", .. }, _)) =
            (&rounds.first.kind, &last.kind)
        {
            self.report(Some(rounds.span()), Problem::RangeToLength);
        }
        let mut end = |source| self.integer(source, what, i64::MIN..=i64::MAX);
        let (first, last) = end(&rounds.first).zip(end(last))?;
        let count = (i128::from(last) - i128::from(first) + 1).max(0);
        Some((first, usize::try_from(count).unwrap_or(usize::MAX)))
    }

    pub(super) fn foreach(
        &mut self,
        counter: Name<'a>,
        rounds: &'a Interval<'a>,
        body: &'a Block<'a>,
    ) -> Option<Stmt> {
        let may_break = self.peek("break").is_none() && body.any_statement(&mut is_break);
        let flag = may_break
            .then(|| self.variable(Name { text: "broken", ..counter }, Type::Bool, false).index);
        let on_break = flag.map_or(BreakTarget::NoForeach, BreakTarget::Flag);
        let outer_breaks = std::mem::take(&mut self.context.breaks);
        let enclosing = Enclosing { on_break, ..self.context.enclosing };
        let statements = self.with_enclosing(enclosing, |this| this.repeat(counter, rounds, body));
        let breaks = std::mem::replace(&mut self.context.breaks, outer_breaks);
        let mut statements = statements?;
        let Some(flag) = flag.filter(|_| breaks > 0) else {
            return match &statements[..] {
                [Stmt::For { .. }] => statements.pop(),
                _ => Some(Stmt::Block(statements)),
            };
        };
        let mut guarded =
            vec![Stmt::Let { variable: flag, value: Expr::zero(Type::Bool, counter.span) }];
        guarded.extend(statements.into_iter().enumerate().map(
            |(round, statement)| match statement {
                Stmt::For { counter, count, body } => {
                    Stmt::For { counter, count, body: vec![unless_broken(flag, body)] }
                }
                first if round == 0 => first,
                later => unless_broken(flag, vec![later]),
            },
        ));
        Some(Stmt::Block(guarded))
    }

    pub(super) fn break_statement(&mut self, span: Span) -> Option<Stmt> {
        let place = match self.context.enclosing.on_break {
            BreakTarget::NoForeach => "outside a `foreach`",
            BreakTarget::Endless => "directly in a `loop` or a `task`",
            BreakTarget::Flag(flag) => {
                self.context.breaks += 1;
                let target = Expr::variable(flag, Type::Bool, span);
                return Some(Stmt::Assign { target, value: Expr::scalar(1, Type::Bool, span) });
            }
        };
        self.fail(span, Problem::Misplaced { what: "`break`", place })
    }

    /// The rounds of a `foreach`: a `Block` for each, or one `For`.
    fn repeat(
        &mut self,
        counter: Name<'a>,
        source: &'a Interval<'a>,
        body: &'a Block<'a>,
    ) -> Option<Vec<Stmt>> {
        let round = |this: &mut Self, entity| {
            this.scoped(|this| {
                this.define(counter, entity);
                this.block(body)
            })
        };
        let Some((first, rounds)) = self.rounds(source, "the bound of `foreach`") else {
            round(self, Entity::Erroneous);
            return None;
        };
        let int = |value: i64| Expr::scalar(value as u64, Type::Int, counter.span);
        if rounds <= 1 || self.must_unroll(body, counter.text) {
            let mut blocks = Vec::new();
            self.check_limit(SizeLimit::Size, rounds, source.span())?;
            self.unroll(rounds, source.span(), |this, at| {
                blocks.push(round(this, Entity::Constant(int(first + at as i64))).map(Stmt::Block));
            })?;
            return blocks.into_iter().collect();
        }
        let local = self.variable(counter, Type::Int, true);
        let (variable, enclosing) = (local.index, self.context.enclosing);
        let repeats = enclosing.repeats.saturating_add(1).saturating_mul(rounds) - 1;
        let mut body = self.with_enclosing(Enclosing { repeats, ..enclosing }, |this| {
            this.count_steps(1);
            round(this, Entity::Variable(local))
        })?;
        self.check_limit(SizeLimit::Steps, self.context.steps, source.span())?;
        let mut from_zero = variable;
        if first != 0 {
            from_zero = self.variable(Name { text: "round", ..counter }, Type::Int, true).index;
            let round = Expr::variable(from_zero, Type::Int, counter.span);
            let value = binary(Binary::WrappingAdd, round, int(first), counter.span);
            body.insert(0, Stmt::Let { variable, value });
        }
        Some(vec![Stmt::For { counter: from_zero, count: rounds as u64, body }])
    }

    /// Whether the body takes time, declares something or needs the counter to be a constant.
    fn must_unroll(&self, body: &Block<'a>, counter: &str) -> bool {
        let picks = |expr: &ast::Expr<'a>| self.picks_channel(expr, counter);
        let declares = |block: &Block<'a>| !block.declarations.is_empty();
        declares(body)
            || body.any_statement(&mut |statement| {
                let own = match &statement.kind {
                    StmtKind::Sync(_) | StmtKind::Loop(_) | StmtKind::Task(..) => true,
                    StmtKind::Foreach(_, count, _) => count.mentions(counter),
                    StmtKind::Match(subject, arms) => {
                        let mut patterns = arms.iter().flat_map(|arm| &arm.patterns);
                        picks(subject) || patterns.any(|pattern| pattern.mentions(counter))
                    }
                    StmtKind::Var(var, _) => {
                        let mut sizes = var.ty.iter().flat_map(|ty| &ty.sizes);
                        sizes.any(|size| size.mentions(counter)) || var.value.iter().any(picks)
                    }
                    StmtKind::Assign(first, second) | StmtKind::Send(first, second) => {
                        picks(first) || picks(second)
                    }
                    StmtKind::Eval(value)
                    | StmtKind::Return(value)
                    | StmtKind::If(value, ..)
                    | StmtKind::Abort { condition: value, .. } => picks(value),
                    _ => false,
                };
                own || statement.blocks().any(declares)
            })
    }

    /// Whether the counter helps to index an array of channels.
    fn picks_channel(&self, expr: &ast::Expr<'a>, counter: &str) -> bool {
        match &expr.kind {
            ExprKind::Index(_, index) if self.is_channel_element(expr) => index.mentions(counter),
            kind => kind.any_operand(|operand| self.picks_channel(operand, counter)),
        }
    }
}
