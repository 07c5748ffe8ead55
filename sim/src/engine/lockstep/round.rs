//! One exact round: a sweep that guesses, spread over threads, then a check of what it guessed.
//!
//! A node that samples late in a round may see a neighbour whose correction from the same round
//! already applies. The sweep ignores that correction. Given a bound on how much a round changes
//! a rate, it marks the few leads that the correction could alter, and those are done again in
//! order of time. If the round then turns out to break the bound, it is repeated with a wider one.

use pulp::{Arch, Simd, WithSimd};

use super::kernel::{Hull, Part, Round, Summary, steer};
use super::layout::LANES;
use super::packed::Packed;
use crate::clock::{Cadence, Piece, nearest};

/// A thread is worth its synchronisation only with at least this many slots.
const SLOTS_PER_THREAD: usize = 1500;
/// The bound on changes of rate is this many times the largest that was recently seen.
const SAFETY: f64 = 3.0;
const DECAY: f64 = 0.98;
const LEAST_LEEWAY: f64 = 1e-12;

/// What a round needs to know besides the packed state.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub(super) cadence: Cadence,
    pub(super) index: i64,
    /// The lags and rates of the newest pieces.
    pub(super) lags: Hull,
    pub(super) rates: Hull,
    /// The stability margin, if the round before is still to be recorded.
    pub(super) fold: Option<i32>,
    pub(super) track_rates: bool,
}

/// Carries out rounds.
pub(super) struct Rounds {
    arch: Arch,
    leeway: f64,
    /// Those of each thread's part.
    doubts: Vec<Vec<(u32, u8)>>,
    /// The lag and position of each node that is in doubt.
    queue: Vec<(f64, usize)>,
}

impl Rounds {
    pub(super) fn new(packed: &Packed, arch: Arch) -> Self {
        let parts = (packed.slots.len() + packed.blocks.len()) / SLOTS_PER_THREAD;
        let parts = if parts > 1 { parts.min(rayon::current_num_threads()) } else { 1 };
        Self { arch, leeway: LEAST_LEEWAY, doubts: vec![vec![]; parts], queue: vec![] }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.doubts.len() > 1
    }

    /// Puts each node's next piece in `packed.next`. The hulls may be wider than they need be.
    #[inline]
    pub(super) fn run(&mut self, packed: &mut Packed, mut order: Order) -> Summary {
        let mut stirred = f64::NEG_INFINITY;
        loop {
            let mut summary = self.attempt(packed, order);
            stirred = stirred.max(summary.stirred);
            let change = summary.change / order.rates.low;
            let held = change <= self.leeway;
            self.leeway = (self.leeway * DECAY).max(change * SAFETY).max(LEAST_LEEWAY);
            // A rate that is not a number holds no bound; the caller finds that it has diverged.
            if held || !change.is_finite() {
                summary.stirred = stirred;
                return summary;
            }
            order.fold = None;
        }
    }

    #[inline]
    fn attempt(&mut self, packed: &mut Packed, order: Order) -> Summary {
        let Packed {
            sources, shapes, tables, tunings, blocks, slots, before, newest, next, ..
        } = packed;
        let largest = order.lags.low.abs().max(order.lags.high.abs()) + order.cadence.stride;
        let round = Round {
            cadence: order.cadence,
            parity: order.index as usize & 1,
            lags: newest.lags.flat(),
            rates: newest.rates.flat(),
            older_lags: before.lags.blocks(),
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
        let mut summary = spread(self.arch, &round, whole, &mut self.doubts);

        for (block, mask) in self.doubts.iter_mut().flat_map(|doubts| doubts.drain(..)) {
            let positions = (0..LANES).filter(|lane| mask >> lane & 1 == 1);
            let positions = positions.map(|lane| (block as usize + 1) * LANES + lane);
            self.queue.extend(positions.map(|position| (round.lags[position], position)));
        }
        self.queue.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (_, position) in self.queue.drain(..) {
            let (number, lane) = (position / LANES - 1, position % LANES);
            let (own, mut leads) = (newest.get(position), 0);
            for at in shapes[number].slots() {
                let sender = tables.sender(sources[at].senders, lane);
                let sent = own.lag - tables.latencies[sources[at].latencies as usize].0[lane];
                let lead = exact_lead(order.cadence, sent, newest.get(sender), next.get(sender));
                slots[at].last[lane] = lead as i32;
                leads += lead;
            }
            let tuning = tunings[shapes[number].tunings as usize].lane(lane);
            let (piece, residue, memory) =
                steer(&round, &blocks[number], tuning, lane, own, leads as f64);
            let recall = &mut blocks[number].recall[round.parity ^ 1];
            (recall.residue.0[lane], recall.integral.0[lane]) = (residue, memory.integral);
            recall.level.0[lane] = memory.level;
            next.set(position, piece);
            let (lags, rates) = (Hull::of(piece.lag), Hull::of(piece.rate));
            summary = summary.join(Summary {
                lags,
                rates,
                change: (piece.rate - own.rate).abs(),
                ..summary
            });
        }
        summary
    }
}

/// The lead of a link whose frames left at lag `sent`, from the sender's two pieces in the round.
fn exact_lead(cadence: Cadence, sent: f64, newest: Piece, next: Piece) -> i64 {
    let phase = newest.rate * (sent - newest.lag);
    // The pieces meet half-way between two ticks, so near there either gives the same count.
    match phase > cadence.delay + 0.25 {
        true => cadence.period as i64 + nearest(next.rate * ((sent - next.lag) - cadence.stride)),
        false => nearest(phase),
    }
}

/// Sweeps a part on as many threads as there are lists of doubts.
fn spread(arch: Arch, round: &Round<'_>, part: Part<'_>, doubts: &mut [Vec<(u32, u8)>]) -> Summary {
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
    left.join(right)
}

/// A sweep, compiled once for each instruction set.
struct Sweep<'a> {
    round: &'a Round<'a>,
    part: Part<'a>,
    doubts: &'a mut Vec<(u32, u8)>,
}

impl WithSimd for Sweep<'_> {
    type Output = Summary;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Summary {
        self.part.sweep(&{ *self.round }, self.doubts)
    }
}
