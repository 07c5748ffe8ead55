//! Run-time errors.

use crate::diagnostic::Span;

/// The cause of a run-time error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A result that no int holds.
    #[error("integer overflow")]
    Overflow,
    /// `/` or `mod` with a divisor of zero, int or float.
    #[error("division by zero")]
    DivisionByZero,
    /// An index outside an array of values or channels.
    #[error("index {index} out of range for an array of {len}")]
    IndexOutOfRange {
        /// The index.
        index: i64,
        /// The size of the array.
        len: u32,
    },
    /// A call of an `extern function` that [`Program::link`](crate::Program::link) has given no
    /// implementation.
    #[error("call of a host function that has no implementation")]
    Unlinked,
    /// `<<` or `>>` with a count outside 0 to 63.
    #[error("shift count {count} outside 0 to 63")]
    ShiftOutOfRange {
        /// The count.
        count: i64,
    },
    /// A `sync` whose ticks are not a constant, and turn out to be less than 1.
    #[error("`sync` of {ticks} ticks instead of at least 1")]
    SyncTooShort {
        /// The ticks that the `sync` asked for.
        ticks: i64,
    },
}

impl Fault {
    /// The word as an index into an array of `len` elements, or the fault that it raises.
    #[inline(always)]
    pub(crate) fn checked_index(word: u64, len: u32) -> Result<u32, Self> {
        match word < len.into() {
            true => Ok(word as u32),
            false => Err(Self::IndexOutOfRange { index: word as i64, len }),
        }
    }
}

/// A fault and the expression that raised it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LocatedFault {
    pub fault: Fault,
    pub span: Span,
}

/// A fault that ended a run. [`Program::explain`](crate::Program::explain) adds the thread's name
/// and the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault} at tick {tick}")]
#[non_exhaustive]
pub struct RuntimeError {
    /// The thread that raised the fault.
    pub thread: usize,
    /// That thread's tick at the time.
    pub tick: u64,
    /// What went wrong.
    pub fault: Fault,
    /// The expression that raised the fault.
    pub span: Span,
}
