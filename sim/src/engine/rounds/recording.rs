//! The stages of a sweep that record the samples of the round before, which is over.

use pulp::Simd;

use super::f64x8::F64x8;
use super::layout::{LANES, Lanes, lanes_of};
use super::pieces::History;
use super::senders::load;
use super::slot;
use super::tile::{RoundInputs, Tile};
use crate::engine::interval::Interval;
use crate::real::Real;

/// The last sample at which a link left its reference.
pub(super) struct LatestStray {
    /// Its time in reference ticks; negative if there is none.
    pub(super) time: f64,
    /// A sample that is no further into its round than this cannot be later.
    bound: f64,
}

impl LatestStray {
    pub(super) const NONE: Self = Self { time: -1.0, bound: f64::NEG_INFINITY };

    /// Goes on to the samples of a later round.
    #[inline(always)]
    pub(super) fn start_round(&mut self) {
        self.bound = Self::NONE.bound;
    }

    /// Takes account of strays in some lanes of a block.
    #[cold]
    fn note(&mut self, round: &RoundInputs<'_>, history: &History, block: usize, lanes: u8) {
        let (older, layout) = (history[1].columns(), round.layouts[block]);
        for lane in lanes_of(lanes) {
            let constants = round.constants[layout.constants as usize].get(|it| it.0[lane]);
            let at = (block + 1) * LANES + lane;
            let nominal = constants.number(older.count[at]) * constants.timing.nominal_period;
            self.time = self.time.max(nominal + older.lag[at]);
            let rounding = 8.0 * f64::EPSILON * (nominal + older.lag[at].abs() + round.length);
            self.bound = self.bound.max(older.time[at] - rounding);
        }
    }
}

/// Records the leads of a tile's links.
#[inline(always)]
pub(super) fn record_leads<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    latest: &mut LatestStray,
) {
    let (times, mut slots) = (tile.history[1].lines().time, &mut *tile.slots);
    for (number, (block, layout)) in (tile.first_block..).zip(tile.blocks.iter().zip(tile.layouts))
    {
        let own_slots;
        (own_slots, slots) = slots.split_at_mut(layout.pairs());
        let strayed = slot::record(zero.simd(), own_slots, block.sampled, round.margin);
        let later = zero.constant(latest.bound).below(load(zero, times, (number + 1) * LANES));
        if strayed & later != 0 {
            latest.note(round, tile.history, number, strayed & later);
        }
    }
}

/// The extremes of eight lanes' rates since they were last taken.
#[derive(Clone, Copy)]
pub(super) struct RateRange {
    low: Lanes,
    high: Lanes,
}

impl RateRange {
    pub(super) const EMPTY: Self = Self {
        low: Lanes([Interval::EMPTY.low; LANES]),
        high: Lanes([Interval::EMPTY.high; LANES]),
    };

    /// Gives the extremes of a lane if it has any, and starts them afresh.
    #[inline]
    pub(super) fn take(&mut self, lane: usize) -> Option<[f64; 2]> {
        let low = std::mem::replace(&mut self.low.0[lane], Interval::EMPTY.low);
        let high = std::mem::replace(&mut self.high.0[lane], Interval::EMPTY.high);
        (low <= high).then_some([low, high])
    }
}

/// Records the rates of a tile's nodes. `ranges` start with the tile's first.
#[inline(always)]
pub(super) fn record_rates<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    tile: &Tile<'_>,
    ranges: &mut [RateRange],
) {
    for ((range, block), rates) in ranges.iter_mut().zip(&*tile.blocks).zip(tile.own.rate) {
        let (sampled, rates) = (zero.mask(block.sampled), zero.load(rates));
        let (low, high) = (zero.load(&range.low.0), zero.load(&range.high.0));
        range.low.0 = zero.if_below(sampled, low.min(rates), low).lanes();
        range.high.0 = zero.if_below(sampled, high.max(rates), high).lanes();
    }
}
