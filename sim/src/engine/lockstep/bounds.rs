//! Bounds on the pieces of all nodes, from which a round is known to be valid without looking at
//! any one link.

use crate::clock::Piece;
use crate::real::Real;

/// The least and the greatest of some values.
#[derive(Clone, Copy)]
pub(super) struct Hull {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Hull {
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub(super) fn of(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[inline]
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            low: self.low.if_below(other.low, self.low, other.low),
            high: most(self.high, other.high),
        }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }
}

/// Bounds on some pieces.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) lags: Hull,
    pub(super) rates: Hull,
    /// The largest change of rate from the piece before.
    pub(super) change: f64,
}

impl Bounds {
    pub(super) const EMPTY: Self = Self { lags: Hull::EMPTY, rates: Hull::EMPTY, change: 0.0 };

    pub(super) fn of(piece: Piece, before: Piece) -> Self {
        let change = (piece.rate - before.rate).abs();
        Self { lags: Hull::of(piece.lag), rates: Hull::of(piece.rate), change }
    }

    #[inline]
    pub(super) fn join(self, other: Self) -> Self {
        let (lags, rates) = (self.lags.join(other.lags), self.rates.join(other.rates));
        Self { lags, rates, change: most(self.change, other.change) }
    }
}

/// Bounds on the pieces of at least the last `depth` rounds, and at most twice as many.
#[derive(Clone, Copy)]
pub(super) struct Recent {
    depth: usize,
    older: Bounds,
    newer: Bounds,
    newer_count: usize,
}

impl Recent {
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

/// Unlike `f64::max`, this is one instruction.
#[inline]
pub(super) fn most(one: f64, other: f64) -> f64 {
    one.if_below(other, other, one)
}
