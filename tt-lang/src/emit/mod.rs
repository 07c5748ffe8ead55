//! Translations of a program to other languages, each of which prints the program's trace.
//!
//! Every target does its arithmetic in the same C, since neither Esterel nor Lingua Franca has
//! 64-bit ints with checked operators. They differ in what keeps the time and carries the values.
//!
//! ```
//! use tt_lang::emit::{Target, translate};
//!
//! let text = "output beat : int; loop send beat(1); sync 4 end loop";
//! let program = tt_lang::compile(text, &tt_lang::Options::new("beat.tt"))?;
//! let translation = translate(&program, Target::Esterel, 100)?;
//! assert!(translation.files["system.strl"].contains("repeat 4 times"));
//! # Ok::<(), tt_lang::Diagnostics>(())
//! ```

mod c;
mod channels;
mod data;
mod emitter;
mod ends;
mod esterel;
mod expression;
mod function;
mod kernel;
mod lf;
mod names;
mod statement;
mod text;
mod time;

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostics;
use crate::problem::describe;
use crate::program::Program;
use data::DataCode;
use emitter::{ChannelSymbol, Emitter};
use kernel::Kernel;

/// A language to translate to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// C99, with a tick function for each thread.
    C,
    /// One Esterel v5 program.
    Esterel,
    /// An Esterel v5 module for each thread, and C that joins them.
    EsterelDistributed,
    /// Lingua Franca for its C target, with a millisecond for each tick.
    LinguaFranca,
}

/// A program in another language.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The text of each file, by its name. One is a `Makefile`, which builds `./program`.
    pub files: BTreeMap<String, String>,
}

/// Translates a program, or names what the target cannot express. The result runs the ticks
/// `0..ticks` unless it is told otherwise.
pub fn translate(
    program: &Program,
    target: Target,
    ticks: u64,
) -> Result<Translation, Diagnostics> {
    let mut data = DataCode::new(program);
    let kernels: Vec<_> =
        (0..program.threads.len()).map(|thread| Kernel::new(&mut data, thread)).collect();
    let symbols = (0..program.channels.len()).map(|at| ChannelSymbol::new(&mut data, at)).collect();
    let mut emitter = Emitter { program, data, symbols, kernels, ticks, files: BTreeMap::new() };
    channels::define_shared_inputs(&mut emitter);
    match target {
        Target::C => c::write(&mut emitter),
        Target::Esterel => esterel::write_single(&mut emitter),
        Target::EsterelDistributed => esterel::write_distributed(&mut emitter),
        Target::LinguaFranca => lf::write(&mut emitter),
    }
    let tables = channels::tables(&mut emitter);
    emitter.add("tables.c", tables);
    emitter.add("timetide.h", include_str!("runtime/timetide.h"));
    emitter.add("maths.h", include_str!("runtime/maths.h"));
    emitter.add("trace.h", include_str!("runtime/trace.h"));
    emitter.add("trace.c", include_str!("runtime/trace.c"));
    emitter.add("inputs.c", include_str!("runtime/inputs.c"));
    emitter.add("program.h", emitter.data.header());
    emitter.add("program.c", emitter.data.source());

    match emitter.data.problems.is_empty() {
        true => Ok(Translation { files: emitter.files }),
        false => Err(Diagnostics(describe(&program.sources, emitter.data.problems))),
    }
}
