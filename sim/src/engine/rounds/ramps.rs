//! Gives each link whose latency is changing the latency that its next sample meets.

use std::collections::HashMap;

use super::layout::{LANES, Lanes, reading};
use super::packed::Packed;
use crate::engine::state::NetworkState;
use crate::time::Instant;

/// The latencies of one slot as lines in time. A lane whose latency is constant has a slope of 0.
struct SlotRamp {
    block: usize,
    /// The slot's own row in the table of latencies.
    row: usize,
    latencies: Lanes,
    slopes: Lanes,
    /// When each lane has its latency: the round and the precise part of an [`Instant`].
    since: [Lanes; 2],
}

/// The slots with a link whose latency is changing.
#[derive(Default)]
pub(super) struct Ramps {
    slots: Vec<SlotRamp>,
    /// Whether `slots` has been made since any slot was last rewired.
    is_current: bool,
    /// The row of latencies of its own that a slot has been given, by slot.
    rows: HashMap<usize, usize>,
}

impl Ramps {
    /// Takes account of an event that may have changed what a slot reads.
    pub(super) fn note_rewiring(&mut self) {
        self.is_current = false;
    }

    /// Sets the latencies for the round that is about to be computed.
    #[inline]
    pub(super) fn update(&mut self, packed: &mut Packed, state: &NetworkState) {
        if !std::mem::replace(&mut self.is_current, true) {
            self.list(packed, state);
        }
        for SlotRamp { block, row, latencies, slopes, since: [whole, part] } in &self.slots {
            let times = &packed.history[0].lines().time.as_chunks::<LANES>().0[block + 1];
            packed.tables.latencies[*row].0 = std::array::from_fn(|i| {
                let elapsed = (packed.start - whole.0[i]) + (times[i] - part.0[i]);
                latencies.0[i] + slopes.0[i] * elapsed
            });
        }
    }

    #[cold]
    fn list(&mut self, packed: &mut Packed, state: &NetworkState) {
        let receivers = state.ramps.keys().map(|&link| state.links[link as usize].to as usize);
        let mut blocks: Vec<usize> = receivers.map(|node| node / LANES).collect();
        blocks.sort_unstable();
        blocks.dedup();
        self.slots.clear();
        for block in blocks {
            for at in packed.layouts[block].slots() {
                let links = packed.links[at];
                let is_live = |link: u32| state.links.get(link as usize).is_some_and(|it| it.live);
                let ramps = links.map(|link| is_live(link).then(|| state.ramp_of(link)).flatten());
                if ramps.iter().all(Option::is_none) {
                    continue;
                }
                let table = &mut packed.tables.latencies;
                let row = *self.rows.entry(at).or_insert_with(|| {
                    table.push(Lanes::default());
                    table.len() - 1
                });
                packed.sources[at].latencies = row as u32;
                let rest = |i| reading(state, &packed.cadence, block * LANES + i, links[i]).1;
                let since = ramps.map(|ramp| ramp.map_or(Instant::default(), |it| it.since));
                self.slots.push(SlotRamp {
                    block,
                    row,
                    latencies: Lanes(std::array::from_fn(rest)),
                    slopes: Lanes(ramps.map(|ramp| ramp.map_or(0.0, |it| it.slope))),
                    since: [Lanes(since.map(|it| it.whole)), Lanes(since.map(|it| it.part))],
                });
            }
        }
    }
}
