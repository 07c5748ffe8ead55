//! The network state in packed arrays: loading it, and storing it back.

use std::array::from_fn;
use std::collections::VecDeque;

use rayon::prelude::*;

use super::ages::Ages;
use super::blocks::{Block, BlockCoefficients, BlockLayout, SampleState, Slot};
use super::layout::{LANES, Lanes, LayoutBuilder, NO_LINK, Source, Tables};
use super::pieces::Pieces;
use crate::control::ControlState;
use crate::engine::node::NodeState;
use crate::engine::state::NetworkState;
use crate::time::Instant;
use crate::{LinkId, NodeId};

/// Leads, margins and periods stay below this, so that their differences fit 32 bits.
pub(super) const PACKED_LIMIT: i64 = 1 << 29;
/// Drift is worked out for this many blocks at a time on one thread.
const BLOCKS_PER_TASK: usize = 64;

/// A network laid out in blocks and slots.
pub(super) struct Packed {
    /// The node that each lane simulates. A lane without a running node of its own repeats
    /// another, so that no lane needs masking.
    nodes: Vec<u32>,
    /// The lanes that repeat another.
    repeats: Vec<usize>,
    /// Whether any running oscillator drifts.
    drifts: bool,
    period: i64,
    /// The link in each lane of each slot.
    links: Vec<[u32; LANES]>,
    pub(super) sources: Vec<Source>,
    pub(super) layouts: Vec<BlockLayout>,
    pub(super) tables: Tables,
    pub(super) coefficients: Vec<BlockCoefficients>,
    pub(super) blocks: Vec<Block>,
    pub(super) slots: Vec<Slot>,
    /// Every node's pieces, by age.
    pub(super) history: VecDeque<Pieces>,
    /// The pieces that the current round computes.
    pub(super) next: Pieces,
}

impl Packed {
    /// Lays out a network that has a running node.
    pub(super) fn new(state: &NetworkState, ages: Ages) -> Self {
        let spare = state.running().next().map_or(0, |(node, _)| node);
        let count = state.nodes.len().div_ceil(LANES);
        let runs = |node| state.nodes.get(node).is_some_and(|s: &NodeState| s.stopped.is_none());
        let node = |lane| if runs(lane) { lane as u32 } else { spare as u32 };
        let nodes: Vec<u32> = (0..count * LANES).map(node).collect();
        let (mut builder, mut coefficients) =
            (LayoutBuilder::new(ages), Vec::<BlockCoefficients>::new());
        let (mut links, mut sources, mut layouts) = (vec![], vec![], Vec::with_capacity(count));
        for (block, lanes) in nodes.chunks(LANES).enumerate() {
            let start = links.len();
            links.extend(builder.slots(state, block * LANES, lanes));
            for &slot in &links[start..] {
                sources.push(builder.source(state, block * LANES, slot));
            }
            let row = BlockCoefficients::new(from_fn(|i| {
                state.nodes[lanes[i] as usize].regulator.coefficients
            }));
            if coefficients.last() != Some(&row) {
                coefficients.push(row);
            }
            let (start, end) = (start as u32, links.len() as u32);
            layouts.push(BlockLayout { start, end, coefficients: coefficients.len() as u32 - 1 });
        }
        Self {
            repeats: (0..nodes.len()).filter(|&lane| !runs(lane)).collect(),
            nodes,
            period: state.nodes[spare].clock.timing.period as i64,
            drifts: state.running().any(|(_, node_state)| node_state.oscillator.drifts()),
            slots: vec![Slot::UNSEEN; links.len()],
            links,
            sources,
            layouts,
            tables: builder.tables,
            coefficients,
            blocks: vec![Block::default(); count],
            history: (0..ages.depth()).map(|_| Pieces::new(count)).collect(),
            next: Pieces::new(count),
        }
    }

    /// The work of a round, in slots and blocks.
    pub(super) fn work(&self) -> usize {
        self.slots.len() + self.blocks.len()
    }

