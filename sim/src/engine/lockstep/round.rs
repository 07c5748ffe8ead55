//! One exact round: a sweep that guesses, spread over threads, then a check of what it guessed.
//!
//! A node that samples late in a round may see a neighbour whose next correction already applies.
//! The sweep ignores that correction. Given a bound on how much a rate changes, it marks the few
//! leads that the correction could alter, and those are done again in order of time. If the round
//! then turns out to break the bound, it is repeated with a wider one.

use pulp::Arch;

use super::bounds::{Bounds, Interval, greater};
use super::kernel::{Part, RoundInputs, Sweep, SweepResult};
use super::layout::LANES;
use super::packed::Packed;
use crate::clock::{Piece, SampleTiming, nearest};

/// A thread is worth its synchronisation only with at least this many slots and blocks.
const WORK_PER_THREAD: usize = 1500;
/// The bound on changes of rate is this many times the largest that was recently seen.
const SAFETY: f64 = 2.0;
/// The factor by which that bound shrinks in each round, and its least value.
const DECAY: f64 = 0.98;
const LEAST_CHANGE_BOUND: f64 = 1e-12;

/// The parameters of one round, besides the packed state.
#[derive(Clone, Copy)]
pub(super) struct RoundPlan {
    pub(super) timing: SampleTiming,
    /// The number of the sample that every node takes.
    pub(super) index: i64,
    /// The lags of the round's samples.
    pub(super) lags: Interval,
    /// The stability margin, if the round before is still to be recorded.
    pub(super) unrecorded: Option<i32>,
    pub(super) track_rates: bool,
}

/// Computes rounds, and keeps the bound on changes of rate from one to the next.
pub(super) struct RoundSolver {
    arch: Arch,
    /// The most by which a rate is assumed to change from piece to piece, as a share of the rate.
    change_bound: f64,
    /// The positions of nodes with an uncertain lead, for each thread's part.
    uncertain: Vec<Vec<u32>>,
}

impl RoundSolver {
    pub(super) fn new(packed: &Packed, arch: Arch) -> Self {
        let parts = packed.work() / WORK_PER_THREAD;
        let parts = if parts > 1 { parts.min(rayon::current_num_threads()) } else { 1 };
        Self { arch, change_bound: LEAST_CHANGE_BOUND, uncertain: vec![vec![]; parts] }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.uncertain.len() > 1
    }

    /// Puts each node's next piece in `packed.next`, given bounds on the pieces that are kept.
    #[inline]
    pub(super) fn run(
        &mut self,
        packed: &mut Packed,
        mut plan: RoundPlan,
        kept: Bounds,
    ) -> SweepResult {
        let mut latest_stray = f64::NEG_INFINITY;
        loop {
            let result = self.attempt(packed, plan, kept);
            latest_stray = greater(latest_stray, result.latest_stray);
            let change = greater(result.bounds.change, kept.change) / kept.rates.low;
            let held = change <= self.change_bound;
            self.change_bound =
                greater(greater(self.change_bound * DECAY, change * SAFETY), LEAST_CHANGE_BOUND);
            // No bound holds an endless change; the caller finds that the round has diverged.
            if held || !change.is_finite() {
                return SweepResult { latest_stray, ..result };
            }
            plan.unrecorded = None;
        }
    }

