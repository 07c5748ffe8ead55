//! Finds the first overflow or underflow exactly, also between samples.
//!
//! Take the floors out of the occupancy and it becomes continuous. A frame overflows if it
//! arrives while that occupancy is above the buffer's size, and a tick underflows if it is below 0.
//! No occupancy moves faster than the clocks differ, so while all are far from both limits nothing
//! need be looked at; near one, the span is halved until single frames are left.

use super::state::{FatalFault, NetworkState};
use crate::time::{Instant, SIMULTANEOUS};
use crate::{FaultKind, LinkId};

/// A span in which each end of a link ticks at most this often is examined frame by frame.
const FEW_TICKS: f64 = 8.0;

/// Knows for how long no buffer can reach a limit.
#[derive(Default)]
pub(crate) struct OverflowDetector {
    /// The frames that any occupancy may still move without reaching a limit.
    pub(crate) headroom: f64,
    /// The least and the greatest recent rate of any clock.
    slowest: f64,
    fastest: f64,
}

impl OverflowDetector {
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
    pub(crate) fn measure(&mut self, state: &NetworkState, time: Instant) {
        self.measure_rates(state);
        self.headroom = match state.can_spill {
            true => {
                live_links(state).map(|link| headroom(state, link, time)).fold(f64::MAX, f64::min)
            }
            false => f64::INFINITY,
        };
    }

    /// Measures the least and the greatest rate afresh.
    pub(crate) fn measure_rates(&mut self, state: &NetworkState) {
        (self.slowest, self.fastest) = (f64::INFINITY, 0.0);
        for (_, node_state) in state.running() {
            let (slowest, fastest) = node_state.clock.rate_range();
            self.note(slowest);
            self.note(fastest);
        }
    }

    /// The first spill from the present until `until`, up to which all clocks are known.
    pub(crate) fn first_spill(
        &mut self,
        state: &NetworkState,
        until: Instant,
    ) -> Option<FatalFault> {
        if !state.can_spill {
            return None;
        }
        let span = until.since(state.now);
        let steepest = state.ramps.values().map(|change| change.slope.abs()).fold(0.0, f64::max);
        let movement = self.movement(span) + steepest * self.fastest * span;
        self.headroom -= movement;
        if self.headroom > 0.0 {
            return None;
        }
        self.measure_rates(state);
        self.headroom = f64::MAX;
        let mut first = None;
        for link in live_links(state) {
            let left = headroom(state, link, until);
            self.headroom = self.headroom.min(left);
            if left <= movement {
                first = earlier(first, SpillSearch::new(state, link).between(state.now, until));
            }
        }
        first
    }
}

/// The earlier of two faults; of two at once, the one on the link with the lower id.
pub(crate) fn earlier(one: Option<FatalFault>, other: Option<FatalFault>) -> Option<FatalFault> {
    let rank = |fault: &FatalFault| match fault.kind {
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

fn live_links(state: &NetworkState) -> impl Iterator<Item = u32> {
    (0..).zip(&state.links).filter(|(_, link_state)| link_state.live).map(|(link, _)| link)
}

/// How far a link's continuous occupancy is from the nearer limit; negative beyond it.
fn headroom(state: &NetworkState, link: u32, time: Instant) -> f64 {
    let link_state = &state.links[link as usize];
    let sent = time.plus(-state.latency_at(link, time));
    let (sender_base, sender) = state.nodes[link_state.from as usize].clock.phase_at(sent);
    let (receiver_base, receiver) = state.nodes[link_state.to as usize].clock.phase_at(time);
    let occupancy = (sender_base - receiver_base + link_state.lambda) as f64 + (sender - receiver);
    occupancy.min(f64::from(link_state.capacity) - occupancy)
}

/// The search for an overflow or underflow on one link.
struct SpillSearch<'a> {
    state: &'a NetworkState,
    link: u32,
    /// The most that the occupancy moves in a reference tick.
    speed: f64,
    /// The rates of the slowest and the fastest end.
    rates: (f64, f64),
}

impl<'a> SpillSearch<'a> {
    fn new(state: &'a NetworkState, link: u32) -> Self {
        let link_state = &state.links[link as usize];
        let arrival_factor = 1.0 - state.ramp_of(link).map_or(0.0, |change| change.slope);
        let (low, high) = state.nodes[link_state.from as usize].clock.rate_range();
        let arrivals = (low * arrival_factor, high * arrival_factor);
        let reads = state.nodes[link_state.to as usize].clock.rate_range();
        let speed = (arrivals.1 - reads.0).max(reads.1 - arrivals.0);
        Self { state, link, speed, rates: (low.min(reads.0), arrivals.1.max(reads.1)) }
    }

    /// The first spill from `from` to `to`.
    fn between(&self, from: Instant, to: Instant) -> Option<FatalFault> {
        let span = to.since(from);
        let ends = headroom(self.state, self.link, from) + headroom(self.state, self.link, to);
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

    fn overflow(&self, from: Instant, to: Instant) -> Option<FatalFault> {
        let (state, link) = (self.state, self.link);
        let link_state = &state.links[link as usize];
        let receiver = &state.nodes[link_state.to as usize].clock;
        (state.arrived(link, from) + 1..=state.arrived(link, to)).find_map(|stamp| {
            let time = state.arrival_of(link, stamp);
            (stamp - receiver.count_at(time) + link_state.lambda > link_state.capacity.into())
                .then_some(FatalFault { time, kind: FaultKind::Overflow(LinkId(link)) })
        })
    }

    fn underflow(&self, from: Instant, to: Instant) -> Option<FatalFault> {
        let (state, link) = (self.state, self.link);
        let link_state = &state.links[link as usize];
        let receiver = &state.nodes[link_state.to as usize].clock;
        (receiver.count_at(from) + 1..=receiver.count_at(to)).find_map(|count| {
            let time = receiver.time_of(count);
            (state.arrived(link, time) - count + link_state.lambda < 0)
                .then_some(FatalFault { time, kind: FaultKind::Underflow(LinkId(link)) })
        })
    }
}
