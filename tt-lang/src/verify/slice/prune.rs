//! One pass over a thread: keeps what the cone needs so far, and adds what that needs in turn.

use super::dependency::{Dependencies, Dependency};
use super::faults::{ErrorClass, FaultAnalysis};
use super::parts::{Member, Need};
use crate::diagnostic::Span;
use crate::ir::{Body, ChannelRef, Expr, ExprKind, Stmt};
use crate::operator::Binary;
use crate::program::Program;
use crate::types::Type;

pub(super) struct Pruner<'a> {
    program: &'a Program,
    cone: &'a mut Dependencies,
    faults: &'a FaultAnalysis,
    thread: usize,
    /// Whether the statement is in a task, where a read sees a latch and leaves the channel as
    /// fresh as it was.
    in_task: bool,
}

impl<'a> Pruner<'a> {
    pub(super) fn new(
        program: &'a Program,
        cone: &'a mut Dependencies,
        faults: &'a FaultAnalysis,
        thread: usize,
    ) -> Self {
        Self { program, cone, faults, thread, in_task: false }
    }

    pub(super) fn prune(mut self) -> Body {
        let Body { variables, statements } = &self.program.bodies[self.thread];
        Body { variables: variables.clone(), statements: self.statements(statements) }
    }

    /// Prunes from the end, so that one pass follows a value back through a row of assignments.
    fn statements(&mut self, statements: &[Stmt]) -> Vec<Stmt> {
        let mut kept = vec![];
        for statement in statements.iter().rev() {
            match self.statement(statement) {
                Some(statement) => kept.push(statement),
                None => {
                    let effects = self.effects_of(statement.expressions());
                    kept.extend(effects.into_iter().rev().map(Stmt::Eval));
                }
            }
        }
        kept.reverse();
        kept
    }

    /// The pruned statement, or `None` if nothing is needed of it but, perhaps, the effects of its
    /// expressions.
    fn statement(&mut self, statement: &Stmt) -> Option<Stmt> {
        let unless_empty = |body: Vec<Stmt>| Some(body).filter(|body| !body.is_empty());
        Some(match statement {
            Stmt::Let { variable, value } => {
                let need = Some(self.need_of(*variable)).filter(|need| !need.is_none())?;
                Stmt::Let { variable: *variable, value: self.value(value, &need) }
            }
            Stmt::Assign { target, value } => {
                let need = Some(self.need_at(target)).filter(|need| !need.is_none())?;
                Stmt::Assign { value: self.value(value, &need), target: self.target(target) }
            }
            Stmt::Send { channel, value } => {
                let arrives =
                    channel.candidates().any(|it| self.cone.has(Dependency::Arrivals(it)));
                if !arrives && !self.faults.in_channel_index(channel) {
                    return None;
                }
                let need = Need::of(&value.ty, |part| {
                    channel
                        .candidates()
                        .any(|channel| self.cone.has(Dependency::Value { channel, part }))
                });
                Stmt::Send { channel: self.channel_ref(channel), value: self.value(value, &need) }
            }
            Stmt::If { condition, then, otherwise } => {
                let (then, otherwise) = (self.statements(then), self.statements(otherwise));
                if then.is_empty() && otherwise.is_empty() {
                    return None;
                }
                Stmt::If { condition: self.whole(condition), then, otherwise }
            }
            Stmt::Block(body) => Stmt::Block(unless_empty(self.statements(body))?),
            &Stmt::For { counter, count, ref body } => {
                Stmt::For { counter, count, body: unless_empty(self.statements(body))? }
            }
            Stmt::Loop(body) => Stmt::Loop(self.statements(body)),
            Stmt::Task { timing, latched, body } => {
                self.in_task = true;
                let body = self.statements(body);
                self.in_task = false;
                Stmt::Task { timing: *timing, latched: latched.clone(), body }
            }
            &Stmt::Abort { weak, immediate, ref condition, ref body } => {
                let body = unless_empty(self.statements(body));
                // Only `immediate` tests a body that takes no time, and then for its effects alone.
                if body.is_none() && (weak || !immediate) {
                    return Some(Stmt::Block(vec![]));
                }
                Stmt::Abort { weak, immediate, body: body?, condition: self.whole(condition) }
            }
            Stmt::Sync(ticks) => Stmt::Sync(*ticks),
            Stmt::SyncFor(ticks) => Stmt::SyncFor(self.whole(ticks)),
            Stmt::Eval(_) | Stmt::Return(_) => return None,
        })
    }

