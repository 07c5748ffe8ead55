//! The linear laws `kp · r + ki · I + bias`, and the steps and the range that follow every law.
//!
//! The arithmetic is generic, so the fast path runs these same lines on eight nodes at once.

use crate::real::Real;

/// The constants of a controller.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning<R = f64> {
    pub(crate) kp: R,
    pub(crate) ki: R,
    /// The nominal seconds between samples.
    pub(crate) interval: R,
    /// The size of a step, or 0.
    pub(crate) step: R,
    /// The largest level either way.
    pub(crate) reach: R,
    /// The correction that reframing latched.
    pub(crate) bias: R,
}

/// What a controller remembers from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Memory<R = f64> {
    pub(crate) integral: R,
    /// The correction: in steps if it has them, else as a fraction.
    pub(crate) level: R,
}

impl<R: Real> Tuning<R> {
    /// The memory after a sample whose counters add up to `sum`.
    #[inline(always)]
    pub(crate) fn update(self, memory: Memory<R>, sum: R) -> Memory<R> {
        let integral = memory.integral + sum * self.interval;
        let wanted = self.kp * sum + self.ki * integral + self.bias;
        Memory { integral, level: self.approach(memory.level, wanted) }
    }

    /// The fractional correction that a level stands for.
    #[inline(always)]
    pub(crate) fn correction(self, level: R) -> R {
        level * level.constant(0.0).if_below(self.step, self.step, level.constant(1.0))
    }

    /// The level after a sample that wants this correction: one step nearer, and within the range.
    #[inline(always)]
    pub(super) fn approach(self, level: R, wanted: R) -> R {
        let (zero, one) = (level.constant(0.0), level.constant(1.0));
        let gap = wanted - level * self.step;
        let sign = zero.if_below(gap, one, gap.if_below(zero, zero - one, zero));
        let level = zero.if_below(self.step, level + sign, wanted);
        let level = self.reach.if_below(level, self.reach, level);
        level.if_below(zero - self.reach, zero - self.reach, level)
    }
}
