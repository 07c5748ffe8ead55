//! Hands what the lanes have sampled to the links and the recorders.

use std::array::from_fn;

use super::layout::{LANES, Lanes};
use super::packed::Packed;
use super::slot::unwrapped;
use crate::engine::interval::{Interval, greater};
use crate::engine::state::NetworkState;
use crate::real::Real;
use crate::{LinkId, NodeId};

/// The extremes of the lanes' rates since they were last recorded; empty without a time series.
pub(super) struct RateRanges(Vec<[Lanes; 2]>);

impl RateRanges {
    pub(super) fn new(state: &NetworkState) -> Self {
        let blocks =
            if state.recorders.series.is_some() { state.nodes.len().div_ceil(LANES) } else { 0 };
        Self(vec![[Interval::EMPTY.low, Interval::EMPTY.high].map(|it| Lanes([it; LANES])); blocks])
    }

    /// Widens the extremes by the samples of the open round, which is over.
    #[inline]
    pub(super) fn widen(&mut self, packed: &Packed) {
        let rates = packed.next.lines().rate[LANES..].as_chunks::<LANES>().0;
        for (([low, high], block), rates) in self.0.iter_mut().zip(&packed.blocks).zip(rates) {
            let sampled = |i: usize, or: f64| if block.sampled[i] != 0 { rates[i] } else { or };
            let (least, most): ([f64; LANES], [f64; LANES]) =
                (from_fn(|i| sampled(i, low.0[i])), from_fn(|i| sampled(i, high.0[i])));
            low.0 = from_fn(|i| low.0[i].if_below(least[i], low.0[i], least[i]));
            high.0 = from_fn(|i| greater(high.0[i], most[i]));
        }
    }

    /// Adds the extremes of a node's rate to the series, and starts them afresh.
    #[inline]
    pub(super) fn flush(&mut self, state: &mut NetworkState, node: usize) {
        let Some(series) = &mut state.recorders.series else { return };
        let [low, high] = &mut self.0[node / LANES];
        let low = std::mem::replace(&mut low.0[node % LANES], Interval::EMPTY.low);
        let high = std::mem::replace(&mut high.0[node % LANES], Interval::EMPTY.high);
        if low <= high {
            let [low, high] = [low, high].map(|rate| state.nodes[node].deviation(rate));
            series.frequencies(NodeId(node as u32), low, high);
        }
    }
}

impl Packed {
    /// Hands the extremes and references of the rounds that are over to a node's links.
    #[inline]
    pub(super) fn flush_links(&mut self, state: &mut NetworkState, node: usize) {
        let (slots, lane) = (self.layouts[node / LANES].slots(), node % LANES);
        for (links, slot) in self.links[slots.clone()].iter().zip(&mut self.slots[slots]) {
            let live = state.links.get_mut(links[lane] as usize).filter(|it| it.live);
            let Some(link_state) = live else { continue };
            if let Some([low, high, reference]) = slot.take(lane, link_state.reference) {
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
        for (links, slot) in self.links[slots.clone()].iter().zip(&self.slots[slots]) {
            if let Some(link_state) = state.links.get(links[lane] as usize).filter(|it| it.live) {
                leads.push((links[lane], unwrapped(slot.last[lane], link_state.reference)));
            }
        }
    }

    /// Counts the occupancies of the open round, which is over, towards the percentiles.
    pub(super) fn tally(&self, state: &mut NetworkState, leads: &mut Vec<(u32, i64)>) {
        let counts = self.history[0].lines().count[LANES..].as_chunks::<LANES>().0;
        // Most blocks are at the same samples as the one before, and most samples have no weight.
        let (mut weighed, mut weights) = (None, [0; LANES]);
        for (number, (layout, counts)) in self.layouts.iter().zip(counts).enumerate() {
            if weighed != Some((layout.constants, counts)) {
                let (row, mut latest) = (&self.constants[layout.constants as usize], None);
                weighed = Some((layout.constants, counts));
                for (lane, weight) in weights.iter_mut().enumerate() {
                    let timing = row.get(|lanes| lanes.0[lane]).timing;
                    let sample = (counts[lane], timing);
                    *weight = match latest {
                        Some((same, weight)) if same == sample => weight,
                        _ => state
                            .recorders
                            .weight((sample.0 / timing.period) as i64, timing.nominal_period),
                    };
                    latest = Some((sample, *weight));
                }
            }
            if weights == [0; LANES] {
                continue;
            }
            let sampled = self.blocks[number].sampled;
            for lane in (0..LANES).filter(|&lane| sampled[lane] != 0 && weights[lane] > 0) {
                self.last_leads(state, number * LANES + lane, leads);
                for &(link, lead) in leads.iter() {
                    let occupancy = state.links[link as usize].level(lead);
                    state.recorders.tally(LinkId(link), occupancy, weights[lane]);
                }
            }
        }
    }
}
