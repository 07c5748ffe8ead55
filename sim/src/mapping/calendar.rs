//! Giving out the slots of each link, which repeat every tick, to the words of the channels.

use std::collections::BTreeMap;

use super::flows::Routing;
use crate::{Frames, LinkId};

/// When the words of every flow leave.
#[derive(Clone, Default)]
pub(super) struct Calendar {
    /// By flow, word and hop: the frames after the sender's tick.
    pub(super) departures: Vec<Vec<Vec<Frames>>>,
    /// By flow: how much later the last word arrives than a whole value would on idle links.
    pub(super) waits: Vec<i64>,
}

impl Calendar {
    /// Serves the flows in the given order, each word taking the first free slot on each hop.
    pub(super) fn fill(routing: &Routing, frames: i64, starts: &[i64], order: &[usize]) -> Self {
        let count = routing.flows.len();
        let mut calendar = Self { departures: vec![vec![]; count], waits: vec![0; count] };
        let mut links: BTreeMap<LinkId, Slots> = BTreeMap::new();
        for &index in order {
            let flow = &routing.flows[index];
            for _ in 0..if flow.links.is_empty() { 0 } else { flow.words } {
                let (mut ready, mut waited) = (0, 0);
                let mut departures = Vec::with_capacity(flow.links.len());
                for link in &flow.links {
                    let slot = (starts[flow.from] + ready).rem_euclid(frames);
                    let wait = links.entry(link.id).or_default().take(slot, frames);
                    departures.push(Frames(ready + wait));
                    ready += wait + link.latency.0 + routing.hop_frames;
                    waited += wait;
                }
                calendar.departures[index].push(departures);
                calendar.waits[index] = calendar.waits[index].max(waited);
            }
        }
        calendar
    }
}

/// The taken slots of one link, as runs from a first slot to just before an end.
#[derive(Default)]
struct Slots {
    runs: BTreeMap<i64, i64>,
    taken: i64,
}

impl Slots {
    /// Takes the first free slot from `wanted` on, and tells the wait for it. A full link is
    /// given out again a tick later, so that an overbooked plan can still be run.
    fn take(&mut self, wanted: i64, frames: i64) -> i64 {
        if self.taken % frames == 0 {
            self.runs.clear();
        }
        let slot = match self.free_from(wanted) {
            end if end == frames => self.free_from(0),
            slot => slot,
        };
        let end = self.runs.remove(&(slot + 1)).unwrap_or(slot + 1);
        match self.runs.range_mut(..slot).next_back() {
            Some((_, before)) if *before == slot => *before = end,
            _ => drop(self.runs.insert(slot, end)),
        }
        let laps = self.taken / frames;
        self.taken += 1;
        (slot - wanted).rem_euclid(frames) + laps * frames
    }

    fn free_from(&self, slot: i64) -> i64 {
        self.runs.range(..=slot).next_back().map_or(slot, |(_, &end)| end.max(slot))
    }
}
