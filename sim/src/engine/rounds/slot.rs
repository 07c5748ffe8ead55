//! The leads of eight links.

use pulp::Simd;

use super::i32x8::I32x8;
use super::layout::LANES;

/// A slot keeps leads modulo 2^32. That is exact while they stay this near to their references.
pub(super) const LEAD_RANGE: i32 = 1 << 30;

/// For each lane, −1 if something holds of it and else 0.
pub(super) type Mask = [i32; LANES];

/// The leads of the links of one slot.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Slot {
    /// The leads of the open round. They enter the other fields once that round is over.
    pub(super) last: [i32; LANES],
    /// The extremes of the leads since they were last taken.
    low: [i32; LANES],
    high: [i32; LANES],
    /// The stability detector's references.
    reference: [i32; LANES],
}

impl Slot {
    /// Records the last leads of the sampled lanes, and gives the mask of those that left their
    /// references.
    #[inline(always)]
    pub(super) fn record<S: Simd, const N: usize>(
        &mut self,
        margin: I32x8<S, N>,
        sampled: I32x8<S, N>,
    ) -> I32x8<S, N> {
        let (zero, last) = (margin.constant(0), margin.load(&self.last));
        let (low, high) = (zero.load(&self.low), zero.load(&self.high));
        self.low = (low + ((last - low) & sampled).min(zero)).lanes();
        self.high = (high + ((last - high) & sampled).max(zero)).lanes();
        let reference = zero.load(&self.reference);
        let moved = (last - reference) & sampled;
        let far = moved.max(zero - moved).exceeds(margin);
        self.reference = (reference + (moved & far)).lanes();
        far
    }

    /// Gives a lane this reference, and no extremes.
    #[inline]
    pub(super) fn reset(&mut self, lane: usize, reference: i64) {
        let reference = reference as i32;
        self.reference[lane] = reference;
        self.low[lane] = reference.wrapping_add(LEAD_RANGE);
        self.high[lane] = reference.wrapping_sub(LEAD_RANGE);
    }

    /// Takes a lane's least and greatest lead and its reference, if it has been sampled since it was
    /// reset to the reference `before`.
    #[inline]
    pub(super) fn take(&mut self, lane: usize, before: i64) -> Option<[i64; 3]> {
        let (low, high) = (self.low[lane], self.high[lane]);
        (high.wrapping_sub(low) >= 0).then(|| {
            let values = [low, high, self.reference[lane]].map(|value| unwrapped(value, before));
            self.reset(lane, values[2]);
            values
        })
    }
}

/// The lead nearest to `near` that is `value` modulo 2^32.
#[inline]
pub(super) fn unwrapped(value: i32, near: i64) -> i64 {
    near + i64::from(value.wrapping_sub(near as i32))
}