    fn need_of(&self, variable: usize) -> Need {
        let (thread, variables) = (self.thread, &self.program.bodies[self.thread].variables);
        let needed = |part| self.cone.has(Dependency::Variable { thread, variable, part });
        Need::of(&variables[variable].ty, needed)
    }

    /// What is needed of the value that is assigned to a target.
    fn need_at(&self, target: &Expr) -> Need {
        match (&target.kind, member_of(target)) {
            (_, Some((whole, member))) => self.need_at(whole).narrow(&whole.ty, member, &target.ty),
            (&ExprKind::Variable(variable), _) => self.need_of(variable),
            _ => Need::all(&target.ty),
        }
    }

    fn target(&mut self, target: &Expr) -> Expr {
        let kind = match &target.kind {
            ExprKind::Field(record, field) => ExprKind::Field(self.target(record).into(), *field),
            ExprKind::Index(array, index) => {
                ExprKind::Index(self.target(array).into(), self.whole(index).into())
            }
            variable => variable.clone(),
        };
        with_kind(target, kind)
    }

    fn channel_ref(&mut self, channel: &ChannelRef) -> ChannelRef {
        match *channel {
            ChannelRef::Fixed(channel) => ChannelRef::Fixed(channel),
            ChannelRef::Indexed { first, len, ref index } => {
                ChannelRef::Indexed { first, len, index: self.whole(index).into() }
            }
        }
    }

    fn whole(&mut self, expr: &Expr) -> Expr {
        self.value(expr, &Need::all(&expr.ty))
    }

    /// An expression with the same effects, and the same value in the parts that are needed.
    fn value(&mut self, expr: &Expr, need: &Need) -> Expr {
        if need.is_none() {
            return zero_after(self.effects_of([expr]), &expr.ty, expr.span);
        }
        self.node(expr, need)
    }

    /// A copy of the node, over operands that give as much as is needed of it.
    fn node(&mut self, expr: &Expr, need: &Need) -> Expr {
        let (program, thread) = (self.program, self.thread);
        let whole_of = |pruner: &mut Self| {
            let (whole, member) = member_of(expr).expect("only a field or an element has a whole");
            Box::new(pruner.value(whole, &need.widen(&whole.ty, member)))
        };
        let kind = match &expr.kind {
            ExprKind::Const(words) => ExprKind::Const(words.clone()),
            ExprKind::Now => ExprKind::Now,
            ExprKind::Conditional(condition, then, otherwise) => ExprKind::Conditional(
                self.whole(condition).into(),
                self.value(then, need).into(),
                self.value(otherwise, need).into(),
            ),
            &ExprKind::Variable(variable) => {
                let dependencies =
                    need.parts().map(|part| Dependency::Variable { thread, variable, part });
                dependencies.for_each(|dependency| self.cone.require(program, dependency));
                ExprKind::Variable(variable)
            }
            ExprKind::Read(channels) => {
                for channel in channels.candidates() {
                    let dependencies = need.parts().map(|part| Dependency::Value { channel, part });
                    dependencies.for_each(|dependency| self.cone.require(program, dependency));
                }
                ExprKind::Read(self.channel_ref(channels))
            }
            ExprKind::Fresh(channels) => {
                let needed = channels.candidates().filter(|_| !need.is_none());
                needed
                    .for_each(|channel| self.cone.require(program, Dependency::Freshness(channel)));
                ExprKind::Fresh(self.channel_ref(channels))
            }
            ExprKind::Unary(operator, operand) => {
                ExprKind::Unary(*operator, self.whole(operand).into())
            }
            ExprKind::Binary(operator, left, right) => {
                ExprKind::Binary(*operator, self.whole(left).into(), self.whole(right).into())
            }
            ExprKind::Field(_, field) => ExprKind::Field(whole_of(self), *field),
            ExprKind::Index(_, index) => ExprKind::Index(whole_of(self), self.whole(index).into()),
            ExprKind::Aggregate(members) => {
                let member = |(position, it): (usize, &Expr)| {
                    self.value(it, &need.narrow(&expr.ty, Some(position), &it.ty))
                };
                ExprKind::Aggregate(members.iter().enumerate().map(member).collect())
            }
            ExprKind::Call(function, arguments) => {
                ExprKind::Call(*function, arguments.iter().map(|it| self.whole(it)).collect())
            }
            ExprKind::Host(function, arguments) => {
                ExprKind::Host(*function, arguments.iter().map(|it| self.whole(it)).collect())
            }
        };
        with_kind(expr, kind)
    }

