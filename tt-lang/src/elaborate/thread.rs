//! Finds the threads: the arms of `<>` and the rounds of `pareach` that do more than group others.

use super::elaborator::{Elaborator, Enclosing, Owner};
use super::entity::{Entity, Local};
use super::tables::{SharedVariable, post_increment};
use crate::diagnostic::Span;
use crate::ir::{self, Expr};
use crate::limit::SizeLimit;
use crate::problem::Problem;
use crate::program::Thread;
use crate::syntax::ast::{Block, Interval, Name, Stmt, StmtKind};
use crate::types::Type;

/// Whether an arm only groups threads.
fn only_groups_threads(arm: &[Stmt<'_>]) -> bool {
    let [only] = arm else { return false };
    match &only.kind {
        StmtKind::Run(..) | StmtKind::Pareach(..) => true,
        StmtKind::Block(body) | StmtKind::Var(_, Some(body)) => {
            body.arms.len() > 1 || body.arms.iter().any(|arm| only_groups_threads(arm))
        }
        _ => false,
    }
}

impl<'a> Elaborator<'a> {
    /// Starts the threads of a block whose declarations are in scope.
    pub(super) fn arms(&mut self, block: &'a Block<'a>) {
        for arm in &block.arms {
            let work = |this: &mut Self| {
                if only_groups_threads(arm) { this.group(&arm[0]) } else { this.thread(arm) }
            };
            self.nested(arm[0].span, work);
        }
    }

    fn parallel(&mut self, block: &'a Block<'a>, outer: Option<(Name<'a>, Entity<'a>)>) {
        self.scoped(|this| {
            if let Some((name, entity)) = outer {
                this.define(name, entity);
            }
            this.declare(&block.declarations, Vec::new());
            this.arms(block);
        });
    }

    fn group(&mut self, statement: &'a Stmt<'a>) -> Option<()> {
        match &statement.kind {
            StmtKind::Run(module, arguments) => self.run(*module, arguments)?,
            StmtKind::Pareach(counter, count, body) => self.pareach(*counter, count, body)?,
            StmtKind::Var(var, Some(body)) => {
                self.shared.push(SharedVariable {
                    var,
                    scope: self.scope,
                    user: None,
                    local: None,
                });
                self.parallel(body, Some((var.name, Entity::Shared(self.shared.len() - 1))));
                if self.shared.pop()?.user.is_none() {
                    self.in_new_context(Owner::Declaration, |this| this.initial_value(var)).0?;
                }
            }
            _ => statement.blocks().for_each(|body| self.parallel(body, None)),
        }
        Some(())
    }

    fn pareach(
        &mut self,
        counter: Name<'a>,
        source: &'a Interval<'a>,
        body: &'a Block<'a>,
    ) -> Option<()> {
        let Some((first, rounds)) = self.rounds(source, "the bound of `pareach`") else {
            self.parallel(body, Some((counter, Entity::Erroneous)));
            return None;
        };
        self.check_limit(SizeLimit::Threads, rounds, source.span())?;
        self.unroll(rounds, source.span(), |this, round| {
            let value = Expr::scalar((first + round as i64) as u64, Type::Int, counter.span);
            this.parallel(body, Some((counter, Entity::Constant(value))));
        })
    }

    /// Expands each round, up to the first with an error. A program that is plainly heading past a
    /// limit is refused without building it that far.
    pub(super) fn unroll(
        &mut self,
        rounds: usize,
        span: Span,
        mut expand: impl FnMut(&mut Self, usize),
    ) -> Option<()> {
        let (failures, size, threads) = (self.failures, self.size, self.program.threads.len());
        for round in 0..rounds {
            self.count_size(1, span)?;
            expand(self, round);
            if self.failures > failures {
                return None;
            }
            if round == 0 {
                // Rounds may shrink, as in a triangle of threads, so reckon with half of them.
                let ahead = |made: usize| made.saturating_mul(rounds / 2);
                self.check_limit(
                    SizeLimit::Threads,
                    ahead(self.program.threads.len() - threads),
                    span,
                )?;
                self.check_limit(SizeLimit::Size, ahead(self.size - size), span)?;
            }
        }
        Some(())
    }

    fn thread(&mut self, arm: &'a [Stmt<'a>]) -> Option<()> {
        let (index, span) = (self.program.threads.len(), arm[0].span);
        self.check_limit(SizeLimit::Threads, index + 1, span)?;
        self.count_size(self.instances[self.instance].path_length / 32, span)?;
        self.thread_owners.push((
            self.instance,
            post_increment(&mut self.instances[self.instance].inline_threads),
        ));
        self.program.threads.push(Thread { span, ..Thread::default() });
        let (own, context) = self
            .in_new_context(Owner::Thread(index), |this| this.scoped(|this| this.sequence(arm)));
        let mut statements = context.prelude;
        statements.extend(own.unwrap_or_default());
        statements.shrink_to_fit();
        self.program.bodies.push(ir::Body { variables: context.variables, statements });
        self.check_limit(SizeLimit::Steps, context.steps, span)
    }

    /// Gives a shared variable to the current thread, which initialises it as it starts.
    pub(super) fn capture_shared(&mut self, shared: usize, name: Name<'a>) -> Option<Local> {
        let SharedVariable { var, scope, user, .. } = self.shared[shared];
        match user {
            Some((context, _)) if context == self.context.id => {}
            Some((_, first)) => {
                let problem = Problem::SharedVariable { name: name.text.into(), first };
                return self.fail(name.span, problem);
            }
            None => {
                self.shared[shared].user = Some((self.context.id, name.span));
                let value = self.with_enclosing(Enclosing::default(), |this| {
                    this.with_scope(scope, |this| this.initial_value(var))
                })?;
                let local = self.variable(var.name, value.ty.clone(), false);
                self.context.prelude.push(ir::Stmt::Let { variable: local.index, value });
                self.shared[shared].local = Some(local);
            }
        }
        self.shared[shared].local.clone()
    }
}
