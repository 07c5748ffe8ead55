//! Giving out the slots of each link, which repeat with the calendar, to the words of the channels.

use std::collections::{BTreeMap, HashMap};

use super::flows::Routing;
use crate::{Frames, LinkId};

/// One send of a flow: the flow's index, and the position among its sends.
pub(super) type Job = (usize, usize);

/// When the words of every flow leave.
#[derive(Clone, Default)]
pub(super) struct Calendar {
    /// By flow, and then in order of send, word and hop: the frames after the sender's tick.
    pub(super) departures: Vec<Vec<Frames>>,
    /// By flow: how much later the last word arrives, at worst, than a whole value would on idle
    /// links.
    pub(super) waits: Vec<i64>,
}

impl Calendar {
    /// Serves the sends in the given order, each word taking the first free slot on each hop, or
    /// the slot that it has there on its way to another reader.
    pub(super) fn fill(routing: &Routing, frames: u64, starts: &[i64], order: &[Job]) -> Self {
        let (flows, length) = (&routing.flows, routing.capacity(frames) as i64);
        let mut departures: Vec<_> =
            flows.iter().map(|it| vec![Frames(0); it.slots() as usize * it.links.len()]).collect();
        let mut waits = vec![0; flows.len()];
        let mut links: BTreeMap<LinkId, Slots> = BTreeMap::new();
        let mut shared: HashMap<(usize, usize), i64> = HashMap::new();
        for &(index, send) in order {
            let flow = &flows[index];
            let (words, hops) = (flow.words as usize, flow.links.len());
            let sent = starts[flow.from] + (flow.sends[send] * frames) as i64;
            for word in (send * words..(send + 1) * words).take_while(|_| hops > 0) {
                let (mut ready, mut waited) = (0, 0);
                for (hop, link) in flow.links.iter().enumerate() {
                    let slot = (sent + ready).rem_euclid(length);
                    let mut take = || links.entry(link.id).or_default().take(slot, length);
                    let wait = match flow.branches.get(hop) {
                        Some(&branch) => *shared.entry((branch, word)).or_insert_with(take),
                        None => take(),
                    };
                    departures[index][word * hops + hop] = Frames(ready + wait);
                    ready += wait + link.latency.0 + routing.hop_frames;
                    waited += wait;
                }
                waits[index] = waits[index].max(waited);
            }
        }
        Self { departures, waits }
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
    /// given out again a calendar later, so that an overbooked plan can still be run.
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
