//! The counters of eight nodes in the order of their links' ids, and sums with weights and noise.
//!
//! A sum of weighted counters rounds differently in another order, and slots hold links in the order
//! that suits their senders. So the leads are sorted into *rows* first.

use std::ops::Range;

use pulp::Simd;

use super::f64x8::F64x8;
use super::layout::{LANES, Lanes};
use super::slot::{SlotLane, SlotPair};
use crate::engine::state::NetworkState;
use crate::random::normal_at;
use crate::real::Real;

/// The links at one position among the incoming links of each of eight nodes.
#[derive(Clone, Copy, Default)]
struct Row {
    /// Each link's slot within the block, and whether those are all the same.
    slots: [u32; LANES],
    is_one_slot: bool,
    /// A recent lead modulo 2^32, and the counter at that lead: not a number unless the link is up.
    lead: [i32; LANES],
    counter: Lanes,
    weight: Lanes,
}

/// The rows of a block.
pub(super) struct Counters(Box<[Row]>);

impl Counters {
    /// The rows of these nodes, whose slots hold these links.
    pub(super) fn new(state: &NetworkState, nodes: Range<usize>, links: &[[u32; LANES]]) -> Self {
        let mut rows = vec![Row::default(); links.len()];
        for (slot, links) in (0..).zip(links) {
            for (lane, node) in nodes.clone().enumerate() {
                if let Ok(position) = state.incoming.of(node).binary_search(&links[lane]) {
                    rows[position].slots[lane] = slot;
                }
            }
        }
        for row in &mut rows {
            row.is_one_slot = row.slots == [row.slots[0]; LANES];
            row.counter = Lanes([f64::NAN; LANES]);
        }
        Self(rows.into())
    }

    /// Copies the state of a node's links into its lane.
    pub(super) fn load(&mut self, state: &NetworkState, node: usize) {
        let lane = node % LANES;
        for (row, &link) in self.0.iter_mut().zip(state.incoming.of(node)) {
            let link_state = &state.links[link as usize];
            let counter = (link_state.reference - link_state.zero) as f64;
            row.lead[lane] = link_state.reference as i32;
            row.counter.0[lane] = if link_state.live { counter } else { f64::NAN };
            row.weight.0[lane] = state.inputs.weight(link);
        }
    }

    /// Replaces `counters` with those of the leads in `slots`, and gives their weighted sum.
    #[inline(always)]
    pub(super) fn read<S: Simd, const N: usize>(
        &self,
        zero: F64x8<S, N>,
        slots: &[SlotPair],
        counters: &mut Vec<[f64; LANES]>,
    ) -> F64x8<S, N> {
        let (mut sum, infinity) = (zero, zero.constant(f64::INFINITY));
        counters.resize(self.0.len(), [0.0; LANES]);
        for (row, counters) in self.0.iter().zip(counters) {
            let first = row.slots[0] as usize;
            let mut leads: [i32; LANES] = slots[first / 2].last.0.as_chunks().0[first % 2];
            if !row.is_one_slot {
                for (lane, lead) in leads.iter_mut().enumerate() {
                    *lead = SlotLane { slot: row.slots[lane] as usize, lane }.last(slots);
                }
            }
            let mut moved = [0.0; LANES];
            for lane in 0..LANES {
                moved[lane] = f64::from(leads[lane].wrapping_sub(row.lead[lane]));
            }
            let counter = zero.load(&row.counter.0) + zero.load(&moved);
            sum = sum + counter.if_below(infinity, zero.load(&row.weight.0) * counter, zero);
            *counters = counter.lanes();
        }
        sum
    }
}

/// The noise on the sums of eight nodes.
#[derive(Default)]
pub(super) struct Noise {
    /// The standard deviation of each sum, and the key under which its noise is drawn.
    deviation: Lanes,
    keys: [u64; LANES],
}

impl Noise {
    /// Copies a node's noise into its lane.
    pub(super) fn load(&mut self, state: &NetworkState, node: usize) {
        let weights = state.live_into(node).map(|link| state.inputs.weight(link));
        let squares = weights.fold(0.0, |squares, weight| squares + weight * weight);
        self.deviation.0[node % LANES] = state.inputs.noise(node) * f64::sqrt(squares);
        self.keys[node % LANES] = state.inputs.noise_key(node);
    }

    /// Adds the noise of the samples with these numbers to their sums.
    #[inline(always)]
    pub(super) fn add(&self, numbers: &[u64; LANES], sums: &mut Lanes) {
        let normals = normals_at(&self.keys, numbers);
        for ((sum, deviation), normal) in sums.0.iter_mut().zip(self.deviation.0).zip(normals) {
            *sum += deviation * normal;
        }
    }
}

#[inline(always)]
fn normals_at(keys: &[u64; LANES], numbers: &[u64; LANES]) -> [f64; LANES] {
    let mut normals = [0.0; LANES];
    for lane in 0..LANES {
        normals[lane] = normal_at(keys[lane], numbers[lane]);
    }
    normals
}
