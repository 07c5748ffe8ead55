//! Arranges a network for vector instructions.
//!
//! Eight consecutive nodes form a block, and a *slot* holds one incoming link of each. In most
//! networks the senders of a slot can be chosen to be consecutive too, or to be two such runs, so
//! that their clocks are loaded whole instead of one by one. Where a block's nodes have the same few
//! senders, each of those gets a slot. A link keeps its place whether it is up or down, so an event
//! changes only its own slot.

use std::array::from_fn;
use std::collections::HashMap;
use std::ops::Range;

use super::cadence::Cadence;
use crate::engine::state::NetworkState;

pub(crate) const LANES: usize = 8;
/// A bit for every lane.
pub(super) const ALL_LANES: u8 = u8::MAX;
/// Stands for the link of a lane that has none.
pub(super) const NO_LINK: u32 = u32::MAX;
/// A group of links looks for a slot that has room for all of it among this many.
const SLOTS_TRIED: usize = 64;
/// The links of a block with more slots than about this are sorted before they are grouped.
const GROUPS_SEARCHED: usize = 8;

/// Where the senders of a slot are. Positions count from one block before the first lane.
#[derive(Clone, Copy)]
pub(super) enum Senders {
    /// Consecutive lanes.
    Run(u32),
    /// The same lane for all.
    Same(u32),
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

impl Source {
    /// Whether the slot reads the newest pieces, of one sender or of senders in one run or two.
    pub(super) fn is_regular(&self) -> bool {
        self.age == 0 && !matches!(self.senders, Senders::Scattered(_) | Senders::Mixed(_))
    }
}

/// The lanes whose bits are set.
#[inline(always)]
pub(super) fn lanes_of(mut bits: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// A value for each lane, on a cache line of its own.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f64; LANES]);

/// What one lane of a slot reads: the age and position of a piece, and the rest of the latency.
type Reading = ((u32, u32), f64);

/// The tables whose rows a [`Source`] names.
#[derive(Default)]
pub(super) struct Tables {
    /// Each link's latency less the whole rounds of its age.
    pub(super) latencies: Vec<Lanes>,
    pub(super) scattered: Vec<[u32; LANES]>,
    pub(super) mixed: Vec<[(u32, u32); LANES]>,
    /// The row of each set of latencies, and the row that was last asked for.
    rows: HashMap<[u64; LANES], u32>,
    latest_row: u32,
}

/// What a node's lane reads for a link. Without a live link of a kept age it reads its own clock,
/// which gives a lead of 0.
pub(super) fn reading(state: &NetworkState, cadence: &Cadence, node: usize, link: u32) -> Reading {
    let live = state.links.get(link as usize).filter(|link_state| link_state.live);
    let found = live.and_then(|it| Some((it.from, cadence.split(it.latency)?)));
    let (sender, (age, rest)) = found.unwrap_or((node as u32, (0, 0.0)));
    ((age, LANES as u32 + sender), rest)
}

impl Tables {
    /// How to load what the lanes of a slot read, of which the first `used` belong to nodes.
    pub(super) fn source(&mut self, mut readings: [Reading; LANES], used: usize) -> Source {
        let ((age, position), _) = readings[0];
        let step = u32::from(readings[..used].iter().any(|it| it.0 != (age, position)));
        for lane in used..LANES {
            let ((age, before), rest) = readings[lane - 1];
            readings[lane] = ((age, before + step), rest);
        }
        let places = readings.map(|(place, _)| place);
        let (age, latencies) = (places[0].0, self.row_of(Lanes(readings.map(|(_, rest)| rest))));
        if places.iter().any(|place| place.0 != age) {
            self.mixed.push(places);
            let senders = Senders::Mixed(self.mixed.len() as u32 - 1);
            return Source { senders, age: 0, latencies };
        }
        let starts: [u32; LANES] = from_fn(|lane| places[lane].1 - lane as u32);
        let senders = match starts.iter().find(|&&start| start != starts[0]) {
            None => Senders::Run(starts[0]),
            Some(_) if step == 0 => Senders::Same(position),
            Some(&other) if starts.iter().all(|&start| start == starts[0] || start == other) => {
                let mask = (0..LANES).map(|lane| u8::from(starts[lane] == other) << lane).sum();
                Senders::Blend { runs: [starts[0], other], mask }
            }
            Some(_) => {
                self.scattered.push(places.map(|place| place.1));
                Senders::Scattered(self.scattered.len() as u32 - 1)
            }
        };
        Source { senders, age, latencies }
    }

    /// Makes one lane of a slot read something else, if it does not already.
    pub(super) fn redirect(
        &mut self,
        source: &mut Source,
        (lane, used): (usize, usize),
        wanted: Reading,
    ) {
        if self.reading(*source, lane) != wanted {
            let mut readings = from_fn(|lane| self.reading(*source, lane));
            readings[lane] = wanted;
            *source = self.source(readings, used);
        }
    }

    fn reading(&self, Source { senders, age, latencies }: Source, lane: usize) -> Reading {
        let place = match senders {
            Senders::Run(first) => (age, first + lane as u32),
            Senders::Same(position) => (age, position),
            Senders::Blend { runs, mask } => {
                (age, runs[usize::from(mask >> lane & 1)] + lane as u32)
            }
            Senders::Scattered(row) => (age, self.scattered[row as usize][lane]),
            Senders::Mixed(row) => self.mixed[row as usize][lane],
        };
        (place, self.latencies[latencies as usize].0[lane])
    }

    /// The row of [`Self::latencies`] with these values, which is added if it is new.
    fn row_of(&mut self, latencies: Lanes) -> u32 {
        let table = &mut self.latencies;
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

/// Links of one block that have the same sender, or senders the same distance from their receivers.
#[derive(Clone)]
struct Group {
    mask: u8,
    links: [u32; LANES],
}

/// Shares out the links of one block after another among slots.
#[derive(Default)]
pub(super) struct SlotBuilder {
    /// The sender, lane and id of each link of the block.
    entries: Vec<(u32, usize, u32)>,
    /// The groups, each with the sender or the distance that its links share.
    groups: Vec<(i64, Group)>,
}

impl SlotBuilder {
    /// The links of each slot of the block of these nodes. The slots come in pairs.
    pub(super) fn slots(
        &mut self,
        state: &NetworkState,
        nodes: Range<usize>,
    ) -> impl Iterator<Item = [u32; LANES]> {
        let mut depth = 0;
        self.entries.clear();
        for (lane, node) in nodes.enumerate() {
            let links = state.incoming.of(node);
            self.entries.extend(links.iter().map(|&it| (state.links[it as usize].from, lane, it)));
            depth = depth.max(links.len());
        }
        let paired = depth.next_multiple_of(2);
        if !self.group(|sender, _| sender.into(), paired) {
            self.group(|sender, lane| i64::from(sender) - lane as i64, usize::MAX);
            self.groups.sort_by_key(|(key, group)| (group.mask.count_zeros(), *key));
            self.pack(depth);
        }
        self.groups.resize(paired, (0, Group::EMPTY));
        self.groups.iter().map(|(_, group)| group.links)
    }

    /// Sorts the block's links into groups by a key of sender and lane, and tells whether that takes
    /// at most so many groups.
    fn group(&mut self, key: impl Fn(u32, usize) -> i64, most: usize) -> bool {
        self.groups.clear();
        // Only among many groups is a search for each link slower than a sort.
        let is_sorted = self.entries.len() > GROUPS_SEARCHED * LANES;
        if is_sorted {
            self.entries
                .sort_unstable_by_key(|&(sender, lane, link)| (key(sender, lane), lane, link));
        }
        for &(sender, lane, link) in &self.entries {
            let (key, count) = (key(sender, lane), self.groups.len());
            let searched = &self.groups[if is_sorted { count.saturating_sub(1) } else { 0 }..];
            let fits = |(other, group): &(i64, Group)| *other == key && group.mask >> lane & 1 == 0;
            let at = searched.iter().position(fits).map(|at| count - searched.len() + at);
            if at.is_none() {
                if count == most {
                    return false;
                }
                self.groups.push((key, Group::EMPTY));
            }
            self.groups[at.unwrap_or(count)].1.put(lane, link);
        }
        true
    }

    /// Keeps the `depth` largest groups as slots, and fills their gaps with the other groups.
    fn pack(&mut self, depth: usize) {
        let (slots, rest) = self.groups.split_at_mut(depth);
        let mut first_free = [0; LANES];
        for (_, group) in rest {
            let whole =
                slots.iter().take(SLOTS_TRIED).position(|slot| slot.1.mask & group.mask == 0);
            for lane in (0..LANES).filter(|lane| group.mask >> lane & 1 == 1) {
                while slots[first_free[lane]].1.links[lane] != NO_LINK {
                    first_free[lane] += 1;
                }
                slots[whole.unwrap_or(first_free[lane])].1.put(lane, group.links[lane]);
            }
        }
        self.groups.truncate(depth);
    }
}

impl Group {
    const EMPTY: Self = Self { mask: 0, links: [NO_LINK; LANES] };

    fn put(&mut self, lane: usize, link: u32) {
        self.mask |= 1 << lane;
        self.links[lane] = link;
    }
}
