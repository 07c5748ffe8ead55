//! The linear laws `kp · r + ki · I + bias`, and the steps and the range that follow every law.
//!
//! The arithmetic is generic, so the fast path runs these same lines on eight nodes at once.

use crate::real::Real;

/// The constants of a controller.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficients<R = f64> {
    pub(crate) kp: R,
    pub(crate) ki: R,
    /// The nominal seconds between samples.
    pub(crate) interval: R,
    /// The size of a step, or 0.
    pub(crate) step: R,
    /// The largest output either way.
    pub(crate) limit: R,
    /// The correction that reframing latched.
    pub(crate) bias: R,
}

/// The state that a controller keeps from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ControlState<R = f64> {
    /// The integral of the sum of the counters, in frame-seconds.
    pub(crate) integral: R,
    /// The correction: in steps if it has them, else as a fraction.
    pub(crate) output: R,
}

impl<R: Real> Coefficients<R> {
    /// The state after a sample whose counters add up to `sum`.
    #[inline(always)]
    pub(crate) fn update(self, control_state: ControlState<R>, sum: R) -> ControlState<R> {
        let (integral, wanted) = self.law(control_state.integral, sum);
        ControlState { integral, output: self.approach(control_state.output, wanted) }
    }

    /// The integral after such a sample, and the correction that the law wants.
    #[inline(always)]
    pub(crate) fn law(self, integral: R, sum: R) -> (R, R) {
        let integral = integral + sum * self.interval;
        (integral, self.kp * sum + self.ki * integral + self.bias)
    }

    /// The fractional correction that an output stands for.
    #[inline(always)]
    pub(crate) fn correction(self, output: R) -> R {
        output * output.constant(0.0).if_below(self.step, self.step, output.constant(1.0))
    }

    /// The output after a sample that wants this correction: one step nearer, and within the range.
    #[inline(always)]
    pub(crate) fn approach(self, output: R, wanted: R) -> R {
        let (zero, one) = (output.constant(0.0), output.constant(1.0));
        let present = output * self.step;
        let stepped = wanted.if_below(present, output - one, output);
        let stepped = present.if_below(wanted, output + one, stepped);
        zero.if_below(self.step, stepped, wanted).at_most(self.limit).at_least(zero - self.limit)
    }
}
