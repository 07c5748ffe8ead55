//! Arranges a network for vector instructions.
//!
//! Eight consecutive nodes form a block, and a *slot* holds one incoming link of each. In most
//! networks the senders of a slot can be chosen to be consecutive too, or to be two such runs, so
//! that their clocks are loaded whole instead of one by one.

use std::collections::HashMap;

use super::ages::Ages;
use crate::engine::state::NetworkState;

pub(super) const LANES: usize = 8;
/// Stands for the link of a lane that has none. It reads its own clock, so its lead is always 0.
pub(super) const NO_LINK: u32 = u32::MAX;
/// A group of links looks for a slot that has room for all of it among this many.
const SLOTS_TRIED: usize = 64;

/// Where the senders of a slot are. Positions count from one block before the first lane.
#[derive(Clone, Copy)]
pub(super) enum Senders {
    /// Consecutive lanes.
    Run(u32),
    /// The second run in the lanes of the mask, and the first in the others.
    Blend { runs: [u32; 2], mask: u8 },
    /// The lanes listed in this row of [`Tables::scattered`].
    Scattered(u32),
    /// The ages and lanes listed in this row of [`Tables::mixed`].
    Mixed(u32),
}

/// Where a slot finds its senders' pieces and its latencies.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) senders: Senders,
    pub(super) age: u32,
    /// The row of [`Tables::latencies`].
    pub(super) latencies: u32,
}

/// A value for each lane, on a cache line of its own.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f64; LANES]);

/// The tables whose rows a [`Source`] names.
#[derive(Default)]
pub(super) struct Tables {
    /// Each link's latency less the whole periods of its age.
    pub(super) latencies: Vec<Lanes>,
    pub(super) scattered: Vec<[u32; LANES]>,
    pub(super) mixed: Vec<[(u32, u32); LANES]>,
}

impl Tables {
    /// The age of the piece that one lane of a slot reads.
    #[inline]
    pub(super) fn age(&self, source: Source, lane: usize) -> usize {
        match source.senders {
            Senders::Mixed(row) => self.mixed[row as usize][lane].0 as usize,
            _ => source.age as usize,
        }
    }

    /// The position of the sender of one lane of a slot.
    pub(super) fn sender(&self, source: Source, lane: usize) -> usize {
        match source.senders {
            Senders::Run(first) => first as usize + lane,
            Senders::Blend { runs, mask } => runs[usize::from(mask >> lane & 1)] as usize + lane,
            Senders::Scattered(row) => self.scattered[row as usize][lane] as usize,
            Senders::Mixed(row) => self.mixed[row as usize][lane].1 as usize,
        }
    }
}

/// Links of one block whose senders are the same distance from their receivers.
struct Group {
    mask: u8,
    links: [u32; LANES],
}

/// Lays out one block after another.
pub(super) struct LayoutBuilder {
    ages: Ages,
    pub(super) tables: Tables,
    rows: HashMap<[u64; LANES], u32>,
    latest_row: u32,
    /// The distance, lane and id of each link of the block.
    entries: Vec<(i64, usize, u32)>,
    groups: Vec<Group>,
}

impl LayoutBuilder {
    pub(super) fn new(ages: Ages) -> Self {
        let (tables, rows) = Default::default();
        Self { ages, tables, rows, latest_row: 0, entries: vec![], groups: vec![] }
    }

    /// The links of each slot of the block whose lanes, from `first` on, simulate `nodes`.
    pub(super) fn slots(
        &mut self,
        state: &NetworkState,
        first: usize,
        nodes: &[u32],
    ) -> impl Iterator<Item = [u32; LANES]> {
        let mut depth = 0;
        self.entries.clear();
        for (lane, &node) in nodes.iter().enumerate() {
            let before = self.entries.len();
            for &link in state.incoming.of(node as usize) {
                let link_state = &state.links[link as usize];
                if link_state.live {
                    self.entries.push((
                        i64::from(link_state.from) - (first + lane) as i64,
                        lane,
                        link,
                    ));
                }
            }
            depth = depth.max(self.entries.len() - before);
        }
        self.group();
        self.pack(depth);
        self.groups.iter().map(|group| group.links)
    }

