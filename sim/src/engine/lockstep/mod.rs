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

use super::fabric::Fabric;
use super::guard::Guard;
use super::{Halt, Progress};
use crate::time::Instant;

/// Packing and unpacking the state only pays for this many rounds, and one for each kept piece.
const FEWEST_ROUNDS: usize = 2;
/// How many slots' samples pass between two reports of progress.
const WORK_PER_REPORT: usize = 1 << 20;

/// Runs a fabric round by round whenever it can. It must be reset when links or laws change.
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
        fabric: &mut Fabric,
        guard: &mut Guard,
        until: Instant,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        let Some((plan, ages, kept)) = self.start(fabric, guard, until) else {
            return ControlFlow::Continue(());
        };
        let (packed, solver) = self.laid_out.get_or_insert_with(|| {
            let packed = Packed::new(fabric, ages);
            let solver = RoundSolver::new(&packed, self.arch);
            (packed, solver)
        });
        packed.load(fabric, plan.index);
        let (batch, parallel) = (WORK_PER_REPORT / packed.work() + 1, solver.is_parallel());
        let (recent, headroom) = (RecentBounds::new(ages.depth(), kept), guard.headroom);
        let mut round_loop =
            RoundLoop { fabric, packed, solver, ages, plan, recent, headroom, until };
        let mut flow = ControlFlow::Continue(());
        while flow.is_continue() {
            let mut run_batch = || (0..batch).all(|_| round_loop.round());
            // Inside the pool, handing a part to another thread needs no system call.
            if !(if parallel { rayon::scope(|_| run_batch()) } else { run_batch() }) {
                break;
            }
            flow = progress(round_loop.fabric.timebase.seconds(round_loop.fabric.now));
        }
        if round_loop.plan.index > plan.index {
            round_loop.flush_statistics();
            round_loop.packed.store(round_loop.fabric, round_loop.plan.index);
            guard.headroom = round_loop.headroom;
            guard.measure_rates(fabric);
        }
        flow
    }

    /// The first round and bounds on the kept pieces, if enough rounds are likely to follow.
    fn start(
        &mut self,
        fabric: &Fabric,
        guard: &Guard,
        until: Instant,
    ) -> Option<(RoundPlan, Ages, Bounds)> {
        let first = &fabric.running().next()?.1.clock;
        let (cadence, index) = (first.cadence, first.upcoming());
        let depth = self.ages.map_or(2, |ages| ages.depth());
        let span = (FEWEST_ROUNDS + depth) as f64 * cadence.stride;
        if until.since(fabric.now) < span
            || guard.headroom < guard.movement(span)
            || index < self.retry
            || !*self.is_eligible.get_or_insert_with(|| is_eligible(fabric))
        {
            return None;
        }
        let mut lags = Interval::EMPTY;
        for (_, station) in fabric.running() {
            let clock = Some(&station.clock).filter(|clock| clock.upcoming() == index)?;
            lags = lags.join(Interval::of(clock.newest().lag));
        }
        let mut ages = *self.ages.get_or_insert_with(|| Ages::new(fabric, cadence, lags.width()));
        self.retry = index + ages.depth() as i64;
        let mut kept = kept_bounds(fabric, ages);
        if !ages.hold(kept) && ages.is_outgrown(kept.lags.width()) {
            ages = Ages::new(fabric, cadence, kept.lags.width());
            (self.ages, self.laid_out, kept) = (Some(ages), None, kept_bounds(fabric, ages));
        }
        let track_rates = fabric.records.series.is_some();
        ages.hold(kept).then_some((
            RoundPlan { cadence, index, lags, unrecorded: None, track_rates },
            ages,
            kept,
        ))
    }
}

/// Whether the network meets the conditions of the fast path that only an event can change.
fn is_eligible(fabric: &Fabric) -> bool {
    let mut cadences = fabric.running().map(|(_, station)| station.clock.cadence);
    let Some(cadence) = cadences.next() else { return false };
    cadences.all(|other| other == cadence)
        && fabric
            .running()
            .all(|(_, station)| station.pace == 1.0 && station.regulator.fits_fast_path())
        && cadence.period < PACKED_LIMIT as f64
        && fabric.stability.margin < PACKED_LIMIT
        && fabric.stretching.is_empty()
}

/// Bounds on the pieces that rounds would start from.
fn kept_bounds(fabric: &Fabric, ages: Ages) -> Bounds {
    let bounds = fabric.running().flat_map(|(_, station)| {
        (0..ages.depth())
            .map(|age| Bounds::of(station.clock.aged(age), station.clock.aged(age + 1)))
    });
    bounds.fold(Bounds::EMPTY, Bounds::join)
}