    fn effects_of<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Expr> {
        exprs.into_iter().flat_map(|expr| self.effects(expr)).collect()
    }

    /// What to evaluate, in order, for the reads that make a needed channel stale and for the
    /// errors that are looked for.
    fn effects(&mut self, expr: &Expr) -> Vec<Expr> {
        let consumes = matches!(&expr.kind, ExprKind::Read(channels) if !self.in_task
            && channels.candidates().any(|it| self.cone.has(Dependency::Freshness(it))));
        let acts = consumes || self.faults.at(expr);
        match &expr.kind {
            ExprKind::Binary(operator @ (Binary::Divide | Binary::Modulo), left, right)
                if acts
                    && (*operator == Binary::Modulo || self.faults.class() < ErrorClass::All) =>
            {
                let zero = self.value(left, &Need::none(&left.ty));
                vec![with_kind(
                    expr,
                    ExprKind::Binary(*operator, zero.into(), self.whole(right).into()),
                )]
            }
            _ if acts => vec![self.node(expr, &Need::none(&expr.ty))],
            ExprKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let later = self.effects(right);
                if later.is_empty() {
                    return self.effects(left);
                }
                let right = zero_after(later, &Type::Bool, right.span);
                vec![with_kind(
                    expr,
                    ExprKind::Binary(*operator, self.whole(left).into(), right.into()),
                )]
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                let later = [then, otherwise].map(|branch| self.effects(branch));
                if later.iter().all(Vec::is_empty) {
                    return self.effects(condition);
                }
                let [then, otherwise] = later.map(|it| zero_after(it, &expr.ty, expr.span).into());
                vec![with_kind(
                    expr,
                    ExprKind::Conditional(self.whole(condition).into(), then, otherwise),
                )]
            }
            ExprKind::Const(_) | ExprKind::Variable(_) | ExprKind::Now => vec![],
            ExprKind::Read(channels) | ExprKind::Fresh(channels) => {
                self.effects_of(channels.index())
            }
            ExprKind::Unary(_, operand) | ExprKind::Field(operand, _) => self.effects(operand),
            ExprKind::Binary(_, left, right) | ExprKind::Index(left, right) => {
                self.effects_of([&**left, &**right])
            }
            ExprKind::Aggregate(parts) | ExprKind::Call(_, parts) | ExprKind::Host(_, parts) => {
                self.effects_of(parts)
            }
        }
    }
}

/// For a field or an element: what holds it, and which member of that it is.
fn member_of(expr: &Expr) -> Option<(&Expr, Member)> {
    match &expr.kind {
        ExprKind::Field(record, field) => Some((record, Some(*field))),
        ExprKind::Index(array, index) => Some((array, index.word().map(|index| index as usize))),
        _ => None,
    }
}

fn with_kind(expr: &Expr, kind: ExprKind) -> Expr {
    Expr { kind, ty: expr.ty.clone(), span: expr.span }
}

/// Zero, as the last field of a record whose other fields have the effects.
fn zero_after(mut effects: Vec<Expr>, ty: &Type, span: Span) -> Expr {
    let (zero, last) = (Expr::zero(ty.clone(), span), effects.len());
    if effects.is_empty() {
        return zero;
    }
    effects.push(zero);
    let record = Type::record("", effects.iter().map(|it| ("", it.ty.clone())).collect());
    let record = Expr { kind: ExprKind::Aggregate(effects), ty: record, span };
    Expr { kind: ExprKind::Field(record.into(), last), ty: ty.clone(), span }
}