    /// Accepts the current round.
    #[inline]
    pub(super) fn commit(&mut self) {
        self.history.rotate_right(1);
        std::mem::swap(&mut self.history[0], &mut self.next);
    }

    /// Copies the network state, all of whose running nodes are about to take sample `index`.
    pub(super) fn load(&mut self, state: &NetworkState, index: i64) {
        for number in 0..self.blocks.len() {
            let node_state = |i: usize| &state.nodes[self.nodes[number * LANES + i] as usize];
            let lanes = |value: fn(&NodeState) -> f64| Lanes(from_fn(|i| value(node_state(i))));
            for (age, pieces) in self.history.iter_mut().enumerate() {
                (0..LANES).for_each(|i| {
                    pieces.set((number + 1) * LANES + i, node_state(i).clock.aged(age))
                });
            }
            let mut block = Block {
                free_rate: lanes(|node_state| 1.0 + node_state.oscillator.offset.fraction()),
                slowest: Lanes([f64::INFINITY; LANES]),
                ..Block::default()
            };
            block.sample_state[index as usize & 1] = SampleState {
                residue: lanes(|node_state| node_state.clock.residue()),
                integral: lanes(|node_state| node_state.regulator.control_state.integral),
                output: lanes(|node_state| node_state.regulator.control_state.output),
            };
            for at in self.layouts[number].slots() {
                let mut slot = Slot::UNSEEN;
                for (lane, &link) in
                    self.links[at].iter().enumerate().filter(|lane| *lane.1 != NO_LINK)
                {
                    let (link_state, base) = (&state.links[link as usize], self.base(at, lane));
                    slot.reference[lane] = (link_state.reference - base)
                        .clamp(-2 * PACKED_LIMIT, 2 * PACKED_LIMIT)
                        as i32;
                    block.zero.0[lane] += (link_state.zero - base) as f64;
                }
                self.slots[at] = slot;
            }
            self.blocks[number] = block;
        }
    }

    /// Works out the oscillators' errors for the period after sample `index`.
    #[inline]
    pub(super) fn drift(&mut self, state: &mut NetworkState, index: i64, parallel: bool) {
        if !self.drifts {
            return;
        }
        let (timebase, newest) = (state.timebase, &self.history[0]);
        let update = |(number, (block, nodes)): (usize, (&mut Block, &mut [NodeState]))| {
            for (lane, node_state) in
                nodes.iter_mut().enumerate().filter(|(_, s)| s.stopped.is_none())
            {
                let whole = index as f64 * node_state.clock.timing.nominal_period;
                let time = Instant { whole, part: newest.lags.blocks()[number][lane] };
                block.free_rate.0[lane] = node_state.free_rate(index, timebase.seconds(time));
            }
        };
        if parallel {
            let blocks = self.blocks.par_iter_mut().zip(state.nodes.par_chunks_mut(LANES));
            blocks.enumerate().with_min_len(BLOCKS_PER_TASK).for_each(update);
        } else {
            self.blocks.iter_mut().zip(state.nodes.chunks_mut(LANES)).enumerate().for_each(update);
        }
        for &lane in &self.repeats {
            let node = self.nodes[lane] as usize;
            let rate = self.blocks[node / LANES].free_rate.0[node % LANES];
            self.blocks[lane / LANES].free_rate.0[lane % LANES] = rate;
        }
    }

    /// Records the latest round, as the next would have. Gives the greatest lag of a stray sample.
    pub(super) fn record_round(&mut self, margin: i32) -> f64 {
        let mut latest_stray = f64::NEG_INFINITY;
        for number in 0..self.blocks.len() {
            let (slots, mut strayed) = (self.layouts[number].slots(), [0; LANES]);
            self.slots[slots].iter_mut().for_each(|slot| slot.record(margin, &mut strayed));
            self.blocks[number].track_rates(&self.history[0].rates.blocks()[number]);
            let lags = self.history[1].lags.blocks()[number].into_iter().zip(strayed);
            latest_stray = lags
                .filter(|lane| lane.1 != 0)
                .fold(latest_stray, |latest, lane| latest.max(lane.0));
        }
        latest_stray
    }

