//! The least and the greatest of some rates.

use crate::real::Real;

/// A closed range of numbers that are not negative.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: 0.0 };

    #[inline]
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

    /// The numbers that are in both ranges.
    #[inline]
    pub(super) fn meet(self, other: Self) -> Self {
        Self { low: self.low.at_least(other.low), high: self.high.at_most(other.high) }
    }

    /// The distance between the ends; 0 if the range is empty.
    #[inline]
    pub(super) fn width(self) -> f64 {
        greater(self.high - self.low, 0.0)
    }
}

impl From<(f64, f64)> for Interval {
    fn from((low, high): (f64, f64)) -> Self {
        Self { low, high }
    }
}

/// The greater of two numbers, in one instruction, unlike `f64::max`.
#[inline]
pub(super) fn greater(one: f64, other: f64) -> f64 {
    one.if_below(other, other, one)
}
