//! Checks the statements of a thread or a function.

use super::elaborator::{BreakTarget, Elaborator, Enclosing, Owner};
use super::entity::Entity;
use super::foreach::{append_unless_broken, is_break};
use super::operation::known_truth;
use crate::diagnostic::Span;
use crate::ir::{self, Expr, ExprKind, Stmt, Timing};
use crate::operator::Unary;
use crate::problem::Problem;
use crate::syntax::ast::{self, Argument, Block, Name, StmtKind, Var};
use crate::types::Type;

/// Whether some path leads through the statements without time passing.
fn can_be_instant(statements: &[Stmt]) -> bool {
    statements.iter().all(|statement| match statement {
        Stmt::Sync(_) | Stmt::SyncFor(_) | Stmt::Loop(_) | Stmt::Task { .. } => false,
        Stmt::Block(body) => can_be_instant(body),
        Stmt::If { then, otherwise, .. } => can_be_instant(then) || can_be_instant(otherwise),
        Stmt::Abort { immediate, body, .. } => *immediate || can_be_instant(body),
        _ => true,
    })
}

/// The variable under any fields and indices.
fn root<'a>(target: &ast::Expr<'a>) -> Option<Name<'a>> {
    match &target.kind {
        ast::ExprKind::Name(name) => Some(*name),
        ast::ExprKind::Field(base, _) | ast::ExprKind::Index(base, _) => root(base),
        _ => None,
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn block(&mut self, block: &'a Block<'a>) -> Option<Vec<Stmt>> {
        self.scoped(|this| {
            this.declare(&block.declarations, Vec::new());
            match &block.arms[..] {
                [] => Some(Vec::new()),
                [only] => this.sequence(only),
                _ => this.misplaced_threads(block.fork),
            }
        })
    }

    pub(super) fn sequence(&mut self, statements: &'a [ast::Stmt<'a>]) -> Option<Vec<Stmt>> {
        let (mut checked, mut whole) = (Vec::with_capacity(statements.len()), true);
        // What follows a statement that may break goes one level deeper.
        let mut after_breaks = Vec::new();
        for statement in statements {
            let breaks = self.context.breaks;
            match self.nested(statement.span, |this| this.statement(statement)) {
                Some(Stmt::Block(body)) if body.is_empty() => {}
                Some(statement) => checked.push(statement),
                None => whole = false,
            }
            if self.context.breaks > breaks {
                after_breaks.push(checked.len());
                self.depth += 1;
            }
        }
        self.depth -= after_breaks.len();
        if let BreakTarget::Flag(flag) = self.context.enclosing.on_break {
            for at in after_breaks.into_iter().rev() {
                let rest = checked.split_off(at);
                append_unless_broken(&mut checked, flag, rest);
            }
        }
        whole.then_some(checked)
    }

    fn statement(&mut self, statement: &'a ast::Stmt<'a>) -> Option<Stmt> {
        let span = statement.span;
        self.check_place(statement)?;
        match &statement.kind {
            StmtKind::Nothing => Some(Stmt::Block(Vec::new())),
            StmtKind::Block(body) => self.block(body).map(Stmt::Block),
            StmtKind::Var(var, None) => self.var(var),
            StmtKind::Var(var, Some(body)) => self.scoped(|this| {
                let (first, body) = (this.var(var), this.block(body));
                Some(Stmt::Block([first?].into_iter().chain(body?).collect()))
            }),
            StmtKind::Assign(target, value) => self.assign(target, value),
            StmtKind::Eval(_) if is_break(statement) && self.peek("break").is_none() => {
                self.break_statement(span)
            }
            StmtKind::Eval(value) => self.eval(value),
            StmtKind::Send(channel, value) => self.send(channel, value),
            StmtKind::Return(value) => self.return_statement(value, span),
            StmtKind::Sync(ticks) => self.sync(ticks),
            StmtKind::Match(subject, arms) => self.match_statement(subject, arms, span),
            StmtKind::If(condition, then, otherwise) => {
                self.conditional(condition, then, otherwise)
            }
            StmtKind::Foreach(counter, count, body) => self.foreach(*counter, count, body),
            StmtKind::Loop(body) => match self.endless_block("under `loop`", body)? {
                body if can_be_instant(&body) => self.fail(span, Problem::InstantLoop),
                body => Some(Stmt::Loop(body)),
            },
            StmtKind::Task(arguments, body) => self.task(arguments, body, span),
            &StmtKind::Abort { weak, immediate, ref condition, ref body } => {
                let body = self.block_under("under `abort`", false, body);
                let condition = self.typed(condition, &Type::Bool)?;
                Some(Stmt::Abort { weak, immediate, condition, body: body? })
            }
            StmtKind::Pareach(..) | StmtKind::Run(..) => self.misplaced_threads(span),
        }
    }

    /// Keeps time out of tasks, and time and channels out of functions.
    fn check_place(&mut self, statement: &ast::Stmt<'a>) -> Option<()> {
        let (what, takes_time) = match statement.kind {
            StmtKind::Sync(_) => ("`sync`", true),
            StmtKind::Loop(_) => ("`loop`", true),
            StmtKind::Task(..) => ("`task`", true),
            StmtKind::Send(..) => ("`send`", false),
            StmtKind::Abort { .. } => ("`abort`", false),
            _ => return Some(()),
        };
        let place = match self.context.owner {
            Owner::Function => "in a function",
            _ if takes_time && self.context.enclosing.in_task => "inside a task",
            _ => return Some(()),
        };
        self.fail(statement.span, Problem::Misplaced { what, place })
    }

    fn misplaced_threads<T>(&mut self, span: Span) -> Option<T> {
        let place = match self.context.owner {
            Owner::Function => "in a function",
            _ => self.context.enclosing.under.unwrap_or("in sequence with other statements"),
        };
        self.fail(span, Problem::MisplacedThreads(place))
    }

    pub(super) fn block_under(
        &mut self,
        place: &'static str,
        dead: bool,
        body: &'a Block<'a>,
    ) -> Option<Vec<Stmt>> {
        let enclosing = self.context.enclosing;
        let enclosing = Enclosing { under: Some(place), dead: enclosing.dead || dead, ..enclosing };
        self.with_enclosing(enclosing, |this| this.block(body))
    }

    /// The body of a `loop` or a `task`, which no `break` may leave.
    fn endless_block(&mut self, place: &'static str, body: &'a Block<'a>) -> Option<Vec<Stmt>> {
        let enclosing = Enclosing { on_break: BreakTarget::Endless, ..self.context.enclosing };
        self.with_enclosing(enclosing, |this| this.block_under(place, false, body))
    }

    fn eval(&mut self, value: &'a ast::Expr<'a>) -> Option<Stmt> {
        if let ast::ExprKind::Unary(Unary::Negate, operand) = &value.kind
            && let ast::ExprKind::Unary(Unary::Negate, operand) = &operand.kind
            && let ast::ExprKind::Name(name) = operand.kind
        {
            self.report(Some(value.span), Problem::DoubleNegation(name.text.into()));
        }
        self.expression(value).map(Stmt::Eval)
    }

    fn sync(&mut self, source: &'a ast::Expr<'a>) -> Option<Stmt> {
        let ticks = self.typed(source, &Type::Int)?;
        if !self.is_closed(&ticks) {
            return Some(Stmt::SyncFor(ticks));
        }
        Some(match self.ticks(source, "the ticks of `sync`", 0)? {
            0 => Stmt::Block(Vec::new()),
            ticks => Stmt::Sync(ticks),
        })
    }

    pub(super) fn initial_value(&mut self, var: &'a Var<'a>) -> Option<Expr> {
        let ty = self.optional(var.ty.as_ref(), Self::type_of)?;
        match &var.value {
            Some(value) => self.expression_of(value, ty.as_ref()),
            None => self.zero(ty?, var.name.span),
        }
    }

    fn var(&mut self, var: &'a Var<'a>) -> Option<Stmt> {
        let value = self.initial_value(var);
        let ty = match &value {
            Some(value) => Some(value.ty.clone()),
            None => var.ty.as_ref().and_then(|ty| self.type_of(ty)),
        };
        let local = ty.map(|ty| self.variable(var.name, ty, false));
        self.define(var.name, local.clone().map_or(Entity::Erroneous, Entity::Variable));
        Some(Stmt::Let { variable: local?.index, value: value? })
    }

    fn assign(&mut self, target: &'a ast::Expr<'a>, value: &'a ast::Expr<'a>) -> Option<Stmt> {
        let target = self.target(target);
        let value = self.expression_of(value, target.as_ref().map(|target| &target.ty));
        Some(Stmt::Assign { target: target?, value: value? })
    }

    fn target(&mut self, target: &'a ast::Expr<'a>) -> Option<Expr> {
        let Some(name) = root(target) else {
            return self.fail(target.span, Problem::NotAssignable);
        };
        let index = match self.lookup(name, "variable")? {
            Entity::Variable(local) if !local.is_counter => Some(local.index),
            Entity::Shared(_) => None,
            other => return self.wrong_kind(name, &other, "a variable"),
        };
        if self.context.enclosing.pipelined.is_some_and(|first| index.is_none_or(|at| at < first)) {
            return self.fail(name.span, Problem::PipelinedAssignment(name.text.into()));
        }
        self.expression(target)
    }

    fn conditional(
        &mut self,
        condition: &'a ast::Expr<'a>,
        then: &'a Block<'a>,
        otherwise: &'a Block<'a>,
    ) -> Option<Stmt> {
        let condition = self.typed(condition, &Type::Bool);
        let known = condition.as_ref().and_then(known_truth);
        let then = self.block_under("under `if`", known == Some(false), then);
        let otherwise = self.block_under("under `if`", known == Some(true), otherwise);
        Some(Stmt::If { condition: condition?, then: then?, otherwise: otherwise? })
    }

    fn task(
        &mut self,
        arguments: &'a [Argument<'a>],
        body: &'a Block<'a>,
        span: Span,
    ) -> Option<Stmt> {
        let timing = self.timing(arguments, span);
        let pipelined = timing.is_some_and(|timing| timing.duration > timing.period);
        let pipelined = pipelined.then_some(self.context.variables.len());
        let enclosing = Enclosing { in_task: true, pipelined, ..self.context.enclosing };
        let body = self.with_enclosing(enclosing, |this| this.endless_block("under `task`", body));
        let (timing, body) = timing.zip(body)?;
        let mut latched = Vec::new();
        ir::walk_expressions(&body, &mut |node| {
            if let ExprKind::Read(channel) | ExprKind::Fresh(channel) = &node.kind {
                latched.extend(channel.candidates());
            }
        });
        latched.sort_unstable();
        latched.dedup();
        if let Owner::Thread(thread) = self.context.owner {
            let thread = &mut self.program.threads[thread];
            thread.tasks.push(timing);
            thread.load += timing.duration as f64 / timing.period as f64;
        }
        Some(Stmt::Task { timing, latched, body })
    }

    fn timing(&mut self, arguments: &'a [Argument<'a>], span: Span) -> Option<Timing> {
        let (task, names) = (Name { text: "task", span }, ["period", "duration", "offset"]);
        let values = self.match_arguments(task, "parameter", &names, arguments)?;
        let mut ticks = |at: usize, what, least| match values[at] {
            Some(value) => self.ticks(value, what, least),
            None if least == 0 => Some(0),
            None => {
                self.fail(span, Problem::Missing { owner: "a task".into(), name: names[at].into() })
            }
        };
        let (period, duration) = (ticks(0, "the period", 1), ticks(1, "the duration", 1));
        let offset = ticks(2, "the offset", 0)?;
        Some(Timing { period: period?, duration: duration?, offset })
    }
}
