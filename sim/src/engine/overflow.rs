//! Finds the first overflow or underflow exactly, also between samples.
//!
//! Take the floors out of the occupancy and it becomes continuous. A frame overflows if it
//! arrives while that occupancy is above the buffer's size, and a tick underflows if it is below 0.
//! No occupancy moves faster than the clocks differ, so while all are far from both limits nothing
//! need be looked at. The few that are near one are watched on their own, and for those that may
//! have got there the span is halved until single frames are left.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frame_scale::FrameScale;
use super::interval::Interval;
use super::phases::Phases;
use super::rounds::Streak;
use super::state::{FatalFault, NetworkState};
use crate::time::{Instant, SIMULTANEOUS};
use crate::{FaultKind, LinkId};

/// A span in which each end of a link ticks at most this often is examined frame by frame.
const FEW_TICKS: f64 = 8.0;
/// A buffer is watched on its own if it is within this many frames of a limit, and could get there
/// within this many rounds.
const NEAR: (f64, f64) = (4.0, 64.0);
/// While any buffer is watched, all are measured afresh after about this many rounds.
const ROUNDS_PER_SURVEY: f64 = 512.0;

/// Knows for how long no buffer can reach a limit. It adds up the *movement*, which is the most that
/// any occupancy can have moved since the last survey of all buffers.
pub(super) struct OverflowDetector {
    movement: f64,
    /// The movement at which a buffer that is not watched may reach a limit.
    next_survey: f64,
    /// The links near a limit, each with the bits of the movement at which it may get there.
    watched: BinaryHeap<Reverse<(u64, u32)>>,
    /// The least of those movements.
    safe_below: f64,
    /// The recent rates of all clocks, each times its node's `rate_scale`, and the steepest change
    /// of any latency.
    rates: Interval,
    steepest: f64,
    frames: FrameScale,
}

impl Default for OverflowDetector {
    fn default() -> Self {
        Self {
            movement: 0.0,
            next_survey: 0.0,
            watched: BinaryHeap::new(),
            safe_below: 0.0,
            rates: Interval::EMPTY,
            steepest: 0.0,
            frames: FrameScale::DIRECT,
        }
    }
}

impl OverflowDetector {
    /// Forgets all that is known of the buffers.
    pub(super) fn forget(&mut self) {
        *self = Self::default();
    }

    /// Takes account of scaled rates that clocks have changed to.
    #[inline]
    pub(super) fn note(&mut self, rates: Interval) {
        self.rates = self.rates.join(rates);
    }

    /// Takes account of a link whose buffer or latency is changed at the present.
    pub(super) fn note_change(&mut self, link: u32) {
        if self.next_survey > 0.0 {
            self.watched.push(Reverse((0, link)));
            self.safe_below = 0.0;
        }
    }

    /// Lets `span` reference ticks pass if no buffer can reach a limit in them, and tells whether so.
    #[inline]
    pub(super) fn is_safe_for(&mut self, span: f64) -> bool {
        let movement = self.movement + self.speed() * span;
        let is_safe = movement < self.safe_below;
        if is_safe {
            self.movement = movement;
        }
        is_safe
    }

    /// The streak of rounds of this length in which no buffer can reach a limit.
    #[inline]
    pub(super) fn streak(&self, state: &NetworkState, length: f64) -> Streak {
        let (streak, room) = (Streak::within(self.rates), self.safe_below - self.movement);
        if state.can_spill { streak.shorter_than(room / (self.speed() * length)) } else { streak }
    }

    /// Lets the reference ticks of such a streak pass.
    #[inline]
    pub(super) fn pass(&mut self, span: f64) {
        self.movement += self.speed() * span;
    }

    /// The first spill from the present until `until`. `update_clock` makes a node's clock known up
    /// to then, and `round` is the time in which most nodes sample once.
    pub(super) fn first_spill(
        &mut self,
        state: &mut NetworkState,
        until: Instant,
        round: f64,
        update_clock: impl Fn(&mut NetworkState, usize),
    ) -> Option<FatalFault> {
        let span = until.since(state.now);
        let mut due = vec![];
        while let Some(&Reverse((limit, link))) = self.watched.peek()
            && f64::from_bits(limit) <= self.movement + self.speed() * span
        {
            self.watched.pop();
            self.steepest = self.steepest.max(state.ramp_of(link).map_or(0.0, |it| it.slope.abs()));
            due.extend(state.links[link as usize].has_buffer().then_some(link));
        }
        self.movement += self.speed() * span;
        let mut first = None;
        if self.movement >= self.next_survey {
            (0..state.nodes.len()).for_each(|node| update_clock(state, node));
            first = self.survey(state, until, round);
        } else {
            for link in due {
                let ends = [state.links[link as usize].from, state.links[link as usize].to];
                ends.into_iter().for_each(|node| update_clock(state, node as usize));
                let near = self.next_survey - self.movement;
                self.examine(state, (link, headroom(state, link, until)), until, near, &mut first);
            }
        }
        let nearest = self.watched.peek().map(|&Reverse((limit, _))| f64::from_bits(limit));
        self.safe_below = nearest.map_or(self.next_survey, |limit| limit.min(self.next_survey));
        first
    }