    /// Sweeps under the present bound, and samples the uncertain nodes again.
    #[inline]
    fn attempt(&mut self, packed: &mut Packed, plan: RoundPlan, kept: Bounds) -> SweepResult {
        let Packed { sources, layouts, tables, coefficients, blocks, slots, history, next, .. } =
            packed;
        let largest = greater(-kept.lags.low, kept.lags.high) + plan.timing.nominal_period;
        let round = RoundInputs {
            timing: plan.timing,
            parity: plan.index as usize & 1,
            history,
            sources,
            layouts,
            tables,
            coefficients,
            change_bound: self.change_bound,
            certain: 0.5 - 8.0 * f64::EPSILON * largest,
            unrecorded: plan.unrecorded,
            track_rates: plan.track_rates,
        };
        let (lags, rates) = (next.lags.blocks_mut(), next.rates.blocks_mut());
        let whole = Part { first_block: 0, blocks, slots, lags, rates };
        let mut result = sweep_in_parallel(self.arch, &round, whole, &mut self.uncertain);

        if let [uncertain, others @ ..] = &mut self.uncertain[..] {
            others.iter_mut().for_each(|other| uncertain.append(other));
            if !uncertain.is_empty() {
                let lags = packed.history[0].lags.flat();
                uncertain.sort_unstable_by(|&a, &b| lags[a as usize].total_cmp(&lags[b as usize]));
                let resampled =
                    uncertain.drain(..).map(|position| resample(packed, plan, position as usize));
                result.bounds = resampled.fold(result.bounds, Bounds::join);
            }
        }
        result
    }
}

/// Samples one node exactly, once all that sample before it are certain.
fn resample(
    packed: &mut Packed,
    RoundPlan { timing, index, .. }: RoundPlan,
    position: usize,
) -> Bounds {
    let (number, lane, parity) = (position / LANES - 1, position % LANES, index as usize & 1);
    let (layout, own, mut leads) = (packed.layouts[number], packed.history[0].get(position), 0);
    for at in layout.slots() {
        let source = packed.sources[at];
        let (age, sender) = (packed.tables.age(source, lane), packed.tables.sender(source, lane));
        let following = age.checked_sub(1).map_or(&packed.next, |age| &packed.history[age]);
        let sent = own.lag - packed.tables.latencies[source.latencies as usize].0[lane];
        let lead = exact_lead(timing, sent, packed.history[age].get(sender), following.get(sender));
        packed.slots[at].last[lane] = lead as i32;
        leads += lead;
    }
    let (block, coefficients) =
        (&mut packed.blocks[number], &packed.coefficients[layout.coefficients as usize]);
    let (piece, residue, control_state) =
        block.take_sample((timing, parity), coefficients, (own, leads as f64), |lanes| {
            lanes.0[lane]
        });
    let sample_state = &mut block.sample_state[parity ^ 1];
    sample_state.residue.0[lane] = residue;
    (sample_state.integral.0[lane], sample_state.output.0[lane]) =
        (control_state.integral, control_state.output);
    packed.next.set(position, piece);
    Bounds::of(piece, own)
}

/// The lead of a link whose frames left at lag `sent`, in one of two pieces of the sender.
fn exact_lead(timing: SampleTiming, sent: f64, first: Piece, second: Piece) -> i64 {
    let phase = first.rate * (sent - first.lag);
    // The pieces meet half-way between two ticks, so near there either gives the same count.
    match phase > timing.delay + 0.25 {
        true => {
            timing.period as i64
                + nearest(second.rate * ((sent - second.lag) - timing.nominal_period))
        }
        false => nearest(phase),
    }
}

/// Sweeps a part on as many threads as there are lists of uncertain nodes.
fn sweep_in_parallel(
    arch: Arch,
    round: &RoundInputs<'_>,
    part: Part<'_>,
    uncertain: &mut [Vec<u32>],
) -> SweepResult {
    if let [uncertain] = uncertain {
        return arch.dispatch(Sweep { round, part, uncertain });
    }
    let (few, many) = (uncertain.len() / 2, uncertain.len());
    let (left, right) = part.split(round.layouts, few as f64 / many as f64);
    let (left_uncertain, right_uncertain) = uncertain.split_at_mut(few);
    let (left, right) = rayon::join(
        || sweep_in_parallel(arch, round, left, left_uncertain),
        || sweep_in_parallel(arch, round, right, right_uncertain),
    );
    SweepResult {
        bounds: left.bounds.join(right.bounds),
        latest_stray: greater(left.latest_stray, right.latest_stray),
    }
}
