//! The phase engine's fast path: whole rounds, in each of which every node takes one sample.
//!
//! It applies while all nodes share a nominal frequency, period and delay, use built-in laws, and
//! are within a period of each other, latency included. The topology, latencies, gains and drift
//! may be anything. It takes only rounds in which nothing can go wrong, and leaves the rest to
//! the engine's spans, whose results it matches bit for bit.

mod kernel;
mod layout;
mod packed;
mod pieces;
mod round;

use std::ops::ControlFlow;

use kernel::Hull;
use packed::{NARROW, Packed};
use pulp::Arch;
use round::{Order, Rounds};

use super::fabric::Fabric;
use super::guard::Guard;
use super::{Halt, Progress};
use crate::time::Instant;

/// Packing and unpacking the state only pays for at least this many rounds.
const FEWEST_ROUNDS: f64 = 4.0;
/// How many slots' samples pass between two reports of progress.
const WORK_PER_REPORT: usize = 1 << 20;

/// Runs a fabric round by round whenever it can. It must be made anew when links change.
pub(crate) struct Lockstep {
    arch: Arch,
    /// The longest latency in reference ticks if the network suits; unknown until first asked.
    reach: Option<Option<f64>>,
    laid_out: Option<(Packed, Rounds)>,
}

/// An unbroken series of rounds.
struct Spell<'a> {
    fabric: &'a mut Fabric,
    packed: &'a mut Packed,
    rounds: &'a mut Rounds,
    /// The next round.
    order: Order,
    /// The rates of the pieces before the newest.
    older_rates: Hull,
    reach: f64,
    headroom: f64,
    until: Instant,
}

impl Lockstep {
    pub(crate) fn new(arch: Arch) -> Self {
        Self { arch, reach: None, laid_out: None }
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
        let reach = *self.reach.get_or_insert_with(|| reach_if_suited(fabric));
        let start = reach.and_then(|reach| Some((reach, start(fabric, guard, reach, until)?)));
        let Some((reach, (spare, order))) = start else { return ControlFlow::Continue(()) };
        let (packed, rounds) = self.laid_out.get_or_insert_with(|| {
            let packed = Packed::new(fabric, spare);
            let rounds = Rounds::new(&packed, self.arch);
            (packed, rounds)
        });
        packed.load(fabric, order.index);
        let (older_rates, headroom) = (order.rates, guard.headroom);
        let mut spell =
            Spell { fabric, packed, rounds, order, older_rates, reach, headroom, until };
        let batch = WORK_PER_REPORT / (spell.packed.slots.len() + spell.packed.blocks.len()) + 1;
        let mut flow = ControlFlow::Continue(());
        while flow.is_continue() {
            let parallel = spell.rounds.is_parallel();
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
}

fn reach_if_suited(fabric: &Fabric) -> Option<f64> {
    let cadence = fabric.running().next()?.1.clock.cadence;
    let alike = fabric.running().all(|(_, station)| {
        station.clock.cadence == cadence && station.pace == 1.0 && station.regulator.is_plain()
    });
    let narrow = cadence.period < NARROW as f64 && fabric.stability.margin < NARROW;
    let live = fabric.wires.iter().filter(|wire| wire.live);
    let reach = live.map(|wire| wire.latency).fold(0.0, f64::max);
    (alike && narrow && fabric.stretching.is_empty() && reach < cadence.period).then_some(reach)
}

/// A running node and the first round, if enough rounds are likely to follow it.
fn start(fabric: &Fabric, guard: &Guard, reach: f64, until: Instant) -> Option<(usize, Order)> {
    let (spare, first) = fabric.running().next()?;
    let (cadence, index) = (first.clock.cadence, first.clock.upcoming());
    let span = FEWEST_ROUNDS * cadence.stride;
    if until.since(fabric.now) < span || guard.headroom < guard.movement(span) {
        return None;
    }
    let (mut lags, mut rates) = (Hull::EMPTY, Hull::EMPTY);
    for (_, station) in fabric.running() {
        let clock = Some(&station.clock).filter(|clock| clock.upcoming() == index)?;
        let (low, high) = clock.rate_range();
        (lags, rates) = (lags.join(Hull::of(clock.newest().lag)), rates.join(Hull { low, high }));
    }
    let track_rates = fabric.records.series.is_some();
    let order = Order { cadence, index, lags, rates, fold: None, track_rates };
    is_close(order, reach).then_some((spare, order))
}

/// Whether every sample of a round reads its sender's newest piece or the next.
fn is_close(Order { cadence, lags, rates, .. }: Order, reach: f64) -> bool {
    (lags.width() + reach) * rates.high + cadence.delay + 1.0 < cadence.period
}

impl Spell<'_> {
    /// Takes the next round, unless it would pass the end or might hold a fault.
    #[inline]
    fn round(&mut self) -> bool {
        let Order { cadence, index, lags, rates, .. } = self.order;
        let end = self.sample_time(index, lags.high);
        if end.since(self.until) > 0.0 || !is_close(self.order, self.reach) {
            return false;
        }
        self.packed.drift(self.fabric, index, self.rounds.is_parallel());
        let next = self.rounds.run(self.packed, self.order);
        self.note_stray(next.stirred);
        self.order.fold = None;

        let spread = self.older_rates.join(rates).join(next.rates).width();
        let apart = cadence.stride + next.lags.low - lags.high > 1.0;
        let sane = next.rates.low > 0.0 && next.rates.high < 2.0;
        if !(sane && apart && self.is_safe(spread * end.since(self.fabric.now))) {
            return false;
        }
        self.packed.commit();
        let fold = Some(self.fabric.stability.margin as i32);
        self.order =
            Order { index: index + 1, lags: next.lags, rates: next.rates, fold, ..self.order };
        (self.older_rates, self.fabric.now) = (rates, end);

        let weight = self.fabric.records.weight(index, cadence.stride);
        if weight > 0 {
            self.packed.tally(self.fabric, weight);
        }
        let series = self.fabric.records.series.as_ref();
        if series.is_some_and(|series| series.is_due(self.fabric.timebase.seconds(end))) {
            self.harvest();
        }
        true
    }

    /// Whether no buffer reached a limit in a round in which levels moved at most this far.
    #[inline]
    fn is_safe(&mut self, movement: f64) -> bool {
        let mut left = self.headroom - movement;
        if left <= 0.0 {
            // A level is within a frame of the occupancy.
            left = self.packed.least_room(self.fabric) as f64 - 1.0 - movement;
        }
        if left > 0.0 {
            self.headroom = left;
        }
        left > 0.0
    }

    /// Records every round that has been taken.
    fn harvest(&mut self) {
        if let Some(margin) = self.order.fold.take() {
            let stirred = self.packed.fold(margin);
            self.note_stray(stirred);
        }
        self.packed.harvest(self.fabric);
        self.fabric.reach(self.fabric.now);
    }

    /// Tells the stability detector of the latest stray sample in the last round taken, if any.
    #[inline]
    fn note_stray(&mut self, lag: f64) {
        if lag.is_finite() {
            self.fabric.stability.stirred(self.sample_time(self.order.index - 1, lag));
        }
    }

    fn sample_time(&self, index: i64, lag: f64) -> Instant {
        Instant { whole: index as f64 * self.order.cadence.stride, part: lag }
    }
}
