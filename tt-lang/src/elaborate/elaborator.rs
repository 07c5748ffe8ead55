//! The elaborator's state, its reporting of errors and its checks of limits.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use diagnostics::Severity;

use super::tables::{ChannelInfo, Conflict, FunctionInfo, Instance, Scope, SharedVariable};
use crate::diagnostic::Span;
use crate::ir;
use crate::limit::SizeLimit;
use crate::problem::{LocatedProblem, MAX_REPORTED, Problem};
use crate::program::Program;
use crate::syntax::ast;
use crate::types::Type;

/// Checks and expands a file. The other files of this folder each add the methods for one
/// construct.
#[derive(Default)]
pub(super) struct Elaborator<'a> {
    /// The program as built so far. Threads and channels get their names last.
    pub program: Program,
    pub modules: BTreeMap<&'a str, &'a ast::Module<'a>>,
    /// The text of each constant that the options set.
    pub overrides: BTreeMap<&'a str, &'a str>,
    /// The same for those that a file of functions may use without declaring them, and whether it has.
    pub supplied: BTreeMap<&'a str, (&'a str, bool)>,

    pub scopes: Vec<Scope<'a>>,
    pub scope: usize,
    pub instances: Vec<Instance<'a>>,
    pub instance: usize,
    /// The instance of each thread, and its position among the inline threads there.
    pub thread_owners: Vec<(usize, usize)>,
    /// One entry for each channel of the program.
    pub channel_infos: Vec<ChannelInfo<'a>>,
    pub conflicts: Vec<Conflict>,
    /// By channel and thread: the `= v` of the port through which the thread reads the channel.
    pub reader_defaults: BTreeMap<(usize, usize), Arc<[u64]>>,
    pub shared: Vec<SharedVariable<'a>>,
    /// One entry for each function of the program.
    pub function_infos: Vec<FunctionInfo>,
    /// The function that compares the values of each array or record type, once one is needed.
    pub equalities: Vec<(Type, usize)>,
    pub context: Context,
    pub contexts: usize,

    pub errors: Vec<LocatedProblem>,
    pub warnings: Vec<LocatedProblem>,
    pub reported: BTreeSet<(Option<Span>, String)>,
    /// The number of errors met, counting the repeats that are not reported.
    pub failures: usize,
    /// Whether a limit or the number of errors has ended elaboration.
    pub halted: bool,
    /// Whether the current module is one that nothing runs, which is checked without its arguments.
    pub checking_unused: bool,
    pub depth: usize,
    pub size: usize,
    pub constant_steps: usize,
    /// The work spent on constants that could have been left to the run.
    pub folding_steps: usize,
}

/// The thread, function or declaration whose text is being checked.
#[derive(Default)]
pub(super) struct Context {
    pub id: usize,
    pub owner: Owner,
    pub variables: Vec<ir::Variable>,
    /// The declarations of the variables that the thread captures from outside its arm.
    pub prelude: Vec<ir::Stmt>,
    /// An upper bound on the steps of one pass through the code.
    pub steps: usize,
    pub enclosing: Enclosing,
    /// The number of `break`s met so far that leave the innermost `foreach`.
    pub breaks: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Owner {
    #[default]
    Declaration,
    Thread(usize),
    Function,
}

/// What encloses the current statement.
#[derive(Clone, Copy, Default)]
pub(super) struct Enclosing {
    pub in_task: bool,
    /// In a pipelined task: the number of variables declared before it.
    pub pipelined: Option<usize>,
    /// Whether a constant condition keeps the statement from running.
    pub dead: bool,
    /// The innermost control statement in a message's words, such as "under `if`".
    pub under: Option<&'static str>,
    /// The product of the counts of the enclosing `foreach` loops, less one.
    pub repeats: usize,
    pub on_break: BreakTarget,
}

/// What a `break` would do.
#[derive(Clone, Copy, Default)]
pub(super) enum BreakTarget {
    #[default]
    NoForeach,
    /// It would have to leave a `loop` or a `task`, which is not allowed.
    Endless,
    /// It sets this variable, which keeps the rest of the `foreach` from running.
    Flag(usize),
}

impl Elaborator<'_> {
    pub(super) fn report(&mut self, span: Option<Span>, problem: Problem) {
        let is_error = problem.severity() == Severity::Error;
        self.failures += usize::from(is_error);
        let depends_on_arguments =
            !is_error || matches!(problem, Problem::NotConstant(_) | Problem::WrongKind { .. });
        let list = if is_error { &mut self.errors } else { &mut self.warnings };
        if self.halted
            || list.len() >= MAX_REPORTED
            || (self.checking_unused && depends_on_arguments)
        {
            return;
        }
        // One error for each place is enough, however many instances meet it.
        let detail = if is_error && span.is_some() { String::new() } else { problem.to_string() };
        let fatal = matches!(problem, Problem::Limit(_));
        if self.reported.insert((span, detail)) {
            list.push((span, problem));
        }
        self.halted = fatal || self.errors.len() >= MAX_REPORTED;
    }

    pub(super) fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        self.report(Some(span), problem);
        None
    }

    pub(super) fn check_limit(
        &mut self,
        limit: SizeLimit,
        amount: usize,
        span: Span,
    ) -> Option<()> {
        if amount > limit.maximum() { self.fail(span, Problem::Limit(limit)) } else { Some(()) }
    }

    /// Adds to the size of the expanded program, and checks its limit.
    pub(super) fn count_size(&mut self, amount: usize, span: Span) -> Option<()> {
        self.size = self.size.saturating_add(amount);
        self.check_limit(SizeLimit::Size, self.size, span).filter(|()| !self.halted)
    }

    /// Adds to the current context's bound on run-time steps.
    pub(super) fn count_steps(&mut self, steps: usize) {
        let rounds = self.context.enclosing.repeats.saturating_add(1);
        self.context.steps = self.context.steps.saturating_add(steps.saturating_mul(rounds));
    }

    /// Runs `work` one level of expansion deeper, within the limit.
    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        self.count_size(1, span)?;
        self.check_limit(SizeLimit::Expansion, self.depth, span)?;
        self.count_steps(1);
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Runs `work` in a new context, and gives that context with the result.
    pub(super) fn in_new_context<T>(
        &mut self,
        owner: Owner,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Context) {
        self.contexts += 1;
        let context = Context { id: self.contexts, owner, ..Context::default() };
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        (result, std::mem::replace(&mut self.context, outer))
    }

    pub(super) fn with_enclosing<T>(
        &mut self,
        enclosing: Enclosing,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.context.enclosing, enclosing);
        let result = work(self);
        self.context.enclosing = outer;
        result
    }

    /// Runs `work` on code that a constant condition may keep from running.
    pub(super) fn dead_if<T>(&mut self, dead: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let enclosing = self.context.enclosing;
        self.with_enclosing(Enclosing { dead: enclosing.dead || dead, ..enclosing }, work)
    }

    /// Checks each item, and gives the results unless one fails.
    pub(super) fn check_all<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Option<T>,
    ) -> Option<Vec<T>> {
        let results: Vec<_> = items.into_iter().map(|item| check(self, item)).collect();
        results.into_iter().collect()
    }
}
