//! One exact round: a sweep that guesses, spread over threads, then a check of what it guessed.
//!
//! A node that samples late in a round may see a neighbour whose next correction already applies.
//! The sweep ignores that correction. Given a bound on how much a rate changes, it marks the few
//! leads that the correction could alter, and those are done again in order of time. If the round
//! then turns out to break the bound, it is repeated with a wider one.

use pulp::Arch;

use super::bounds::{Bounds, Hull, most};
use super::kernel::{Part, Round, Sweep, Swept};
use super::layout::LANES;
use super::packed::Packed;
use crate::clock::{Cadence, Piece, nearest};

/// A thread is worth its synchronisation only with at least this many slots and blocks.
const WORK_PER_THREAD: usize = 1500;
/// The bound on changes of rate is this many times the largest that was recently seen.
const SAFETY: f64 = 2.0;
const DECAY: f64 = 0.98;
const LEAST_LEEWAY: f64 = 1e-12;

/// What a round needs to know besides the packed state.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub(super) cadence: Cadence,
    pub(super) index: i64,
    /// The lags of the round's samples.
    pub(super) lags: Hull,
    /// The stability margin, if the round before is still to be recorded.
    pub(super) fold: Option<i32>,
    pub(super) track_rates: bool,
}

/// Carries out rounds.
pub(super) struct Rounds {
    arch: Arch,
    leeway: f64,
    /// The positions in doubt, for each thread's part.
    doubts: Vec<Vec<u32>>,
}

impl Rounds {
    pub(super) fn new(packed: &Packed, arch: Arch) -> Self {
        let parts = packed.work() / WORK_PER_THREAD;
        let parts = if parts > 1 { parts.min(rayon::current_num_threads()) } else { 1 };
        Self { arch, leeway: LEAST_LEEWAY, doubts: vec![vec![]; parts] }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.doubts.len() > 1
    }

    /// Puts each node's next piece in `packed.next`, given bounds on the pieces that are kept.
    #[inline]
    pub(super) fn run(&mut self, packed: &mut Packed, mut order: Order, kept: Bounds) -> Swept {
        let mut stirred = f64::NEG_INFINITY;
        loop {
            let swept = self.attempt(packed, order, kept);
            stirred = most(stirred, swept.stirred);
            let change = most(swept.bounds.change, kept.change) / kept.rates.low;
            let held = change <= self.leeway;
            self.leeway = most(most(self.leeway * DECAY, change * SAFETY), LEAST_LEEWAY);
            // No bound holds an endless change; the caller finds that the round has diverged.
            if held || !change.is_finite() {
                return Swept { stirred, ..swept };
            }
            order.fold = None;
        }
    }

    #[inline]
    fn attempt(&mut self, packed: &mut Packed, order: Order, kept: Bounds) -> Swept {
        let Packed { sources, shapes, tables, tunings, blocks, slots, history, next, .. } = packed;
        let largest = most(-kept.lags.low, kept.lags.high) + order.cadence.stride;
        let round = Round {
            cadence: order.cadence,
            parity: order.index as usize & 1,
            history,
            sources,
            shapes,
            tables,
            tunings,
            leeway: self.leeway,
            certain: 0.5 - 8.0 * f64::EPSILON * largest,
            fold: order.fold,
            track_rates: order.track_rates,
        };
        let (lags, rates) = (next.lags.blocks_mut(), next.rates.blocks_mut());
        let whole = Part { first_block: 0, blocks, slots, lags, rates };
        let mut swept = spread(self.arch, &round, whole, &mut self.doubts);

        if let [doubts, others @ ..] = &mut self.doubts[..] {
            others.iter_mut().for_each(|other| doubts.append(other));
            if !doubts.is_empty() {
                let lags = packed.history[0].lags.flat();
                doubts.sort_unstable_by(|&a, &b| lags[a as usize].total_cmp(&lags[b as usize]));
                let redone =
                    doubts.drain(..).map(|position| redo(packed, order, position as usize));
                swept.bounds = redone.fold(swept.bounds, Bounds::join);
            }
        }
        swept
    }
}

/// Samples one node exactly, once all that sample before it are certain.
fn redo(packed: &mut Packed, Order { cadence, index, .. }: Order, position: usize) -> Bounds {
    let (number, lane, parity) = (position / LANES - 1, position % LANES, index as usize & 1);
    let (shape, own, mut leads) = (packed.shapes[number], packed.history[0].get(position), 0);
    for at in shape.slots() {
        let source = packed.sources[at];
        let (age, sender) = (packed.tables.age(source, lane), packed.tables.sender(source, lane));
        let following = age.checked_sub(1).map_or(&packed.next, |age| &packed.history[age]);
        let sent = own.lag - packed.tables.latencies[source.latencies as usize].0[lane];
        let lead =
            exact_lead(cadence, sent, packed.history[age].get(sender), following.get(sender));
        packed.slots[at].last[lane] = lead as i32;
        leads += lead;
    }
    let (block, tunings) = (&mut packed.blocks[number], &packed.tunings[shape.tunings as usize]);
    let (piece, residue, memory) =
        block.steer((cadence, parity), tunings, (own, leads as f64), |lanes| lanes.0[lane]);
    let recall = &mut block.recall[parity ^ 1];
    recall.residue.0[lane] = residue;
    (recall.integral.0[lane], recall.level.0[lane]) = (memory.integral, memory.level);
    packed.next.set(position, piece);
    Bounds::of(piece, own)
}

/// The lead of a link whose frames left at lag `sent`, in one of two pieces of the sender.
fn exact_lead(cadence: Cadence, sent: f64, first: Piece, second: Piece) -> i64 {
    let phase = first.rate * (sent - first.lag);
    // The pieces meet half-way between two ticks, so near there either gives the same count.
    match phase > cadence.delay + 0.25 {
        true => {
            cadence.period as i64 + nearest(second.rate * ((sent - second.lag) - cadence.stride))
        }
        false => nearest(phase),
    }
}

/// Sweeps a part on as many threads as there are lists of doubts.
fn spread(arch: Arch, round: &Round<'_>, part: Part<'_>, doubts: &mut [Vec<u32>]) -> Swept {
    if let [doubts] = doubts {
        return arch.dispatch(Sweep { round, part, doubts });
    }
    let (few, many) = (doubts.len() / 2, doubts.len());
    let (left, right) = part.split(round.shapes, few as f64 / many as f64);
    let (left_doubts, right_doubts) = doubts.split_at_mut(few);
    let (left, right) = rayon::join(
        || spread(arch, round, left, left_doubts),
        || spread(arch, round, right, right_doubts),
    );
    Swept { bounds: left.bounds.join(right.bounds), stirred: most(left.stirred, right.stirred) }
}
