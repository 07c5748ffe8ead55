//! The entries of the elaborator's tables: scopes, instances, channels and functions.

use std::collections::BTreeMap;

use super::entity::{Entity, Local};
use crate::diagnostic::Span;
use crate::syntax::ast::Var;

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub parent: Option<usize>,
    pub names: BTreeMap<&'a str, (Entity<'a>, Span)>,
}

/// One instance of a module.
#[derive(Default)]
pub(super) struct Instance<'a> {
    pub parent: Option<usize>,
    pub module: &'a str,
    /// The instance's position among those of the same module in its parent.
    pub ordinal: usize,
    /// The approximate length of the instance's full name.
    pub path_length: usize,
    /// How often the instance runs each module.
    pub runs: BTreeMap<&'a str, usize>,
    /// How often the instance declares a channel of each name.
    pub declarations: BTreeMap<&'a str, usize>,
    pub inline_threads: usize,
}

impl<'a> Instance<'a> {
    pub(super) fn declare(&mut self, channel: &'a str) -> usize {
        post_increment(self.declarations.entry(channel).or_default())
    }
}

pub(super) fn post_increment(counter: &mut usize) -> usize {
    std::mem::replace(counter, *counter + 1)
}

/// What elaboration knows of a channel.
#[derive(Clone)]
pub(super) struct ChannelInfo<'a> {
    pub instance: usize,
    pub name: &'a str,
    /// The channel's position among the declarations of this name in the instance.
    pub ordinal: usize,
    pub element: Option<usize>,
    /// Whether the type is known. A channel declared without one takes that of its first use.
    pub has_type: bool,
    /// Where the writer first sends on the channel.
    pub first_send: Span,
    /// The latest thread that was found to read the channel.
    pub last_reader: Option<usize>,
}

/// One end of a channel.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Writer,
    Reader,
}

/// A second writer of a channel.
pub(super) struct Conflict {
    pub channel: usize,
    pub threads: [usize; 2],
    pub span: Span,
}

/// A variable declared around several threads. It belongs to the first that uses it.
pub(super) struct SharedVariable<'a> {
    pub var: &'a Var<'a>,
    pub scope: usize,
    /// The context of the thread that has the variable, and its first use there.
    pub user: Option<(usize, Span)>,
    pub local: Option<Local>,
}

/// The steps that a call of a function may take, and whether it reaches an `extern function`.
pub(super) struct FunctionInfo {
    pub steps: usize,
    pub calls_host: bool,
}