    /// The most frames by which an occupancy moves in a reference tick.
    #[inline]
    fn speed(&self) -> f64 {
        self.frames.speed(self.rates, self.steepest)
    }

    /// Measures all rates and buffers afresh at `until`, and gives the first spill before then.
    fn survey(&mut self, state: &NetworkState, until: Instant, round: f64) -> Option<FatalFault> {
        self.forget();
        for (_, node_state) in state.running() {
            let ((low, high), scale) = (node_state.clock.rate_range(), node_state.rate_scale);
            self.note((low * scale, high * scale).into());
        }
        self.frames = state.frame_scale;
        self.steepest = state.ramps.values().map(|change| change.slope.abs()).fold(0.0, f64::max);
        let near = NEAR.0.min(NEAR.1 * round * self.speed());
        let (mut first, mut least) = (None, f64::MAX);
        let mut phases = Phases::at(state, until);
        for link in buffered_links(state) {
            let left = headroom_at(state, link, state.lead_between(link, phases.ends(state, link)));
            self.examine(state, (link, left), until, near, &mut first);
            least = if left > near { least.min(left) } else { least };
        }
        let soon = (ROUNDS_PER_SURVEY * round * self.speed()).max(f64::MIN_POSITIVE);
        self.next_survey = if self.watched.is_empty() { least } else { least.min(soon) };
        first
    }

    /// Watches a link if the headroom that it has `left` at `until` is `near` or less. A spill since
    /// the present replaces `first` if it is earlier.
    #[inline]
    fn examine(
        &mut self,
        state: &NetworkState,
        (link, left): (u32, f64),
        until: Instant,
        near: f64,
        first: &mut Option<FatalFault>,
    ) {
        if left <= self.speed() * until.since(state.now) {
            *first = earlier(first.take(), SpillSearch::new(state, link).between(state.now, until));
        }
        if left <= near {
            // Numbers that are not negative sort like their bits.
            self.watched.push(Reverse(((self.movement + left).max(0.0).abs().to_bits(), link)));
        }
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

fn buffered_links(state: &NetworkState) -> impl Iterator<Item = u32> {
    (0..).zip(&state.links).filter(|(_, link_state)| link_state.has_buffer()).map(|(link, _)| link)
}

/// How far a link's continuous occupancy is from the nearer limit; negative beyond it.
fn headroom(state: &NetworkState, link: u32, time: Instant) -> f64 {
    let sent = time.plus(-state.latency_at(link, time));
    headroom_at(state, link, state.continuous_lead(link, sent, time))
}

/// The same at a continuous lead.
#[inline]
fn headroom_at(state: &NetworkState, link: u32, (whole, rest): (i64, f64)) -> f64 {
    let link_state = &state.links[link as usize];
    let occupancy = (whole + link_state.lambda) as f64 + rest;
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
        let (ends, gears) = ([link_state.from, link_state.to], state.gears(link));
        let [(low, high), reads] = [0, 1].map(|end| {
            let (low, high) = state.nodes[ends[end] as usize].clock.rate_range();
            (low * gears[end].ratio(), high * gears[end].ratio())
        });
        let arrivals = (low * arrival_factor, high * arrival_factor);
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
        (state.arrived(link, from) + 1..=state.arrived(link, to)).find_map(|stamp| {
            let time = state.arrival_of(link, stamp);
            (stamp - state.reads(link, time) + link_state.lambda > link_state.capacity.into())
                .then_some(FatalFault { time, kind: FaultKind::Overflow(LinkId(link)) })
        })
    }

    fn underflow(&self, from: Instant, to: Instant) -> Option<FatalFault> {
        let (state, link) = (self.state, self.link);
        let link_state = &state.links[link as usize];
        (state.reads(link, from) + 1..=state.reads(link, to)).find_map(|count| {
            let time = state.time_of_read(link, count);
            (state.arrived(link, time) - count + link_state.lambda < 0)
                .then_some(FatalFault { time, kind: FaultKind::Underflow(LinkId(link)) })
        })
    }
}
