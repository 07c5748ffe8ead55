//! What a name can stand for, and what a port can be bound to.

use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::Span;
use crate::ir::{self, Expr};
use crate::syntax::ast::{Declaration, Direction};
use crate::types::Type;

/// The meaning of a name.
#[derive(Clone)]
pub(super) enum Entity<'a> {
    /// A declaration that is not resolved yet. A port comes with its binding.
    Pending(&'a Declaration<'a>, Option<Box<Binding>>),
    /// A declaration that is being resolved, so that a use of it is circular.
    Resolving,
    /// A declaration with an error. Its uses report nothing more.
    Erroneous,
    Constant(ir::Expr),
    /// An `input` that is bound to a constant or to nothing: it has a value, and is never fresh.
    ConstantInput(ir::Expr),
    Type(Type),
    Function(usize),
    Host(usize),
    Channels(ChannelGroup),
    Variable(Local),
    /// A variable declared around several threads, of which one may use it.
    Shared(usize),
}

/// A variable of one thread or function.
#[derive(Clone)]
pub(super) struct Local {
    pub context: usize,
    pub index: usize,
    pub ty: Type,
    pub is_counter: bool,
}

impl Entity<'_> {
    pub(super) fn description(&self) -> &'static str {
        match self {
            Self::Type(_) => "a type",
            Self::Function(_) | Self::Host(_) => "a function",
            Self::Channels(group) => group.description(),
            Self::ConstantInput(_) => "an input",
            Self::Variable(Local { is_counter: true, .. }) => "a loop's counter",
            Self::Variable(_) | Self::Shared(_) => "a variable",
            _ => "a constant",
        }
    }
}

/// A channel or an array of them, as a declaration or a port shows it.
#[derive(Clone)]
pub(super) struct ChannelGroup {
    /// The index of the first channel; `None` behind an output that is not bound.
    pub first: Option<usize>,
    /// The length of the array; `None` for a single channel.
    pub len: Option<usize>,
    /// The type that a port gives the values, which may be wider or narrower than the channel's
    /// own.
    pub port_type: Option<Type>,
    pub direction: Option<Direction>,
    /// The `= v` of the innermost input that has one.
    pub default: Option<Arc<[u64]>>,
}

impl ChannelGroup {
    pub(super) fn description(&self) -> &'static str {
        match self.direction {
            Some(Direction::Output) => "an output",
            Some(_) => "an input",
            None => "a channel",
        }
    }

    pub(super) fn is_readable(&self) -> bool {
        self.direction != Some(Direction::Output)
    }

    pub(super) fn is_writable(&self) -> bool {
        self.direction != Some(Direction::Input)
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.first.map_or(0..0, |first| first..first + self.len.unwrap_or(1))
    }

    pub(super) fn element(&self, index: usize) -> Self {
        Self { first: self.first.map(|first| first + index), len: None, ..self.clone() }
    }
}

/// What a port is connected to.
#[derive(Clone)]
pub(super) enum Binding {
    Environment,
    /// No argument, in the `run` with this span.
    Unbound(Span),
    Channels(ChannelGroup, Span),
    Constant(Expr),
    Erroneous,
}
