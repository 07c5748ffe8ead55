//! The phase engine's fast path: whole rounds, in each of which every node takes one sample.
//!
//! It applies while all nodes share a nominal frequency, period and delay, use linear laws, and
//! are well within a period of each other. The topology, latencies, gains and drift may be
//! anything. It takes only rounds in which nothing can go wrong, and leaves the rest to the
//! engine's spans, whose results it matches.

mod ages;
mod blocks;
mod bounds;
mod f64x8;
mod kernel;
mod layout;
mod packed;
mod pieces;
mod round;
mod round_loop;

use std::ops::ControlFlow;

use ages::Ages;
use bounds::{Bounds, Interval, RecentBounds};
use packed::{PACKED_LIMIT, Packed};
use pulp::Arch;
use round::{RoundPlan, RoundSolver};
use round_loop::RoundLoop;

use super::overflow::OverflowDetector;
use super::state::NetworkState;
use super::{Halt, Progress};
use crate::time::Instant;

/// Packing and unpacking the state only pays for this many rounds, and one for each kept piece.
const FEWEST_ROUNDS: usize = 2;
/// How many slots' samples pass between two reports of progress.
const WORK_PER_REPORT: usize = 1 << 20;

/// Runs a network round by round whenever it can. It must be reset when links or laws change.
pub(crate) struct Lockstep {
    arch: Arch,
    /// Whether the network is eligible for the fast path, once that has been tested.
    is_eligible: Option<bool>,
    ages: Option<Ages>,
    laid_out: Option<(Packed, RoundSolver)>,
    /// The sample before which the fast path is not worth trying again.
    retry: i64,
}

impl Lockstep {
    pub(crate) fn new(arch: Arch) -> Self {
        Self { arch, is_eligible: None, ages: None, laid_out: None, retry: 0 }
    }

    pub(crate) fn reset(&mut self) {
        *self = Self::new(self.arch);
    }

    /// Takes as many whole rounds up to `until` as it can, which may be none.
    pub(crate) fn run(
        &mut self,
        state: &mut NetworkState,
        detector: &mut OverflowDetector,
        until: Instant,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        let Some((plan, ages, kept)) = self.start(state, detector, until) else {
            return ControlFlow::Continue(());
        };
        let (packed, solver) = self.laid_out.get_or_insert_with(|| {
            let packed = Packed::new(state, ages);
            let solver = RoundSolver::new(&packed, self.arch);
            (packed, solver)
        });
        packed.load(state, plan.index);
        let (batch, parallel) = (WORK_PER_REPORT / packed.work() + 1, solver.is_parallel());
        let (recent, headroom) = (RecentBounds::new(ages.depth(), kept), detector.headroom);
        let mut round_loop =
            RoundLoop { state, packed, solver, ages, plan, recent, headroom, until };
        let mut flow = ControlFlow::Continue(());
        while flow.is_continue() {
            let mut run_batch = || (0..batch).all(|_| round_loop.round());
            // Inside the pool, handing a part to another thread needs no system call.
            if !(if parallel { rayon::scope(|_| run_batch()) } else { run_batch() }) {
                break;
            }
            flow = progress(round_loop.state.timebase.seconds(round_loop.state.now));
        }
        if round_loop.plan.index > plan.index {
            round_loop.flush_statistics();
            round_loop.packed.store(round_loop.state, round_loop.plan.index);
            detector.headroom = round_loop.headroom;
            detector.measure_rates(state);
        }
        flow
    }

    /// The first round and bounds on the kept pieces, if enough rounds are likely to follow.
    fn start(
        &mut self,
        state: &NetworkState,
        detector: &OverflowDetector,
        until: Instant,
    ) -> Option<(RoundPlan, Ages, Bounds)> {
        let first = &state.running().next()?.1.clock;
        let (timing, index) = (first.timing, first.upcoming());
        let depth = self.ages.map_or(2, |ages| ages.depth());
        let span = (FEWEST_ROUNDS + depth) as f64 * timing.nominal_period;
        if until.since(state.now) < span
            || detector.headroom < detector.movement(span)
            || index < self.retry
            || !*self.is_eligible.get_or_insert_with(|| is_eligible(state))
        {
            return None;
        }
        let mut lags = Interval::EMPTY;
        for (_, node_state) in state.running() {
            let clock = Some(&node_state.clock).filter(|clock| clock.upcoming() == index)?;
            lags = lags.join(Interval::of(clock.newest().lag));
        }
        let mut ages = *self.ages.get_or_insert_with(|| Ages::new(state, timing, lags.width()));
        self.retry = index + ages.depth() as i64;
        let mut kept = kept_bounds(state, ages);
        if !ages.hold(kept) && ages.is_outgrown(kept.lags.width()) {
            ages = Ages::new(state, timing, kept.lags.width());
            (self.ages, self.laid_out, kept) = (Some(ages), None, kept_bounds(state, ages));
        }
        let track_rates = state.recorders.series.is_some();
        ages.hold(kept).then_some((
            RoundPlan { timing, index, lags, unrecorded: None, track_rates },
            ages,
            kept,
        ))
    }
}

/// Whether the network meets the conditions of the fast path that only an event can change.
fn is_eligible(state: &NetworkState) -> bool {
    let mut timings = state.running().map(|(_, node_state)| node_state.clock.timing);
    let Some(timing) = timings.next() else { return false };
    timings.all(|other| other == timing)
        && state.running().all(|(_, node_state)| {
            node_state.nominal_rate == 1.0 && node_state.regulator.fits_fast_path()
        })
        && timing.period < PACKED_LIMIT as f64
        && state.stability.margin < PACKED_LIMIT
        && state.ramps.is_empty()
}

/// Bounds on the pieces that rounds would start from.
fn kept_bounds(state: &NetworkState, ages: Ages) -> Bounds {
    let bounds = state.running().flat_map(|(_, node_state)| {
        (0..ages.depth())
            .map(|age| Bounds::of(node_state.clock.aged(age), node_state.clock.aged(age + 1)))
    });
    bounds.fold(Bounds::EMPTY, Bounds::join)
}
