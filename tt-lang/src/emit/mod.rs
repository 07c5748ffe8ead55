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
mod ends;
mod esterel;
mod expression;
mod kernel;
mod lf;
mod names;
mod statement;
mod text;

use std::collections::BTreeMap;

use crate::problem::describe;
use crate::{Diagnostics, Program};
use channels::Wire;
use data::Data;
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

/// What all targets are made from.
struct Parts<'p> {
    program: &'p Program,
    data: Data<'p>,
    /// By channel.
    wires: Vec<Wire>,
    /// By thread.
    kernels: Vec<Kernel>,
    ticks: u64,
    files: BTreeMap<String, String>,
}

impl Parts<'_> {
    /// The threads in the order in which they react.
    fn ranked(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.kernels.len());
        order.sort_by_key(|&thread| self.program.threads[thread].rank);
        order
    }

    fn add(&mut self, name: &str, text: impl Into<String>) {
        self.files.insert(name.into(), text.into());
    }
}

/// Translates a program, or names what the target cannot express. The result runs the ticks
/// `0..ticks` unless it is told otherwise.
pub fn translate(
    program: &Program,
    target: Target,
    ticks: u64,
) -> Result<Translation, Diagnostics> {
    let mut data = Data::new(program);
    let kernels: Vec<_> =
        (0..program.threads.len()).map(|thread| Kernel::new(&mut data, thread)).collect();
    let wires = (0..program.channels.len()).map(|at| Wire::new(&mut data, at)).collect();
    let mut parts = Parts { program, data, wires, kernels, ticks, files: BTreeMap::new() };
    match target {
        Target::C => c::write(&mut parts),
        Target::Esterel => esterel::write_whole(&mut parts),
        Target::EsterelDistributed => esterel::write_apart(&mut parts),
        Target::LinguaFranca => lf::write(&mut parts),
    }
    let tables = channels::tables(&mut parts);
    parts.add("tables.c", tables);
    parts.add("timetide.h", include_str!("runtime/timetide.h"));
    parts.add("maths.h", include_str!("runtime/maths.h"));
    parts.add("trace.h", include_str!("runtime/trace.h"));
    parts.add("trace.c", include_str!("runtime/trace.c"));
    parts.add("inputs.c", include_str!("runtime/inputs.c"));
    parts.add("program.h", parts.data.header());
    parts.add("program.c", parts.data.source());

    match parts.data.problems.is_empty() {
        true => Ok(Translation { files: parts.files }),
        false => Err(Diagnostics(describe(&program.file, &program.text, parts.data.problems))),
    }
}
