//! Bounds on the pieces of all nodes, from which a round is known to be valid without looking at
//! any one link.

use crate::clock::Piece;
use crate::real::Real;

/// The least and the greatest of some values.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub(super) fn of(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[inline]
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            low: self.low.if_below(other.low, self.low, other.low),
            high: greater(self.high, other.high),
        }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }
}

/// Bounds on the lags and rates of a set of pieces.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) lags: Interval,
    pub(super) rates: Interval,
    /// The largest change of rate from the piece before.
    pub(super) change: f64,
}

impl Bounds {
    pub(super) const EMPTY: Self =
        Self { lags: Interval::EMPTY, rates: Interval::EMPTY, change: 0.0 };

    pub(super) fn of(piece: Piece, before: Piece) -> Self {
        let change = (piece.rate - before.rate).abs();
        Self { lags: Interval::of(piece.lag), rates: Interval::of(piece.rate), change }
    }

    #[inline]
    pub(super) fn join(self, other: Self) -> Self {
        let (lags, rates) = (self.lags.join(other.lags), self.rates.join(other.rates));
        Self { lags, rates, change: greater(self.change, other.change) }
    }
}

/// Bounds on the pieces of at least the last `depth` rounds, and at most twice as many.
#[derive(Clone, Copy)]
pub(super) struct RecentBounds {
    depth: usize,
    older: Bounds,
    newer: Bounds,
    newer_count: usize,
}

impl RecentBounds {
    pub(super) fn new(depth: usize, so_far: Bounds) -> Self {
        Self { depth, older: so_far, newer: Bounds::EMPTY, newer_count: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, round: Bounds) {
        (self.newer, self.newer_count) = (self.newer.join(round), self.newer_count + 1);
        if self.newer_count == self.depth {
            *self = Self::new(self.depth, self.newer);
        }
    }

    #[inline]
    pub(super) fn all(&self) -> Bounds {
        self.older.join(self.newer)
    }
}

/// The greater of two numbers, in one instruction, unlike `f64::max`.
#[inline]
pub(super) fn greater(one: f64, other: f64) -> f64 {
    one.if_below(other, other, one)
}
