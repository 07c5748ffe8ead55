//! What can be wrong with a request for a mapping, and the checks that find it.

use crate::LsnError;

/// The largest route total, start count or channel delay in frames. Sums of a few cannot overflow.
pub(super) const FRAME_LIMIT: i64 = 1 << 56;

/// A request that cannot be judged. A design that fails is not an error: see [`Problem`](super::Problem).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A pin matches no thread.
    #[error("no thread matches `{pattern}`{}", diagnostics::suggestion_suffix(.nearest.as_deref()))]
    UnknownThread {
        /// The pin's name or pattern.
        pattern: String,
        /// The most similar thread name.
        nearest: Option<String>,
    },
    /// Two equally specific pins put a thread on different nodes.
    #[error(
        "`{}` and `{}` put thread `{thread}` on different nodes; pin it by its full name",
        .patterns[0], .patterns[1]
    )]
    AmbiguousPins {
        /// The thread.
        thread: String,
        /// The two pins.
        patterns: [String; 2],
    },
    /// An option or the workload makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A figure is too large to work with.
    #[error("{what} is beyond the limit of {limit}")]
    Limit {
        /// The figure.
        what: String,
        /// The most that it may be.
        limit: u64,
    },
    /// The caller of [`Plan::cancellable`](super::Plan::cancellable) asked to stop.
    #[error("the mapping was cancelled")]
    Cancelled,
    /// The network is not an LSN.
    #[error(transparent)]
    Network(#[from] LsnError),
}

/// The value, if it is within the limit on counts of frames.
pub(super) fn within_limit(value: i128, what: impl Fn() -> String) -> Result<i64, Error> {
    at_most(value.unsigned_abs(), FRAME_LIMIT as u64, what).map(|()| value as i64)
}

pub(super) fn at_most(value: u128, limit: u64, what: impl Fn() -> String) -> Result<(), Error> {
    if value <= limit.into() { Ok(()) } else { Err(Error::Limit { what: what(), limit }) }
}

pub(super) fn require(holds: bool, message: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Invalid(message.into())) }
}
