//! A compiled program: threads and the channels between them.

use std::fmt;
use std::sync::Arc;

use diagnostics::{Diagnostic, Place};

use crate::bytecode::{Code, Inlet};
use crate::diagnostic::{Diagnostics, Span};
use crate::fault::RuntimeError;
use crate::ir::{self, Timing};
use crate::problem::{self, Problem};
use crate::source::{SourceFile, Sources};
use crate::types::Type;

/// A compiled program. Threads and channels are known by their index in it.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(crate) sources: Sources,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) threads: Vec<Thread>,
    pub(crate) channels: Vec<Channel>,
    /// The channels in the order of their names, without their copies.
    pub(crate) by_name: Vec<usize>,
    /// The typed tree of each thread.
    pub(crate) bodies: Vec<ir::Body>,
    pub(crate) functions: Vec<ir::Function>,
    pub(crate) hosts: Vec<HostFunction>,
    /// The bytecode of each thread.
    pub(crate) code: Vec<Code>,
    /// For each channel, its inlet in the memory of its reader.
    pub(crate) inlets: Vec<Inlet>,
}

/// A sequential part of a program, with a clock of its own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Thread {
    /// The thread's full name, such as `Group[1].Leaf[2]`.
    pub name: String,
    /// The sum of duration over period of the thread's tasks.
    pub load: f64,
    /// Whether the thread uses a port of the top module.
    pub touches_environment: bool,
    /// The channels that the thread reads or tests, in ascending order.
    pub inputs: Vec<usize>,
    /// The channels that the thread sends on, in ascending order.
    pub outputs: Vec<usize>,
    /// The thread's position in the order of reactions within a tick, in which the writer of a
    /// channel of delay 0 comes before the reader.
    pub rank: usize,
    /// The thread's tasks, in the order of the text.
    pub tasks: Vec<Timing>,
    /// Where the thread's statements start.
    pub span: Span,
}

/// A connection of fixed logical delay, or a port of the top module.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// The channel's full name, such as `Group[1].readings[2]`.
    pub name: String,
    /// The ticks from sending a value until it is readable.
    pub delay: u64,
    /// The thread that sends on the channel.
    pub writer: Option<usize>,
    /// The thread that reads or tests the channel. Any other such thread has a copy.
    pub reader: Option<usize>,
    /// The declared channel, if this is a copy of it for a further reader. A copy has that
    /// channel's name and rank, and the same writer sends the same values on it, but it has no rows
    /// in a trace and is no property. The inputs of the top module are given for declared channels.
    pub copy_of: Option<usize>,
    /// The copies of a declared channel, in ascending order. They come after all declared ones.
    pub copies: Vec<usize>,
    /// The type of the channel's values.
    pub ty: Type,
    /// What a read gives before anything has arrived.
    pub initial: Vec<u64>,
    /// The values that arrive at ticks 0, 1, … without having been sent.
    pub initially: Vec<Vec<u64>>,
    /// Whether the channel leads to or from the environment.
    pub role: Role,
    /// The least and the greatest value of an int input, if it declares them.
    pub range: Option<(i64, i64)>,
    /// The least and the greatest value of a float input, if it declares them. Both are finite.
    pub float_range: Option<(f64, f64)>,
    /// Whether the channel is a property: `true` must never be sent on it.
    pub is_property: bool,
    /// The channel's position in the order of names, which orders the rows of one tick in a trace.
    pub rank: usize,
    /// The channel's declaration.
    pub span: Span,
}

impl Channel {
    /// An internal channel of delay 0 that has no name and no ends yet.
    pub(crate) fn new(ty: Type, span: Span) -> Self {
        Self {
            name: String::new(),
            delay: 0,
            writer: None,
            reader: None,
            copy_of: None,
            copies: Vec::new(),
            ty,
            initial: Vec::new(),
            initially: Vec::new(),
            role: Role::Internal,
            range: None,
            float_range: None,
            is_property: false,
            rank: 0,
            span,
        }
    }
}

/// What a channel connects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A channel between two threads, or a probe that only the trace sees.
    Internal,
    /// An input of the top module, from the environment to a thread.
    Input,
    /// An output of the top module, from a thread to the environment.
    Output,
}

/// The implementation of an `extern function`. It takes the words of all arguments in a row, and
/// fills in those of the result. The same arguments must give the same result.
pub type Host = Arc<dyn Fn(&[u64], &mut [u64]) + Send + Sync>;

/// The declaration of an `extern function`.
#[derive(Clone)]
pub struct HostFunction {
    /// The function's name.
    pub name: String,
    /// The types of the function's parameters.
    pub parameters: Vec<Type>,
    /// The type of the function's result.
    pub result: Type,
    /// The function's declaration.
    pub span: Span,
    pub(crate) implementation: Option<Host>,
}

impl fmt::Debug for HostFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "extern function {}{:?} : {}", self.name, self.parameters, self.result)
    }
}

impl Program {
    /// The threads, in the order of the text.
    pub fn threads(&self) -> &[Thread] {
        &self.threads
    }

    /// The channels, with the probes, the ports of the top module and the copies for further
    /// readers.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The declared channel that this one is, or is a copy of.
    pub fn source(&self, channel: usize) -> usize {
        self.channels[channel].copy_of.unwrap_or(channel)
    }

    /// A declared channel and its copies: one channel for each reader, if it has any.
    pub fn with_copies(&self, channel: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        std::iter::once(channel).chain(self.channels[channel].copies.iter().copied())
    }

    /// The index of the declared channel with this name.
    pub fn channel(&self, name: &str) -> Option<usize> {
        let at = self.by_name.binary_search_by(|&c| self.channels[c].name.as_str().cmp(name));
        at.ok().map(|at| self.by_name[at])
    }

    /// The compiler's warnings: what is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The file name that the program was compiled under.
    pub fn file(&self) -> &str {
        &self.sources.main().name
    }

    /// The text that the program was compiled from, without the files that it imports.
    pub fn text(&self) -> &str {
        &self.sources.main().text
    }

    /// The program's files: the one that was compiled, and then those that it imports.
    pub fn files(&self) -> &[SourceFile] {
        &self.sources.files
    }

    /// The file, line and column of a span.
    pub fn place(&self, span: Span) -> Place {
        self.sources.place(span)
    }

    /// Asks `find` for each `extern function` that is called and has no implementation yet. Calling
    /// a function that stays unlinked is a run-time error.
    pub fn link(
        &mut self,
        mut find: impl FnMut(&HostFunction) -> Option<Host>,
    ) -> Result<(), Diagnostics> {
        let mut called = vec![false; self.hosts.len()];
        self.code.iter().flat_map(Code::hosts).for_each(|host| called[host] = true);
        let mut missing = Vec::new();
        for (host, called) in self.hosts.iter_mut().zip(called) {
            if called && host.implementation.is_none() {
                host.implementation = find(host);
                if host.implementation.is_none() {
                    missing.push((Some(host.span), Problem::Unlinked(host.name.clone())));
                }
            }
        }
        if missing.is_empty() {
            return Ok(());
        }
        Err(Diagnostics(problem::describe(&self.sources, missing)))
    }

    /// A run-time error with its thread, its tick and the source that caused it.
    pub fn explain(&self, error: &RuntimeError) -> Diagnostic {
        let RuntimeError { thread, tick, fault, span } = error;
        let thread = &self.threads[*thread].name;
        Diagnostic::error(format!("{fault} in thread `{thread}` at tick {tick}"))
            .at(self.place(*span))
    }
}