    /// Sorts the block's links into groups of equal distance, the largest first.
    fn group(&mut self) {
        self.entries.sort_unstable_by_key(|&(distance, ..)| distance);
        self.groups.clear();
        let mut previous = None;
        for &(distance, lane, link) in &self.entries {
            let joins = |group: &Group| previous == Some(distance) && group.mask >> lane & 1 == 0;
            if !self.groups.last().is_some_and(joins) {
                self.groups.push(Group { mask: 0, links: [NO_LINK; LANES] });
            }
            let last = self.groups.len() - 1;
            self.groups[last].put(lane, link);
            previous = Some(distance);
        }
        self.groups.sort_by_key(|group| group.mask.count_zeros());
    }

    /// Keeps the `depth` largest groups as slots, and fills their gaps with the other groups.
    fn pack(&mut self, depth: usize) {
        let (slots, rest) = self.groups.split_at_mut(depth);
        let mut first_free = [0; LANES];
        for group in rest {
            let whole = slots.iter().take(SLOTS_TRIED).position(|slot| slot.mask & group.mask == 0);
            for lane in (0..LANES).filter(|lane| group.mask >> lane & 1 == 1) {
                while slots[first_free[lane]].links[lane] != NO_LINK {
                    first_free[lane] += 1;
                }
                slots[whole.unwrap_or(first_free[lane])].put(lane, group.links[lane]);
            }
        }
        self.groups.truncate(depth);
    }

    /// How to read the senders of a slot of the block whose first lane is `first`.
    pub(super) fn source(
        &mut self,
        state: &NetworkState,
        first: usize,
        links: [u32; LANES],
    ) -> Source {
        let (mut places, mut latencies) = ([(0, 0); LANES], Lanes::default());
        for (lane, link) in links.into_iter().enumerate() {
            let link_state = state.links.get(link as usize);
            let (age, remainder) =
                link_state.map_or((0, 0.0), |link_state| self.ages.split(link_state.latency));
            let sender = link_state.map_or((first + lane) as u32, |link_state| link_state.from);
            (places[lane], latencies.0[lane]) = ((age, LANES as u32 + sender), remainder);
        }
        let (age, latencies) = (places[0].0, self.row_of(latencies));
        if places.iter().any(|place| place.0 != age) {
            self.tables.mixed.push(places);
            let senders = Senders::Mixed(self.tables.mixed.len() as u32 - 1);
            return Source { senders, age: 0, latencies };
        }
        let starts: [u32; LANES] = std::array::from_fn(|lane| places[lane].1 - lane as u32);
        let senders = match starts.iter().find(|&&start| start != starts[0]) {
            None => Senders::Run(starts[0]),
            Some(&other) if starts.iter().all(|&start| start == starts[0] || start == other) => {
                let mask = (0..LANES).map(|lane| u8::from(starts[lane] == other) << lane).sum();
                Senders::Blend { runs: [starts[0], other], mask }
            }
            Some(_) => {
                self.tables.scattered.push(places.map(|place| place.1));
                Senders::Scattered(self.tables.scattered.len() as u32 - 1)
            }
        };
        Source { senders, age, latencies }
    }

    /// The row of [`Tables::latencies`] with these values, which is added if it is new.
    fn row_of(&mut self, latencies: Lanes) -> u32 {
        let table = &mut self.tables.latencies;
        if table.get(self.latest_row as usize) != Some(&latencies) {
            self.latest_row =
                *self.rows.entry(latencies.0.map(f64::to_bits)).or_insert_with(|| {
                    table.push(latencies);
                    table.len() as u32 - 1
                });
        }
        self.latest_row
    }
}

impl Group {
    fn put(&mut self, lane: usize, link: u32) {
        self.mask |= 1 << lane;
        self.links[lane] = link;
    }
}
