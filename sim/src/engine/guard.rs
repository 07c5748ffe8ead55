//! Finds the first overflow or underflow exactly, also between samples.
//!
//! Take the floors out of the occupancy and it becomes continuous. A frame overflows if it
//! arrives while that occupancy is above the buffer's size, and a tick underflows if it is below 0.
//! No occupancy moves faster than the clocks differ, so while all are far from both limits nothing
//! need be looked at; near one, the span is halved until single frames are left.

use super::fabric::{Breach, Fabric};
use crate::time::{Instant, SIMULTANEOUS};
use crate::{FaultKind, LinkId};

/// A span in which each end of a link ticks at most this often is examined frame by frame.
const FEW_TICKS: f64 = 8.0;

/// Knows for how long no buffer can reach a limit.
#[derive(Default)]
pub(crate) struct Guard {
    /// The frames that any occupancy may still move without reaching a limit.
    pub(crate) headroom: f64,
    /// The least and the greatest recent rate of any clock.
    slowest: f64,
    fastest: f64,
}

impl Guard {
    /// Takes account of a rate that a clock has changed to.
    #[inline]
    pub(crate) fn note(&mut self, rate: f64) {
        self.slowest = self.slowest.min(rate);
        self.fastest = self.fastest.max(rate);
    }

    /// The frames by which an occupancy can move in `span` reference ticks at the recent rates.
    pub(crate) fn movement(&self, span: f64) -> f64 {
        (self.fastest - self.slowest) * span
    }

    /// Measures the rates and the headroom afresh, as they are at `time`.
    pub(crate) fn measure(&mut self, fabric: &Fabric, time: Instant) {
        self.measure_rates(fabric);
        self.headroom = match fabric.guarded {
            true => {
                live_links(fabric).map(|link| headroom(fabric, link, time)).fold(f64::MAX, f64::min)
            }
            false => f64::INFINITY,
        };
    }

    /// Measures the least and the greatest rate afresh.
    pub(crate) fn measure_rates(&mut self, fabric: &Fabric) {
        (self.slowest, self.fastest) = (f64::INFINITY, 0.0);
        for (_, station) in fabric.running() {
            let (slowest, fastest) = station.clock.rate_range();
            self.note(slowest);
            self.note(fastest);
        }
    }

    /// The first spill from the present until `until`, up to which all clocks are known.
    pub(crate) fn first_spill(&mut self, fabric: &Fabric, until: Instant) -> Option<Breach> {
        if !fabric.guarded {
            return None;
        }
        let span = until.since(fabric.now);
        let steepest =
            fabric.stretching.values().map(|change| change.slope.abs()).fold(0.0, f64::max);
        let movement = self.movement(span) + steepest * self.fastest * span;
        self.headroom -= movement;
        if self.headroom > 0.0 {
            return None;
        }
        self.measure_rates(fabric);
        self.headroom = f64::MAX;
        let mut first = None;
        for link in live_links(fabric) {
            let left = headroom(fabric, link, until);
            self.headroom = self.headroom.min(left);
            if left <= movement {
                first = earlier(first, SpillSearch::new(fabric, link).between(fabric.now, until));
            }
        }
        first
    }
}

/// The earlier of two faults; of two at once, the one on the link with the lower id.
pub(crate) fn earlier(one: Option<Breach>, other: Option<Breach>) -> Option<Breach> {
    let rank = |breach: &Breach| match breach.kind {
        FaultKind::Overflow(link) | FaultKind::Underflow(link) => link.0,
        _ => u32::MAX,
    };
    match (one, other) {
        (Some(one), Some(other)) => {
            let gap = one.time.since(other.time);
            let first =
                if gap.abs() > SIMULTANEOUS { gap < 0.0 } else { rank(&one) <= rank(&other) };
            Some(if first { one } else { other })
        }
        (one, other) => one.or(other),
    }
}

fn live_links(fabric: &Fabric) -> impl Iterator<Item = u32> {
    (0..).zip(&fabric.wires).filter(|(_, wire)| wire.live).map(|(link, _)| link)
}

/// How far a link's continuous occupancy is from the nearer limit; negative beyond it.
fn headroom(fabric: &Fabric, link: u32, time: Instant) -> f64 {
    let wire = &fabric.wires[link as usize];
    let sent = time.plus(-fabric.latency_at(link, time));
    let (sender_base, sender) = fabric.stations[wire.from as usize].clock.phase_at(sent);
    let (receiver_base, receiver) = fabric.stations[wire.to as usize].clock.phase_at(time);
    let occupancy = (sender_base - receiver_base + wire.lambda) as f64 + (sender - receiver);
    occupancy.min(f64::from(wire.capacity) - occupancy)
}

/// The search for an overflow or underflow on one link.
struct SpillSearch<'a> {
    fabric: &'a Fabric,
    link: u32,
    /// The most that the occupancy moves in a reference tick.
    speed: f64,
    /// The rates of the slowest and the fastest end.
    rates: (f64, f64),
}

impl<'a> SpillSearch<'a> {
    fn new(fabric: &'a Fabric, link: u32) -> Self {
        let wire = &fabric.wires[link as usize];
        let arrival_factor = 1.0 - fabric.stretching_of(link).map_or(0.0, |change| change.slope);
        let (low, high) = fabric.stations[wire.from as usize].clock.rate_range();
        let arrivals = (low * arrival_factor, high * arrival_factor);
        let reads = fabric.stations[wire.to as usize].clock.rate_range();
        let speed = (arrivals.1 - reads.0).max(reads.1 - arrivals.0);
        Self { fabric, link, speed, rates: (low.min(reads.0), arrivals.1.max(reads.1)) }
    }

    /// The first spill from `from` to `to`.
    fn between(&self, from: Instant, to: Instant) -> Option<Breach> {
        let span = to.since(from);
        let ends = headroom(self.fabric, self.link, from) + headroom(self.fabric, self.link, to);
        // Only touching a limit means an arrival and a read at once, which is no fault.
        if (ends - self.speed * span) / 2.0 > -0.5 * SIMULTANEOUS * self.rates.0 {
            return None;
        }
        if span * self.rates.1 <= FEW_TICKS || span <= SIMULTANEOUS {
            return earlier(self.overflow(from, to), self.underflow(from, to));
        }
        let middle = from.plus(span / 2.0).tidied();
        self.between(from, middle).or_else(|| self.between(middle, to))
    }

    fn overflow(&self, from: Instant, to: Instant) -> Option<Breach> {
        let (fabric, link) = (self.fabric, self.link);
        let wire = &fabric.wires[link as usize];
        let receiver = &fabric.stations[wire.to as usize].clock;
        (fabric.arrived(link, from) + 1..=fabric.arrived(link, to)).find_map(|stamp| {
            let time = fabric.arrival_of(link, stamp);
            (stamp - receiver.count_at(time) + wire.lambda > wire.capacity.into())
                .then_some(Breach { time, kind: FaultKind::Overflow(LinkId(link)) })
        })
    }

    fn underflow(&self, from: Instant, to: Instant) -> Option<Breach> {
        let (fabric, link) = (self.fabric, self.link);
        let wire = &fabric.wires[link as usize];
        let receiver = &fabric.stations[wire.to as usize].clock;
        (receiver.count_at(from) + 1..=receiver.count_at(to)).find_map(|count| {
            let time = receiver.time_of(count);
            (fabric.arrived(link, time) - count + wire.lambda < 0)
                .then_some(Breach { time, kind: FaultKind::Underflow(LinkId(link)) })
        })
    }
}
