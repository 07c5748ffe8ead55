//! From the syntax tree to threads and channels: names, types, constants and instances.
//!
//! A module is checked once for each instance, since its types may depend on its constant inputs.
//! A function that returns `None` has met an error that is already reported.

mod builtin;
mod channel;
mod constant;
mod expression;
mod foreach;
mod function;
mod instance;
mod port;
mod scope;
mod statement;
mod thread;
mod wiring;

use std::collections::{BTreeMap, BTreeSet};

use crate::limit::Limit;
use crate::problem::{Located, MOST_REPORTED, Problem};
use crate::syntax::ast;
use crate::{Options, Program, Severity, Span, ir};

#[derive(Default)]
struct Elaborator<'a> {
    /// What has been built so far. Threads and channels get their names last.
    program: Program,
    modules: BTreeMap<&'a str, &'a ast::Module<'a>>,
    /// The text of each constant that the options set.
    overrides: BTreeMap<&'a str, &'a str>,

    scopes: Vec<scope::Scope<'a>>,
    scope: usize,
    instances: Vec<instance::Instance<'a>>,
    instance: usize,
    /// The instance of each thread, and its position among the inline threads there.
    homes: Vec<(usize, usize)>,
    /// More about each channel of the program.
    wires: Vec<channel::Wire<'a>>,
    conflicts: Vec<channel::Conflict>,
    shared: Vec<thread::Shared<'a>>,
    /// More about each function of the program.
    costs: Vec<function::Cost>,
    context: Context,
    contexts: usize,

    errors: Vec<Located>,
    warnings: Vec<Located>,
    reported: BTreeSet<(Option<Span>, String)>,
    /// Errors met, with the repeats.
    failures: usize,
    halted: bool,
    /// Whether the module in hand is one that nothing runs, checked without its arguments.
    rehearsing: bool,
    depth: usize,
    size: usize,
    constant_steps: usize,
}

/// The thread, function or declaration whose text is being checked.
#[derive(Default)]
struct Context {
    id: usize,
    owner: Owner,
    variables: Vec<ir::Variable>,
    /// Declares the variables that the thread takes from outside its arm.
    prelude: Vec<ir::Stmt>,
    /// An upper bound on the work of one pass through it.
    steps: usize,
    around: Surroundings,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Owner {
    #[default]
    Declaration,
    Thread(usize),
    Function,
}

/// What encloses the statement in hand.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    in_task: bool,
    /// In a pipelined task: the number of variables declared before it.
    pipelined: Option<usize>,
    /// Under a constant condition that keeps it from running.
    dead: bool,
    /// How to say where it is, if that is under a control statement.
    under: Option<&'static str>,
    /// The rounds of the loops around it, less one.
    repeats: usize,
}

/// A program without bytecode and its warnings, or else the errors.
pub(crate) fn elaborate<'a>(
    file: &'a ast::File<'a>,
    options: &'a Options,
) -> Result<(Program, Vec<Located>), Vec<Located>> {
    let overrides = options.constants.iter().map(|(name, value)| (&**name, &**value));
    let mut elaborator = Elaborator { overrides: overrides.collect(), ..Elaborator::default() };
    elaborator.file(file, options.top.as_deref());
    let Elaborator { program, errors, warnings, .. } = elaborator;
    if errors.is_empty() { Ok((program, warnings)) } else { Err(errors) }
}

impl Elaborator<'_> {
    fn report(&mut self, span: Option<Span>, problem: Problem) {
        let is_error = problem.severity() == Severity::Error;
        self.failures += usize::from(is_error);
        let depends_on_arguments =
            !is_error || matches!(problem, Problem::NotConstant(_) | Problem::WrongKind { .. });
        let list = if is_error { &mut self.errors } else { &mut self.warnings };
        if self.halted || list.len() >= MOST_REPORTED || (self.rehearsing && depends_on_arguments) {
            return;
        }
        // One error for each place is enough, however many instances meet it.
        let detail = if is_error && span.is_some() { String::new() } else { problem.to_string() };
        let fatal = matches!(problem, Problem::Limit(_));
        if self.reported.insert((span, detail)) {
            list.push((span, problem));
        }
        self.halted = fatal || self.errors.len() >= MOST_REPORTED;
    }

    fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        self.report(Some(span), problem);
        None
    }

    fn within(&mut self, limit: Limit, amount: usize, span: Span) -> Option<()> {
        if amount > limit.most() { self.fail(span, Problem::Limit(limit)) } else { Some(()) }
    }

    /// Counts towards the size of the expanded program.
    fn grow(&mut self, amount: usize, span: Span) -> Option<()> {
        self.size = self.size.saturating_add(amount);
        self.within(Limit::Size, self.size, span).filter(|()| !self.halted)
    }

    /// Counts work at run time.
    fn spend(&mut self, steps: usize) {
        let rounds = self.context.around.repeats.saturating_add(1);
        self.context.steps = self.context.steps.saturating_add(steps.saturating_mul(rounds));
    }

    /// Does something one level down.
    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.grow(1, span)?;
        self.within(Limit::Expansion, self.depth, span)?;
        self.spend(1);
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Does something in a new context, and gives that back too.
    fn apart<T>(&mut self, owner: Owner, work: impl FnOnce(&mut Self) -> T) -> (T, Context) {
        self.contexts += 1;
        let context = Context { id: self.contexts, owner, ..Context::default() };
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        (result, std::mem::replace(&mut self.context, outer))
    }

    fn surrounded<T>(&mut self, around: Surroundings, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context.around, around);
        let result = work(self);
        self.context.around = outer;
        result
    }

    /// Checks each item, and gives the results unless one fails.
    fn all<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Option<T>,
    ) -> Option<Vec<T>> {
        let results: Vec<_> = items.into_iter().map(|item| check(self, item)).collect();
        results.into_iter().collect()
    }
}
