//! Arithmetic that reads the same for one number and for a vector of them, so that each equation
//! of the model is written once. Every operation rounds alike on every instruction set.

use std::ops::{Add, Div, Mul, Sub};

/// A number, or several side by side.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// A constant of the same kind as `self`.
    fn constant(self, value: f64) -> Self;

    /// `then` where `self` is below `bound`, and `otherwise` elsewhere.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;

    /// `bound` where that is below `self`, and `self` elsewhere, even where it is not a number.
    #[inline(always)]
    fn at_most(self, bound: Self) -> Self {
        bound.if_below(self, bound, self)
    }

    /// `bound` where `self` is below that, and `self` elsewhere.
    #[inline(always)]
    fn at_least(self, bound: Self) -> Self {
        self.if_below(bound, bound, self)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self < bound { then } else { otherwise }
    }
}
