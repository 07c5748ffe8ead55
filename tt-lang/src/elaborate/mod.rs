//! From the syntax tree to threads and channels: names, types, constants and instances.
//!
//! A module is checked once for each instance, since its types may depend on its constant inputs.
//! A function that returns `None` has met an error that is already reported.

mod builtin;
mod channel;
mod choice;
mod connect;
mod constant;
mod elaborator;
mod entity;
mod equality;
mod expression;
mod foreach;
mod function;
mod instance;
mod operation;
mod port;
mod readers;
mod scope;
mod statement;
mod tables;
mod thread;

use elaborator::Elaborator;
use function::NamedFunction;

use crate::options::Options;
use crate::problem::LocatedProblem;
use crate::program::Program;
use crate::syntax::ast;

/// Gives a program without bytecode, unless it has errors. Those and its warnings join the
/// `problems`.
pub(crate) fn elaborate<'a>(
    file: &'a ast::File<'a>,
    options: &'a Options,
    problems: &mut Vec<LocatedProblem>,
) -> Option<Program> {
    let whole_file = |elaborator: &mut Elaborator<'a>| {
        elaborator.file(file, options.top.as_deref());
        Some(())
    };
    with_elaborator(options, problems, whole_file).map(|(program, ())| program)
}

/// Gives a program without threads, and its function of this name. The first `given` declarations
/// of the file are not the user's.
pub(crate) fn function<'a>(
    file: &'a ast::File<'a>,
    given: usize,
    name: &str,
    options: &'a Options,
    problems: &mut Vec<LocatedProblem>,
) -> Option<(Program, NamedFunction)> {
    with_elaborator(options, problems, |elaborator| elaborator.named_function(file, given, name))
}

fn with_elaborator<'a, T>(
    options: &'a Options,
    problems: &mut Vec<LocatedProblem>,
    work: impl FnOnce(&mut Elaborator<'a>) -> Option<T>,
) -> Option<(Program, T)> {
    let overrides = options.constants.iter().map(|(name, value)| (&**name, &**value));
    let mut elaborator = Elaborator { overrides: overrides.collect(), ..Elaborator::default() };
    let result = work(&mut elaborator);
    let Elaborator { program, errors, warnings, .. } = elaborator;
    let program = errors.is_empty().then_some(program);
    problems.extend(errors.into_iter().chain(warnings));
    program.zip(result)
}
