//! How a thread's code uses its channels, and how much work it is.

use std::collections::BTreeSet;

use crate::ir::{ChannelRef, Expr, ExprKind, Stmt};
use crate::operator::Binary;
use crate::program::Program;

#[derive(Default)]
pub(super) struct Usage {
    /// The channels whose freshness is tested outside a task, which leaves no trace on them.
    pub(super) tested: BTreeSet<usize>,
    /// The channels that may be read while stale. On any other, a value is dead once it is read.
    pub(super) reread: BTreeSet<usize>,
    /// The channels known to have been fresh, with no time passed since.
    guards: Vec<usize>,
    in_task: bool,
}

impl Usage {
    pub(super) fn of(statements: &[Stmt]) -> Self {
        let mut usage = Self::default();
        usage.statements(statements);
        usage
    }

    fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            statement.expressions().for_each(|expr| self.expression(expr));
            match statement {
                Stmt::If { condition, then, otherwise } => {
                    let outer = self.guards.len();
                    if !then.iter().any(Stmt::takes_time) {
                        self.assume(condition);
                    }
                    self.statements(then);
                    self.guards.truncate(outer);
                    self.statements(otherwise);
                }
                Stmt::Task { body, .. } => {
                    self.in_task = true;
                    self.statements(body);
                    self.in_task = false;
                }
                Stmt::Block(body)
                | Stmt::Loop(body)
                | Stmt::For { body, .. }
                | Stmt::Abort { body, .. } => self.statements(body),
                _ => {}
            }
        }
    }

    fn expression(&mut self, expr: &Expr) {
        if let ExprKind::Binary(Binary::And, left, right) = &expr.kind {
            let outer = self.guards.len();
            self.expression(left);
            self.assume(left);
            self.expression(right);
            return self.guards.truncate(outer);
        }
        expr.walk(&mut |node| match &node.kind {
            ExprKind::Fresh(channels) if !self.in_task => self.tested.extend(channels.candidates()),
            ExprKind::Read(channels) => {
                self.reread.extend(channels.candidates().filter(|it| !self.guards.contains(it)));
            }
            _ => {}
        });
    }

    fn assume(&mut self, condition: &Expr) {
        match &condition.kind {
            ExprKind::Fresh(ChannelRef::Fixed(channel)) => self.guards.push(*channel),
            ExprKind::Binary(Binary::And, left, right) => {
                self.assume(left);
                self.assume(right);
            }
            _ => {}
        }
    }
}

/// For each thread, roughly the most operations in one reaction.
pub(super) fn costs(program: &Program) -> Vec<u64> {
    let mut functions = vec![];
    for function in &program.functions {
        functions.push(cost(&function.body.statements, &functions));
    }
    program.bodies.iter().map(|body| cost(&body.statements, &functions)).collect()
}

fn cost(statements: &[Stmt], functions: &[u64]) -> u64 {
    let mut total = 0u64;
    for statement in statements {
        for expr in statement.expressions() {
            expr.walk(&mut |node| {
                let own =
                    if let ExprKind::Call(callee, _) = node.kind { functions[callee] } else { 1 };
                total = total.saturating_add(own);
            });
        }
        total = total.saturating_add(match statement {
            Stmt::If { then, otherwise, .. } => {
                cost(then, functions).max(cost(otherwise, functions))
            }
            Stmt::For { count, body, .. } => count.saturating_mul(cost(body, functions).max(1)),
            Stmt::Block(body)
            | Stmt::Loop(body)
            | Stmt::Task { body, .. }
            | Stmt::Abort { body, .. } => cost(body, functions),
            _ => 0,
        });
    }
    total
}
