//! The stage of a sweep for controllers that need more than the plain sum of their counters: those
//! with weights, noise or a law of the user's own.

use std::ops::Range;

use pulp::Simd;

use super::blocks::Slot;
use super::f64x8::F64x8;
use super::kernel::{RoundInputs, Tile};
use super::laws::{LawMemories, LawNumbers, Laws};
use super::layout::{LANES, lanes_of};
use super::sums::{Counters, Noise};
use crate::control::LaneSamples;
use crate::engine::node::NodeState;
use crate::engine::state::NetworkState;

/// What drawing a block's noise costs, in slots.
const NOISE_WORK: usize = 8;

/// What the controllers of eight nodes need beyond their coefficients.
pub(super) struct Controllers {
    counters: Option<Counters>,
    noise: Option<Noise>,
    pub(super) laws: Laws,
}

/// The memory in which one thread works for this stage.
#[derive(Default)]
pub(super) struct Scratch {
    counters: Vec<[f64; LANES]>,
    memories: LawMemories,
}

impl Controllers {
    /// The controllers of these nodes, whose slots hold these links, unless all are plain.
    pub(super) fn new(
        state: &NetworkState,
        nodes: Range<usize>,
        links: &[[u32; LANES]],
        numbers: &mut LawNumbers,
    ) -> Option<Box<Self>> {
        let (inputs, laws) = (&state.inputs, Laws::new(&state.nodes[nodes.clone()], numbers));
        let is_weighted = inputs.has_weights()
            && links.as_flattened().iter().any(|&link| inputs.weight(link) != 1.0);
        let noise = nodes.clone().any(|node| inputs.noise(node) != 0.0).then(Noise::default);
        let counters =
            (is_weighted || laws.reads_links).then(|| Counters::new(state, nodes, links));
        (counters.is_some() || noise.is_some() || laws.lanes != 0)
            .then(|| Box::new(Self { counters, noise, laws }))
    }

    /// What the stage costs for a block of so many slots, in slots.
    pub(super) fn work(&self, slots: usize) -> usize {
        let counters = if self.counters.is_some() { slots } else { 0 };
        counters + self.noise.as_ref().map_or(0, |_| NOISE_WORK) + self.laws.work()
    }

    /// Copies what a node's controller needs into its lane.
    pub(super) fn load(&mut self, state: &NetworkState, node: usize) {
        self.counters.iter_mut().for_each(|counters| counters.load(state, node));
        self.noise.iter_mut().for_each(|noise| noise.load(state, node));
        self.laws.load(node % LANES, state.nodes[node].regulator.law_state());
    }
}

/// Gives the blocks of a tile their sums with weights and noise, and asks the users' own laws about
/// the samples that are due and certain. `slots` and `nodes` start with the tile's first.
#[inline(always)]
pub(super) fn update<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    (slots, nodes): (&[Slot], &mut [NodeState]),
    scratch: &mut Scratch,
) {
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let Some(Controllers { counters, noise, laws }) = block.controllers.as_deref_mut() else {
            continue;
        };
        let (layout, reading) = (tile.layouts[index], &mut tile.readings[index]);
        if let Some(counters) = counters {
            let slots = &slots[(layout.start - tile.layouts[0].start) as usize..];
            reading.sum.0 = counters.read(zero, slots, &mut scratch.counters).lanes();
        }
        let constants = round.constants[layout.constants as usize].load(zero);
        let number = constants.number(zero.load(&tile.own.count[index]));
        if let Some(noise) = noise {
            noise.add(&number.whole(), &mut reading.sum);
        }
        if laws.lanes == 0 {
            continue;
        }
        if round.unrecorded.is_some() {
            laws.commit(&block.sampled);
        }
        let time = match laws.reads_time {
            true => round.seconds(number * constants.timing.nominal_period, &tile.own.lag[index]),
            false => zero,
        };
        let due = round.due(zero.load(&tile.own.time[index]), block.held & laws.lanes);
        let output = zero.load(&block.sample_state[round.parity & 1].output.0);
        let mut samples = LaneSamples {
            inputs: round.inputs,
            first_node: (tile.first_block + index) * LANES,
            active: round.certain(due, reading).bits(),
            index: number.lanes(),
            time: time.lanes(),
            interval: constants.coefficients.interval.lanes(),
            sum: reading.sum.0,
            correction: constants.coefficients.correction(output).lanes(),
            counters: if counters.is_some() { &scratch.counters } else { &[] },
        };
        let (nodes, memories) = (&mut nodes[index * LANES..], &mut scratch.memories);
        for lane in lanes_of(laws.ask(&mut samples, nodes, memories, &mut reading.wanted.0)) {
            reading.doubt.0[lane] = f64::INFINITY;
        }
    }
}
