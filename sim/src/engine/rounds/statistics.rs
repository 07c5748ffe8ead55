//! Hands what the lanes have sampled to the links and the recorders.

use super::blocks::Block;
use super::layout::{LANES, lanes_of};
use super::packed::Packed;
use super::slot::{SlotLane, unwrapped};
use crate::engine::state::NetworkState;
use crate::{LinkId, NodeId};

impl Packed {
    /// Adds the extremes of a node's rate in the rounds that are over to the series.
    #[inline]
    pub(super) fn flush_rates(&mut self, state: &mut NetworkState, node: usize) {
        let Some(series) = &mut state.recorders.series else { return };
        if let Some(range) = self.rate_ranges[node / LANES].take(node % LANES) {
            let [low, high] = range.map(|rate| state.nodes[node].deviation(rate));
            series.frequencies(NodeId(node as u32), low, high);
        }
    }

    /// Hands the extremes and references of the rounds that are over to a node's links.
    #[inline]
    pub(super) fn flush_links(&mut self, state: &mut NetworkState, node: usize) {
        let (slots, lane) = (self.layouts[node / LANES].slots(), node % LANES);
        for (links, slot) in self.links[slots.clone()].iter().zip(slots) {
            let live = state.links.get_mut(links[lane] as usize).filter(|it| it.live);
            let Some(link_state) = live else { continue };
            let taken = SlotLane { slot, lane }.take(&mut self.slots, link_state.reference);
            if let Some([low, high, reference]) = taken {
                link_state.observe(low, high);
                link_state.reference = reference;
                let (low, high) = (link_state.level(low), link_state.level(high));
                state.recorders.levels(LinkId(links[lane]), low, high);
            }
        }
    }

    /// Lists the id and the lead of each live link in a node's sample of the open round.
    #[inline]
    pub(super) fn last_leads(
        &self,
        state: &NetworkState,
        node: usize,
        leads: &mut Vec<(u32, i64)>,
    ) {
        let (slots, lane) = (self.layouts[node / LANES].slots(), node % LANES);
        leads.clear();
        for (links, slot) in self.links[slots.clone()].iter().zip(slots) {
            if let Some(link_state) = state.links.get(links[lane] as usize).filter(|it| it.live) {
                let last = SlotLane { slot, lane }.last(&self.slots);
                leads.push((links[lane], unwrapped(last, link_state.reference)));
            }
        }
    }

    /// Counts the occupancies of the open round, which is over, towards the percentiles. Gives a
    /// number of later samples that count in no lane.
    pub(super) fn tally(&self, state: &mut NetworkState, leads: &mut Vec<(u32, i64)>) -> u64 {
        let counts = self.history[0].lines().count[LANES..].as_chunks::<LANES>().0;
        // Most blocks are at the same samples as the one before, and most samples have no weight.
        let (mut weighed, mut weights, mut uncounted) = (None, [0; LANES], u64::MAX);
        for (number, (layout, counts)) in self.layouts.iter().zip(counts).enumerate() {
            let Block { held, sampled, .. } = self.blocks[number];
            if weighed != Some((layout.constants, held, counts)) {
                let (row, mut latest) = (&self.constants[layout.constants as usize], None);
                (weighed, weights) = (Some((layout.constants, held, counts)), [0; LANES]);
                for lane in lanes_of(held) {
                    let timing = row.get(|lanes| lanes.0[lane]).timing;
                    let sample = (counts[lane], timing);
                    weights[lane] = match latest {
                        Some((same, weight)) if same == sample => weight,
                        _ => {
                            let index = (sample.0 / timing.period) as i64;
                            let ahead = state.recorders.uncounted(index, timing.nominal_period);
                            // The lane may have taken this sample, or may still take it.
                            uncounted = uncounted.min(ahead.saturating_sub(1));
                            state.recorders.weight(index, timing.nominal_period)
                        }
                    };
                    latest = Some((sample, weights[lane]));
                }
            }
            if weights == [0; LANES] {
                continue;
            }
            for lane in lanes_of(sampled).filter(|&lane| weights[lane] > 0) {
                self.last_leads(state, number * LANES + lane, leads);
                for &(link, lead) in leads.iter() {
                    let occupancy = state.links[link as usize].level(lead);
                    state.recorders.tally(LinkId(link), occupancy, weights[lane]);
                }
            }
        }
        uncounted
    }
}
