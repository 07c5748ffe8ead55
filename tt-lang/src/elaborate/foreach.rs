//! `foreach` means its body unrolled. It stays a loop where that behaves the same.

use super::elaborator::{Elaborator, Enclosing};
use super::entity::Entity;
use crate::ir::{Expr, Stmt};
use crate::limit::SizeLimit;
use crate::syntax::ast::{self, Block, ExprKind, Name, StmtKind};
use crate::types::Type;

impl<'a> Elaborator<'a> {
    pub(super) fn foreach(
        &mut self,
        counter: Name<'a>,
        count: &'a ast::Expr<'a>,
        body: &'a Block<'a>,
    ) -> Option<Stmt> {
        let round = |this: &mut Self, entity| {
            this.scoped(|this| {
                this.define(counter, entity);
                this.block(body)
            })
        };
        let Some(rounds) = self.count(count, "the bound of `foreach`", 0) else {
            round(self, Entity::Erroneous);
            return None;
        };
        if rounds <= 1 || self.must_unroll(body, counter.text) {
            let mut blocks = Vec::new();
            self.check_limit(SizeLimit::Size, rounds, count.span)?;
            self.unroll(rounds, count.span, |this, at| {
                let value = Expr::scalar(at as u64, Type::Int, counter.span);
                blocks.push(round(this, Entity::Constant(value)).map(Stmt::Block));
            })?;
            return blocks.into_iter().collect::<Option<_>>().map(Stmt::Block);
        }
        let local = self.variable(counter, Type::Int, true);
        let (counter, enclosing) = (local.index, self.context.enclosing);
        let repeats = enclosing.repeats.saturating_add(1).saturating_mul(rounds) - 1;
        let body = self.with_enclosing(Enclosing { repeats, ..enclosing }, |this| {
            this.count_steps(1);
            round(this, Entity::Variable(local))
        })?;
        self.check_limit(SizeLimit::Steps, self.context.steps, count.span)?;
        Some(Stmt::For { counter, count: rounds as u64, body })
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
