//! The gears of the links in each slot.

use std::array::from_fn;
use std::collections::HashMap;

use pulp::Simd;

use super::f64x8::F64x8;
use super::layout::{LANES, Lanes};
use crate::clock::ROUNDER;
use crate::engine::state::NetworkState;
use crate::gear::Gear;
use crate::real::Real;

/// The gears at one end of eight links: each [`Gear::ratio`], and what that leaves out.
#[derive(Clone, Copy)]
pub(super) struct GearLanes([Lanes; 2]);

impl GearLanes {
    /// What [`Gear::phase`] gives for each lane, with the count shifted by [`ROUNDER`].
    #[inline(always)]
    pub(super) fn phase<S: Simd, const N: usize>(
        &self,
        base: F64x8<S, N>,
        ticks: F64x8<S, N>,
    ) -> (F64x8<S, N>, F64x8<S, N>) {
        let (ratio, residue) = (base.load(&self.0[0].0), base.load(&self.0[1].0));
        let (rounder, half, product) = (base.constant(ROUNDER), base.constant(0.5), ratio * base);
        let (shifted, lost) = (product + rounder, ratio.product_error(base, product));
        let rest = (product - (shifted - rounder)) + (lost + residue * base);
        (shifted, rest + (ratio * (half + ticks) - half))
    }
}

/// The gears of all slots; empty in a network without gears.
#[derive(Default)]
pub(super) struct Gears {
    /// By slot, the rows of its senders' and its receivers' gears.
    slots: Vec<[u32; 2]>,
    rows: Vec<GearLanes>,
    /// The row of each set of gears.
    numbers: HashMap<[[u64; LANES]; 2], u32>,
}

impl Gears {
    /// The gears of slots with these links.
    pub(super) fn new(state: &NetworkState, links: &[[u32; LANES]]) -> Self {
        let mut gears = Self::default();
        if state.is_geared() {
            gears.slots = links.iter().map(|links| gears.rows_for(state, links)).collect();
        }
        gears
    }

    /// Gives a slot the gears of its links as they are after an event.
    pub(super) fn rewire(&mut self, state: &NetworkState, slot: usize, links: &[u32; LANES]) {
        if state.is_geared() {
            self.slots[slot] = self.rows_for(state, links);
        }
    }

    /// The gears of a slot's senders and of its receivers.
    #[inline(always)]
    pub(super) fn of(&self, slot: usize) -> (&GearLanes, &GearLanes) {
        let [senders, receivers] = self.slots[slot];
        (&self.rows[senders as usize], &self.rows[receivers as usize])
    }

    /// The rows for a slot with these links. A lane without a live link reads its own clock directly.
    fn rows_for(&mut self, state: &NetworkState, links: &[u32; LANES]) -> [u32; 2] {
        let is_live = |link: u32| state.links.get(link as usize).is_some_and(|it| it.live);
        let gears = links.map(|it| if is_live(it) { state.gears(it) } else { [Gear::DIRECT; 2] });
        from_fn(|end| {
            let parts = [Gear::ratio, Gear::residue].map(|part| gears.map(|ends| part(ends[end])));
            *self.numbers.entry(parts.map(|part| part.map(f64::to_bits))).or_insert_with(|| {
                self.rows.push(GearLanes(parts.map(Lanes)));
                self.rows.len() as u32 - 1
            })
        })
    }
}
