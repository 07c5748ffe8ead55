//! The leads of the links in two slots, which fill the widest registers.

use pulp::Simd;
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};

use super::instructions::positive;
use super::layout::LANES;

/// Slots keep leads modulo 2^32. That is exact while they stay this near to their references.
pub(super) const LEAD_RANGE: i32 = 1 << 30;

/// A value for each lane of the first slot, and then for each of the second.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct PairLanes(pub(super) [i32; 2 * LANES]);

/// For each set of lanes, −1 in those lanes of both slots and 0 in the others.
static MASKS: [PairLanes; 256] = {
    let (mut masks, mut at) = ([PairLanes([0; 2 * LANES]); 256], 0);
    while at < 256 * 2 * LANES {
        let (bits, lane) = (at / (2 * LANES), at % (2 * LANES));
        masks[bits].0[lane] = -((bits >> (lane % LANES) & 1) as i32);
        at += 1;
    }
    masks
};

impl PairLanes {
    #[inline(always)]
    fn registers<S: Simd>(&self) -> &[S::i32s] {
        cast_slice(&self.0)
    }

    #[inline(always)]
    fn registers_mut<S: Simd>(&mut self) -> &mut [S::i32s] {
        cast_slice_mut(&mut self.0)
    }
}

/// The leads of the links of two consecutive slots.
#[derive(Clone, Copy, Default)]
pub(super) struct SlotPair {
    /// The leads of the open round. They enter the other fields once that round is over.
    pub(super) last: PairLanes,
    /// The extremes of the leads since they were last taken.
    low: PairLanes,
    high: PairLanes,
    /// The stability detector's references.
    reference: PairLanes,
}

/// Records the last leads of the `sampled` lanes of a block's slots, and gives a bit for each lane in
/// which a lead has left its reference.
#[inline(always)]
pub(super) fn record<S: Simd>(simd: S, pairs: &mut [SlotPair], sampled: u8, margin: i32) -> u8 {
    let (zero, margin) = (simd.splat_i32s(0), simd.splat_i32s(margin));
    let sampled = MASKS[usize::from(sampled)].registers::<S>();
    let mut furthest = PairLanes::default();
    for SlotPair { last, low, high, reference } in pairs {
        for (at, (&last, &sampled)) in last.registers::<S>().iter().zip(sampled).enumerate() {
            let low = &mut low.registers_mut::<S>()[at];
            *low = simd.add_i32s(*low, simd.min_i32s(change(simd, *low, last, sampled), zero));
            let high = &mut high.registers_mut::<S>()[at];
            *high = simd.add_i32s(*high, simd.max_i32s(change(simd, *high, last, sampled), zero));
            let reference = &mut reference.registers_mut::<S>()[at];
            let moved = change(simd, *reference, last, sampled);
            let distance = simd.max_i32s(moved, simd.sub_i32s(zero, moved));
            let is_far = simd.greater_than_i32s(distance, margin);
            *reference = simd.select_i32s(is_far, last, *reference);
            let furthest = &mut furthest.registers_mut::<S>()[at];
            *furthest = simd.max_i32s(*furthest, distance);
        }
    }
    let mut strayed = 0;
    for (at, &furthest) in furthest.registers::<S>().iter().enumerate() {
        strayed |= positive(simd, simd.sub_i32s(furthest, margin)) << (at * S::I32_LANES);
    }
    (strayed | strayed >> LANES) as u8
}

/// The wrapping difference of two leads in the lanes of a mask, and 0 in the others.
#[inline(always)]
fn change<S: Simd>(simd: S, from: S::i32s, to: S::i32s, mask: S::i32s) -> S::i32s {
    cast(simd.and_u32s(cast(simd.sub_i32s(to, from)), cast(mask)))
}

/// One link among some pairs of slots.
#[derive(Clone, Copy)]
pub(super) struct SlotLane {
    pub(super) slot: usize,
    pub(super) lane: usize,
}

impl SlotLane {
    /// The link's lead in the open round, modulo 2^32.
    #[inline(always)]
    pub(super) fn last(self, pairs: &[SlotPair]) -> i32 {
        pairs[self.slot / 2].last.0[self.within_pair()]
    }

    /// Gives the link this reference, and no extremes.
    #[inline]
    pub(super) fn reset(self, pairs: &mut [SlotPair], reference: i64) {
        let (pair, at, reference) =
            (&mut pairs[self.slot / 2], self.within_pair(), reference as i32);
        pair.reference.0[at] = reference;
        pair.low.0[at] = reference.wrapping_add(LEAD_RANGE);
        pair.high.0[at] = reference.wrapping_sub(LEAD_RANGE);
    }

    /// Takes the link's least and greatest lead and its reference, if it has been sampled since it was
    /// reset to the reference `before`.
    #[inline]
    pub(super) fn take(self, pairs: &mut [SlotPair], before: i64) -> Option<[i64; 3]> {
        let (pair, at) = (&pairs[self.slot / 2], self.within_pair());
        let (low, high, reference) = (pair.low.0[at], pair.high.0[at], pair.reference.0[at]);
        (high.wrapping_sub(low) >= 0).then(|| {
            let values = [low, high, reference].map(|value| unwrapped(value, before));
            self.reset(pairs, values[2]);
            values
        })
    }

    #[inline(always)]
    fn within_pair(self) -> usize {
        self.slot % 2 * LANES + self.lane % LANES
    }
}

/// The lead nearest to `near` that is `value` modulo 2^32.
#[inline]
pub(super) fn unwrapped(value: i32, near: i64) -> i64 {
    near + i64::from(value.wrapping_sub(near as i32))
}