    /// Hands the extremes and references of the recorded rounds to the network state.
    pub(super) fn flush_statistics(&mut self, state: &mut NetworkState) {
        self.each_link(|link, base, slot, lane| {
            let (low, high) = (base + i64::from(slot.low[lane]), base + i64::from(slot.high[lane]));
            if low <= high {
                let link_state = &mut state.links[link.index()];
                link_state.observe(low, high);
                link_state.reference = base + i64::from(slot.reference[lane]);
                state.recorders.levels(link, link_state.level(low), link_state.level(high));
            }
        });
        for slot in &mut self.slots {
            (slot.low, slot.high) = (Slot::UNSEEN.low, Slot::UNSEEN.high);
        }
        let Some(series) = &mut state.recorders.series else { return };
        for (node, node_state) in
            state.nodes.iter().enumerate().filter(|(_, s)| s.stopped.is_none())
        {
            let (block, lane) = (&mut self.blocks[node / LANES], node % LANES);
            let slowest = std::mem::replace(&mut block.slowest.0[lane], f64::INFINITY);
            let fastest = std::mem::take(&mut block.fastest.0[lane]);
            if slowest <= fastest {
                let (low, high) = (node_state.deviation(slowest), node_state.deviation(fastest));
                series.frequencies(NodeId(node as u32), low, high);
            }
        }
    }

    /// Counts the latest round's occupancies towards the percentiles.
    pub(super) fn tally(&self, state: &mut NetworkState, weight: u64) {
        self.each_link(|link, base, slot, lane| {
            let occupancy = state.links[link.index()].level(base + i64::from(slot.last[lane]));
            state.recorders.tally(link, occupancy, weight);
        });
    }

    /// How near to a limit any occupancy was in the latest round.
    pub(super) fn least_headroom(&self, state: &NetworkState) -> i64 {
        let mut headroom = i64::MAX;
        self.each_link(|link, base, slot, lane| {
            let link_state = &state.links[link.index()];
            let occupancy = link_state.level(base + i64::from(slot.last[lane]));
            headroom = headroom.min(occupancy).min(i64::from(link_state.capacity) - occupancy);
        });
        headroom
    }

    /// Gives the network state its clocks and controllers back, about to take sample `index`.
    pub(super) fn store(&self, state: &mut NetworkState, index: i64) {
        for (node, node_state) in
            state.nodes.iter_mut().enumerate().filter(|(_, s)| s.stopped.is_none())
        {
            let (sample_state, lane) =
                (&self.blocks[node / LANES].sample_state[index as usize & 1], node % LANES);
            let pieces = self.history.iter().map(|pieces| pieces.get(node + LANES));
            node_state.clock.resume(index, pieces, sample_state.residue.0[lane]);
            let (integral, output) = (sample_state.integral.0[lane], sample_state.output.0[lane]);
            node_state.regulator.control_state = ControlState { integral, output };
        }
    }

    /// The origin of the leads in one lane of a slot: the sample of the piece that the lane reads.
    #[inline]
    fn base(&self, at: usize, lane: usize) -> i64 {
        -(self.tables.age(self.sources[at], lane) as i64) * self.period
    }

    /// Visits every live link once, with the base of its leads.
    #[inline]
    fn each_link(&self, mut visit: impl FnMut(LinkId, i64, &Slot, usize)) {
        for (number, nodes) in self.nodes.chunks(LANES).enumerate() {
            for at in self.layouts[number].slots() {
                for (lane, &link) in self.links[at].iter().enumerate() {
                    if link != NO_LINK && nodes[lane] as usize == number * LANES + lane {
                        visit(LinkId(link), self.base(at, lane), &self.slots[at], lane);
                    }
                }
            }
        }
    }
}
