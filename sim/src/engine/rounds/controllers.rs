//! Controllers that need more than the plain sum of their counters: those with weights, noise or a
//! law of the user's own.

use std::ops::Range;

use super::laws::{LawMemories, LawNumbers, Laws};
use super::layout::LANES;
use super::sums::{Counters, Noise};
use crate::engine::state::NetworkState;

/// What drawing a block's noise costs, in slots.
const NOISE_WORK: usize = 8;

/// What the controllers of eight nodes need beyond their coefficients.
pub(super) struct Controllers {
    pub(super) counters: Option<Counters>,
    pub(super) noise: Option<Noise>,
    pub(super) laws: Laws,
}

/// The memory in which one thread works on such controllers.
#[derive(Default)]
pub(super) struct Scratch {
    pub(super) counters: Vec<[f64; LANES]>,
    pub(super) memories: LawMemories,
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

    /// What the controllers cost for a block of so many slots, in slots.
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
