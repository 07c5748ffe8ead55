//! The typed tree of a thread, after modules, constants and `pareach` have been expanded.
//!
//! Operands, arguments and the parts of an aggregate are evaluated left to right.

use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::Span;
use crate::operator::{Binary, Unary};
use crate::types::Type;

/// The code of a thread or a function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    /// The body's variables, which are known by their index, since names may repeat.
    pub variables: Vec<Variable>,
    pub statements: Vec<Stmt>,
}

impl Body {
    /// Whether the code asks for its thread's tick.
    pub(crate) fn reads_clock(&self) -> bool {
        let mut found = false;
        walk_expressions(&self.statements, &mut |node| found |= matches!(node.kind, ExprKind::Now));
        found
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub ty: Type,
}

/// A pure function. It calls only functions of lower index, and every path returns.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// The function's name. Functions are known by their index, since names may repeat.
    pub name: String,
    /// The number of parameters. They are the body's first variables: copies, which it may assign
    /// to.
    pub parameters: usize,
    pub result: Type,
    pub body: Body,
}

/// When a task runs, in ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The ticks from one release to the next.
    pub period: u64,
    /// The ticks from a release to its results. A task is pipelined if this exceeds the period.
    pub duration: u64,
    /// The ticks from the start of the task to its first release.
    pub offset: u64,
}

#[derive(Clone, Debug)]
pub(crate) enum Stmt {
    /// Declares a variable, which lasts until the end of the enclosing list of statements.
    Let {
        variable: usize,
        value: Expr,
    },
    Block(Vec<Stmt>),
    /// Assigns to a `Variable` under any `Field`s and `Index`es. The value is evaluated first.
    Assign {
        target: Expr,
        value: Expr,
    },
    /// Evaluates an expression for its effects: reads of channels, and run-time errors.
    Eval(Expr),
    /// Sends a value. The channel's index is evaluated and checked first.
    Send {
        channel: ChannelRef,
        value: Expr,
    },
    If {
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    /// Counts from 0 to `count - 1`, with `count` at least 1. No time passes in the body.
    For {
        counter: usize,
        count: u64,
        body: Vec<Stmt>,
    },
    /// Returns from a function; no thread holds one.
    Return(Expr),
    /// Waits for this many ticks, at least one.
    Sync(u64),
    /// Waits for as many ticks as an int says. It is evaluated after the tests of weak aborts, and
    /// less than 1 is a run-time error at its span.
    SyncFor(Expr),
    Loop(Vec<Stmt>),
    /// A periodic task. Each `Read` and `Fresh` of the body sees the latch of its channel;
    /// `latched` lists those channels, sorted.
    ///
    /// A pipelined task wakes at each release and at each completion, and at no other tick.
    Task {
        timing: Timing,
        latched: Vec<usize>,
        body: Vec<Stmt>,
    },
    Abort {
        weak: bool,
        immediate: bool,
        condition: Expr,
        body: Vec<Stmt>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    /// The source that a run-time error of this node points at.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Const(Arc<[u64]>),
    Variable(usize),
    Read(ChannelRef),
    Fresh(ChannelRef),
    /// The thread's tick; no function holds one.
    Now,
    Unary(Unary, Box<Expr>),
    /// Both operands have the same scalar type. An enum's value counts as the int of its position.
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// A condition, the value if it holds, and the value if not. Only that one is evaluated.
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A record and the position of one of its fields.
    Field(Box<Expr>, usize),
    Index(Box<Expr>, Box<Expr>),
    /// The fields of a record or the elements of an array.
    Aggregate(Vec<Expr>),
    Call(usize, Vec<Expr>),
    Host(usize, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub(crate) enum ChannelRef {
    Fixed(usize),
    /// Channel `first + index`. An index outside `0..len` is a run-time error at the index's span.
    Indexed {
        first: usize,
        len: usize,
        index: Box<Expr>,
    },
}

impl ChannelRef {
    /// The channels that this reference may stand for.
    pub(crate) fn candidates(&self) -> Range<usize> {
        match *self {
            Self::Fixed(channel) => channel..channel + 1,
            Self::Indexed { first, len, .. } => first..first + len,
        }
    }

    pub(crate) fn index(&self) -> Option<&Expr> {
        match self {
            Self::Fixed(_) => None,
            Self::Indexed { index, .. } => Some(index),
        }
    }
}

impl Expr {
    pub(crate) fn scalar(word: u64, ty: Type, span: Span) -> Self {
        Self { kind: ExprKind::Const(Arc::new([word])), ty, span }
    }

    pub(crate) fn variable(index: usize, ty: Type, span: Span) -> Self {
        Self { kind: ExprKind::Variable(index), ty, span }
    }

    pub(crate) fn zero(ty: Type, span: Span) -> Self {
        Self { kind: ExprKind::Const(vec![0; ty.words()].into()), ty, span }
    }

    /// The value, if this is a constant of one word.
    pub(crate) fn word(&self) -> Option<u64> {
        match &self.kind {
            ExprKind::Const(words) if words.len() == 1 => Some(words[0]),
            _ => None,
        }
    }

    /// Visits this node and all below it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match &self.kind {
            ExprKind::Const(_) | ExprKind::Variable(_) | ExprKind::Now => {}
            ExprKind::Read(channel) | ExprKind::Fresh(channel) => {
                channel.index().into_iter().for_each(|index| index.walk(visit));
            }
            ExprKind::Unary(_, operand) | ExprKind::Field(operand, _) => operand.walk(visit),
            ExprKind::Binary(_, left, right) | ExprKind::Index(left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                [condition, then, otherwise].into_iter().for_each(|part| part.walk(visit));
            }
            ExprKind::Aggregate(parts) | ExprKind::Call(_, parts) | ExprKind::Host(_, parts) => {
                parts.iter().for_each(|part| part.walk(visit));
            }
        }
    }
}

impl Stmt {
    /// Visits this statement and all within it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        visit(self);
        let (first, second): (&[Stmt], &[Stmt]) = match self {
            Self::If { then, otherwise, .. } => (then, otherwise),
            Self::Block(body)
            | Self::Loop(body)
            | Self::For { body, .. }
            | Self::Task { body, .. }
            | Self::Abort { body, .. } => (body, &[]),
            _ => (&[], &[]),
        };
        first.iter().chain(second).for_each(|statement| statement.walk(visit));
    }

    /// Whether this statement is, or holds, one in which ticks pass.
    pub(crate) fn takes_time(&self) -> bool {
        let mut found = false;
        self.walk(&mut |it| {
            found |=
                matches!(it, Self::Sync(_) | Self::SyncFor(_) | Self::Loop(_) | Self::Task { .. })
        });
        found
    }

    /// The expressions of this statement itself, not those of the statements within it.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let pair = match self {
            Self::Let { value, .. }
            | Self::Eval(value)
            | Self::Return(value)
            | Self::SyncFor(value) => [Some(value), None],
            Self::Assign { target, value } => [Some(value), Some(target)],
            Self::Send { channel, value } => [channel.index(), Some(value)],
            Self::If { condition, .. } | Self::Abort { condition, .. } => [Some(condition), None],
            _ => [None, None],
        };
        pair.into_iter().flatten()
    }
}

/// Visits every expression node in some statements.
pub(crate) fn walk_expressions<'a>(statements: &'a [Stmt], visit: &mut impl FnMut(&'a Expr)) {
    for statement in statements {
        statement.walk(&mut |inner| inner.expressions().for_each(|expr| expr.walk(visit)));
    }
}
