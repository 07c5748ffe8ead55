//! The phase engine's fast path: whole rounds, in each of which every node takes one sample.
//!
//! It applies while all nodes share a nominal frequency, period and delay, use built-in laws, and
//! are well within a period of each other. The topology, latencies, gains and drift may be
//! anything. It takes only rounds in which nothing can go wrong, and leaves the rest to the
//! engine's spans, whose results it matches.

mod ages;
mod bounds;
mod kernel;
mod layout;
mod octet;
mod packed;
mod pieces;
mod round;
mod spell;
mod state;

use std::ops::ControlFlow;

use ages::Ages;
use bounds::{Bounds, Hull, Recent};
use packed::{NARROW, Packed};
use pulp::Arch;
use round::{Order, Rounds};
use spell::Spell;

use super::fabric::Fabric;
use super::guard::Guard;
use super::{Halt, Progress};
use crate::time::Instant;

/// Packing and unpacking the state only pays for this many rounds, and one for each kept piece.
const FEWEST_ROUNDS: usize = 2;
/// How many slots' samples pass between two reports of progress.
const WORK_PER_REPORT: usize = 1 << 20;

/// Runs a fabric round by round whenever it can. It must forget when links or laws change.
pub(crate) struct Lockstep {
    arch: Arch,
    suits: Option<bool>,
    ages: Option<Ages>,
    laid_out: Option<(Packed, Rounds)>,
    /// The sample before which it is not worth trying again.
    retry: i64,
}

impl Lockstep {
    pub(crate) fn new(arch: Arch) -> Self {
        Self { arch, suits: None, ages: None, laid_out: None, retry: 0 }
    }

    pub(crate) fn forget(&mut self) {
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
        let Some((order, ages, kept)) = self.start(fabric, guard, until) else {
            return ControlFlow::Continue(());
        };
        let (packed, rounds) = self.laid_out.get_or_insert_with(|| {
            let packed = Packed::new(fabric, ages);
            let rounds = Rounds::new(&packed, self.arch);
            (packed, rounds)
        });
        packed.load(fabric, order.index);
        let (batch, parallel) = (WORK_PER_REPORT / packed.work() + 1, rounds.is_parallel());
        let (recent, headroom) = (Recent::new(ages.depth(), kept), guard.headroom);
        let mut spell = Spell { fabric, packed, rounds, ages, order, recent, headroom, until };
        let mut flow = ControlFlow::Continue(());
        while flow.is_continue() {
            let mut rounds = || (0..batch).all(|_| spell.round());
            // Inside the pool, handing a part to another thread needs no system call.
            if !(if parallel { rayon::scope(|_| rounds()) } else { rounds() }) {
                break;
            }
            flow = progress(spell.fabric.timebase.seconds(spell.fabric.now));
        }
        if spell.order.index > order.index {
            spell.harvest();
            spell.packed.store(spell.fabric, spell.order.index);
            guard.headroom = spell.headroom;
            guard.survey_rates(fabric);
        }
        flow
    }

    /// The first round and bounds on the kept pieces, if enough rounds are likely to follow.
    fn start(
        &mut self,
        fabric: &Fabric,
        guard: &Guard,
        until: Instant,
    ) -> Option<(Order, Ages, Bounds)> {
        let first = &fabric.running().next()?.1.clock;
        let (cadence, index) = (first.cadence, first.upcoming());
        let depth = self.ages.map_or(2, |ages| ages.depth());
        let span = (FEWEST_ROUNDS + depth) as f64 * cadence.stride;
        if until.since(fabric.now) < span
            || guard.headroom < guard.movement(span)
            || index < self.retry
            || !*self.suits.get_or_insert_with(|| suits(fabric))
        {
            return None;
        }
        let mut lags = Hull::EMPTY;
        for (_, station) in fabric.running() {
            let clock = Some(&station.clock).filter(|clock| clock.upcoming() == index)?;
            lags = lags.join(Hull::of(clock.newest().lag));
        }
        let mut ages = *self.ages.get_or_insert_with(|| Ages::new(fabric, cadence, lags.width()));
        self.retry = index + ages.depth() as i64;
        let mut kept = kept(fabric, ages);
        if !ages.hold(kept) && ages.is_outgrown(kept.lags.width()) {
            ages = Ages::new(fabric, cadence, kept.lags.width());
            (self.ages, self.laid_out, kept) = (Some(ages), None, self::kept(fabric, ages));
        }
        let track_rates = fabric.records.series.is_some();
        ages.hold(kept).then_some((
            Order { cadence, index, lags, fold: None, track_rates },
            ages,
            kept,
        ))
    }
}

fn suits(fabric: &Fabric) -> bool {
    let mut cadences = fabric.running().map(|(_, station)| station.clock.cadence);
    let Some(cadence) = cadences.next() else { return false };
    cadences.all(|other| other == cadence)
        && fabric.running().all(|(_, station)| station.pace == 1.0 && station.regulator.is_plain())
        && cadence.period < NARROW as f64
        && fabric.stability.margin < NARROW
        && fabric.stretching.is_empty()
}

/// Bounds on the pieces that rounds would start from.
fn kept(fabric: &Fabric, ages: Ages) -> Bounds {
    let bounds = fabric.running().flat_map(|(_, station)| {
        (0..ages.depth())
            .map(|age| Bounds::of(station.clock.aged(age), station.clock.aged(age + 1)))
    });
    bounds.fold(Bounds::EMPTY, Bounds::join)
}
