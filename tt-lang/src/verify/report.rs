//! What is asked of the verifier, and what it answers.

use std::sync::Arc;

use diagnostics::Diagnostic;

use crate::fault::RuntimeError;
use crate::run::Inputs;

/// How far a search may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How many ticks to cover. Without a number, a search ends after a fixed amount of work.
    pub ticks: Option<u64>,
    /// The most bytes that states or formulas may take: 10⁹ by default.
    pub memory: u64,
    /// The most steps of the SAT solver in the longest attempt at a property: 10⁸ by default.
    pub solver_steps: u64,
    /// The only engine to use, for comparing them. By default they take turns.
    pub engine: Option<Engine>,
}

/// A way of covering all runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Lists the states.
    Explicit,
    /// Asks a SAT solver.
    Symbolic,
}

/// How a verdict was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By listing the states.
    Explicit,
    /// By asking the solver about one tick after the other.
    BoundedCheck,
    /// By k-induction, with an invariant that was guessed and then proved.
    Induction,
    /// By property-directed reachability.
    Pdr,
    /// By runs on random inputs, which can only find violations.
    Simulation,
}

impl Default for Limits {
    fn default() -> Self {
        Self { ticks: None, memory: 1_000_000_000, solver_steps: 100_000_000, engine: None }
    }
}

/// How far the current search has got. A program may need several searches.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How near the search is to the first of its limits, from 0 to 1.
    pub share: f64,
    /// The tick that the search has reached.
    pub tick: u64,
    /// The states that the search has met.
    pub states: u64,
    /// The bytes that hold those states, or the solver's formula. A program without inputs needs
    /// next to none.
    pub bytes: u64,
    /// The steps that the solver has taken, if the search is symbolic.
    pub solver_steps: u64,
}

/// What the verifier found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Each property, in the order of the channels.
    pub properties: Vec<Property>,
    /// The verdict on "no run-time error occurs".
    pub errors: Verdict,
    /// How that verdict was reached.
    pub errors_method: Method,
    /// Whether, beyond a bound on that verdict, an integer overflow is the only error possible.
    pub only_overflow_remains: bool,
    /// The first value lost on each lossy channel, in the order of the channels.
    pub losses: Vec<Loss>,
    /// How far the other channels were found to lose nothing; none if they never do.
    pub losses_bound: Option<Bound>,
    /// The states met by the search that met the most.
    pub states: u64,
    /// The bytes that held those states.
    pub bytes: u64,
    /// The steps of the SAT solver in all searches.
    pub solver_steps: u64,
}

/// A channel on which `true` must never be sent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    /// The channel.
    pub channel: usize,
    /// Whether the property holds. A run-time error violates every property that has held until
    /// then, except that an overflow in something that the property does not depend on leaves a
    /// proof standing.
    pub verdict: Verdict,
    /// How the verdict was reached.
    pub method: Method,
    /// Whether, beyond a bound, `true` is never sent and only a run-time error is left to violate
    /// the property.
    pub only_errors_remain: bool,
}

/// Whether something holds, whatever the inputs.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// The claim holds for all time.
    Proved,
    /// The claim fails in this run.
    Violated(Arc<Counterexample>),
    /// The claim holds as far as the search went.
    Bounded(Bound),
}

/// Where a search was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// The ticks that the search covered in full.
    pub ticks: u64,
    /// What ended the search.
    pub limit: Limit,
}

/// What can end a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The search reached [`Limits::ticks`].
    Ticks,
    /// The search reached [`Limits::memory`], or the machine ran out.
    Memory,
    /// The search did the fixed amount of work that applies without [`Limits::ticks`].
    Work,
    /// The caller ended the search when told of its progress.
    Interrupted,
    /// A run-time error, past which nothing is looked for.
    Error,
    /// A run seems to fail, but only for results that a maths or host function was not seen to give.
    UnknownFunction,
    /// The inputs are too wide to list, and a reaction too large for the solver.
    Size,
}

/// A run that ends in a violation. It has been replayed on the whole program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The tick of the violation.
    pub tick: u64,
    /// Whether no shorter run ends so. Otherwise the search for one reached a limit.
    pub is_shortest: bool,
    /// The inputs with which an [`Execution`](crate::Execution) of `tick + 1` ticks shows the
    /// violation.
    pub inputs: Inputs,
    /// The run-time error, if that is the violation.
    pub error: Option<RuntimeError>,
    /// Of the inputs and sends that can bear on the violation: the first few inputs and the last
    /// few of all, in order.
    pub account: Vec<Event>,
    /// The number of such events that `account` leaves out.
    pub omitted: u64,
    /// The last few thousand such events, for a plot.
    pub history: Vec<Event>,
}

/// A value that is sent, or put in by the environment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The tick at which the value is sent or put in.
    pub tick: u64,
    /// The value's channel.
    pub channel: usize,
    /// The value.
    pub value: Vec<u64>,
}

/// A value that is overwritten before its reader has seen it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The value's channel.
    pub channel: usize,
    /// The value.
    pub value: Vec<u64>,
    /// The tick at which the value became readable.
    pub arrived: u64,
    /// The tick at which the next value overwrote it.
    pub overwritten: u64,
}

/// A request that the verifier cannot answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input that the program reads does not say which values it can carry.
    #[error("{0}")]
    NoRange(Box<Diagnostic>),
    /// A chain names no thread at all.
    #[error("a chain needs at least one thread")]
    EmptyChain,
    /// A chain names a thread that the program does not have.
    #[error("there is no thread `{name}`{}", diagnostics::suggestion_suffix(.nearest.as_deref()))]
    UnknownThread {
        /// The name as the chain gives it.
        name: String,
        /// The most similar name of a thread.
        nearest: Option<String>,
    },
    /// A thread of a chain has no task whose releases are known.
    #[error("thread `{0}` has no task that begins at a fixed tick")]
    NoTask(String),
    /// A task of a chain reads nothing from the one before it.
    #[error("the task of `{to}` reads no channel that `{from}` writes")]
    NoChannel {
        /// The earlier thread.
        from: String,
        /// The later thread.
        to: String,
    },
}
