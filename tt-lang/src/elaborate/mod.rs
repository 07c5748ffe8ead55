//! From the syntax tree to threads and channels: names, types, constants and instances.
//!
//! A module is checked once for each instance, since its types may depend on its constant inputs.
//! A function that returns `None` has met an error that is already reported.

mod builtin;
mod channel;
mod connect;
mod constant;
mod elaborator;
mod entity;
mod expression;
mod foreach;
mod function;
mod instance;
mod port;
mod scope;
mod statement;
mod tables;
mod thread;

use elaborator::Elaborator;

use crate::options::Options;
use crate::problem::LocatedProblem;
use crate::program::Program;
use crate::syntax::ast;

/// Gives a program without bytecode, and its warnings; or else the errors.
pub(crate) fn elaborate<'a>(
    file: &'a ast::File<'a>,
    options: &'a Options,
) -> Result<(Program, Vec<LocatedProblem>), Vec<LocatedProblem>> {
    let overrides = options.constants.iter().map(|(name, value)| (&**name, &**value));
    let mut elaborator = Elaborator { overrides: overrides.collect(), ..Elaborator::default() };
    elaborator.file(file, options.top.as_deref());
    let Elaborator { program, errors, warnings, .. } = elaborator;
    if errors.is_empty() { Ok((program, warnings)) } else { Err(errors) }
}
