//! Ways to run a program: all of it in one place, or thread by thread.

mod actor;
mod calendar;
mod execution;
mod inbox;
mod inputs;
mod lookahead;
mod tape;
mod trace;

pub use actor::Actor;
pub use execution::{Execution, Violation};
pub use inputs::{InputError, Inputs};
pub use lookahead::{Lookahead, Progress};
pub use tape::Tape;
pub use trace::{Row, TRACE_HEADER};
