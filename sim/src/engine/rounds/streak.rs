//! Lets one sweep go on through several rounds while nothing outside the lanes needs a look.
//!
//! A round of a small network costs less than opening and closing it. In a *streak*, a round that
//! leaves no node to the queue and keeps within given bounds passes at once.

use pulp::Simd;

use super::f64x8::F64x8;
use super::samples::Extremes;
use crate::engine::interval::Interval;
use crate::real::Real;

/// The most rounds that pass in one streak. The bound on changes of rate only shrinks between two.
const MOST_ROUNDS: u32 = 64;

/// How far a streak may go.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Streak {
    /// The most rounds that may pass.
    pub(super) rounds: u32,
    /// The scaled rates that their pieces may have.
    pub(super) rates: Interval,
}

impl Streak {
    /// No round passes.
    pub(in crate::engine) const NONE: Self = Self { rounds: 0, rates: Interval::EMPTY };

    /// A streak whose pieces have scaled rates in this range.
    #[inline]
    pub(in crate::engine) fn within(rates: Interval) -> Self {
        Self { rounds: MOST_ROUNDS, rates }
    }

    /// The same with fewer than so many rounds, by enough that rounding does not matter.
    #[inline]
    pub(in crate::engine) fn shorter_than(self, rounds: f64) -> Self {
        Self { rounds: self.rounds.min((rounds - 0.5) as u32), ..self }
    }

    /// Whether the pieces with these extremes have the streak's rates, and at most this change of
    /// rate and this lag.
    #[inline(always)]
    pub(super) fn allows<S: Simd, const N: usize>(
        &self,
        extremes: &Extremes<F64x8<S, N>>,
        (change, lag): (f64, f64),
    ) -> bool {
        let any = extremes.lag;
        let beyond = extremes.slowest.below(any.constant(self.rates.low))
            | any.constant(self.rates.high).below(extremes.fastest)
            | any.constant(change).below(extremes.change)
            | any.constant(lag).below(extremes.lag);
        beyond == 0
    }
}
