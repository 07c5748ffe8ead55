//! A compiled program: threads and the channels between them.

use std::fmt;
use std::sync::Arc;

use crate::code::{self, Code};
use crate::limit::Limit;
use crate::problem::{self, Located, Problem};
use crate::{Diagnostic, Diagnostics, Place, RuntimeError, Span, Type, ir};

/// A compiled program. Threads and channels are known by their index in it.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(crate) file: String,
    pub(crate) text: String,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) threads: Vec<Thread>,
    pub(crate) channels: Vec<Channel>,
    /// The channels in the order of their names.
    pub(crate) by_name: Vec<usize>,
    /// The tree of each thread.
    pub(crate) bodies: Vec<ir::Body>,
    pub(crate) functions: Vec<ir::Function>,
    pub(crate) hosts: Vec<HostFunction>,
    /// The bytecode of each thread.
    pub(crate) code: Vec<Code>,
    /// Where each channel ends in the memory of its reader.
    pub(crate) inlets: Vec<code::Inlet>,
}

/// A sequential part of a program, with a clock of its own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Thread {
    /// Its name, such as `Group[1].Leaf[2]`.
    pub name: String,
    /// The sum of duration over period of its tasks.
    pub load: f64,
    /// Whether it uses a port of the top module.
    pub touches_environment: bool,
    /// The channels that it reads or tests, in ascending order.
    pub inputs: Vec<usize>,
    /// The channels that it sends on, in ascending order.
    pub outputs: Vec<usize>,
    /// Its position in an order where the writer of a channel of delay 0 comes before the reader.
    pub rank: usize,
    /// Its tasks, in the order of the text.
    pub tasks: Vec<Timing>,
    /// Its statements.
    pub span: Span,
}

/// When a task runs, in ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// From one release to the next.
    pub period: u64,
    /// From a release to its results. A task is pipelined if this exceeds the period.
    pub duration: u64,
    /// From the start of the task to its first release.
    pub offset: u64,
}

/// A connection of fixed logical delay, or a port of the top module.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Its name, such as `Group[1].readings[2]`.
    pub name: String,
    /// The ticks from sending a value until it is readable.
    pub delay: u64,
    /// The thread that sends on it.
    pub writer: Option<usize>,
    /// The thread that reads or tests it.
    pub reader: Option<usize>,
    /// The type of its values.
    pub ty: Type,
    /// What a read gives before anything has arrived.
    pub initial: Vec<u64>,
    /// The values that arrive at ticks 0, 1, … without having been sent.
    pub initially: Vec<Vec<u64>>,
    /// Whether it leads to or from the environment.
    pub role: Role,
    /// The least and the greatest value of an int input, if it declares them.
    pub range: Option<(i64, i64)>,
    /// Whether `true` must never be sent on it.
    pub is_property: bool,
    /// Its position among the channels by name, which orders the rows of one tick in a trace.
    pub rank: usize,
    /// Its declaration.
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
            ty,
            initial: Vec::new(),
            initially: Vec::new(),
            role: Role::Internal,
            range: None,
            is_property: false,
            rank: 0,
            span,
        }
    }
}

/// What a channel connects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Threads, or a thread and only the trace.
    Internal,
    /// The environment and a thread: an input of the top module.
    Input,
    /// A thread and the environment: an output of the top module.
    Output,
}

/// The implementation of an `extern function`. It takes the words of all arguments in a row, and
/// fills in those of the result. The same arguments must give the same result.
pub type Host = Arc<dyn Fn(&[u64], &mut [u64]) + Send + Sync>;

/// The declaration of an `extern function`.
#[derive(Clone)]
pub struct HostFunction {
    /// Its name.
    pub name: String,
    /// The types of its parameters.
    pub parameters: Vec<Type>,
    /// The type of its result.
    pub result: Type,
    /// Its declaration.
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

    /// The channels, with the probes and the ports of the top module.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The index of the channel with this name.
    pub fn channel(&self, name: &str) -> Option<usize> {
        let at = self.by_name.binary_search_by(|&c| self.channels[c].name.as_str().cmp(name));
        at.ok().map(|at| self.by_name[at])
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The name that it was compiled under.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The text that it was compiled from.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file, line and column of a span.
    pub fn place(&self, span: Span) -> Place {
        span.place(&self.file, &self.text)
    }

    /// Asks `find` for each `extern function` that is called and has no implementation yet.
    /// Calling one that is still without is a run-time error.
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
        Err(Diagnostics(problem::describe(&self.file, &self.text, missing)))
    }

    /// A run-time error with its thread, its tick and the source that caused it.
    pub fn explain(&self, error: &RuntimeError) -> Diagnostic {
        let RuntimeError { thread, tick, fault, span } = error;
        let thread = &self.threads[*thread].name;
        Diagnostic::error(format!("{fault} in thread `{thread}` at tick {tick}"))
            .at(self.place(*span))
    }

    /// Turns the trees into bytecode.
    pub(crate) fn generate(&mut self) -> Result<(), Located> {
        let mut room = code::Room::default();
        let mut inlets = vec![code::Inlet::default(); self.channels.len()];
        let generate = |(thread, body): (&Thread, &ir::Body)| {
            let located = |limit: Limit| (Some(thread.span), Problem::Limit(limit));
            let code = code::generate(self, thread, body, &mut room).map_err(located)?;
            for (&channel, &inlet) in thread.inputs.iter().zip(&code.inlets) {
                inlets[channel] = inlet;
            }
            Ok(code)
        };
        self.code =
            self.threads.iter().zip(&self.bodies).map(generate).collect::<Result<_, _>>()?;
        self.inlets = inlets;
        Ok(())
    }

    /// The same program with statements taken out of its threads.
    pub(crate) fn with_bodies(&self, bodies: Vec<ir::Body>) -> Self {
        let mut program = Self { bodies, ..self.clone() };
        program.generate().expect("a part of a program is within the limits of the whole");
        program
    }
}
