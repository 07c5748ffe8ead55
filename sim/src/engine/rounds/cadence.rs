//! The length of a round and the number of rounds that are kept, chosen to suit most nodes.

use crate::clock::{Clock, SampleTiming};
use crate::engine::node::NodeState;
use crate::engine::state::NetworkState;
use crate::time::SIMULTANEOUS;

/// What a lane of a round costs, in exact samples.
pub(super) const LANE_COST: f64 = 0.08;
/// A period that is at least this share of a round seldom puts two samples in one.
const LEAST_PERIOD: f64 = 0.999;
/// One node in this many may be read further back than the rounds that are kept.
const FAR_READ_NODES: usize = 64;
/// The most rounds that are kept, and the most whole periods in a lane's control delay.
const MOST_ROUNDS: usize = 4096;
/// The number of nodes whose next samples decide where a round starts.
const NODES_POLLED: usize = 63;

/// The figures of a network that its rounds depend on. Times are in reference ticks.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Cadence {
    /// The length of a round, a whole number.
    pub(in crate::engine) length: f64,
    /// Whether rounds should be faster than exact samples alone.
    pub(in crate::engine) is_worthwhile: bool,
    /// The number of rounds whose pieces are kept.
    pub(in crate::engine) depth: usize,
    pub(super) shortest_period: f64,
    pub(super) longest_period: f64,
    /// The longest time from a sample to its change of rate.
    pub(super) longest_delay: f64,
    /// The fewest ticks of its own from a node's change of rate to its next sample.
    pub(super) least_rest: f64,
}

impl Cadence {
    /// The cadence at which a network's samples cost least.
    pub(in crate::engine) fn of(state: &NetworkState) -> Self {
        let timings = || state.nodes.iter().map(|node_state| node_state.clock.timing);
        let periods = || timings().map(|timing| timing.nominal_period);
        let shortest_period = periods().fold(f64::INFINITY, f64::min);
        let best = best_period(state);
        let period = best.unwrap_or(shortest_period);
        let nearest = period.round();
        let length = if nearest * LEAST_PERIOD <= period { nearest } else { period.floor() };
        let rests = timings().map(|timing| timing.period - timing.delay);
        let mut cadence = Self {
            length: length.max(1.0),
            is_worthwhile: best.is_some(),
            depth: 0,
            shortest_period,
            longest_period: periods().fold(0.0, f64::max),
            longest_delay: timings().map(longest_delay).fold(0.0, f64::max),
            least_rest: rests.fold(f64::INFINITY, f64::min),
        };
        let needs = state.nodes.iter().map(|node_state| cadence.depth_for(&node_state.clock));
        cadence.depth = rounds_kept(needs.collect());
        cadence
    }

    /// Whether a node's timing, law and present rate allow it a lane.
    pub(super) fn suits(&self, node_state: &NodeState) -> bool {
        let NodeState { clock, regulator, nominal_rate, .. } = node_state;
        node_state.stopped.is_none()
            && regulator.is_repeatable()
            && regulator.delay_periods() <= MOST_ROUNDS
            && clock.timing.nominal_period >= LEAST_PERIOD * self.length
            && clock.newest().rate > 0.5 * nominal_rate
    }

    /// The whole periods of a node's control delay that its lane has to bridge.
    pub(super) fn delay_in_lane(node_state: &NodeState) -> usize {
        Some(node_state.regulator.delay_periods()).filter(|&it| it <= MOST_ROUNDS).unwrap_or(0)
    }

    /// The rounds to keep so that a lane's pieces last as long as its neighbours read them.
    pub(super) fn depth_for(&self, clock: &Clock) -> usize {
        let span = clock.look_back + longest_delay(clock.timing) + 1.0;
        ((span / self.length).ceil() as usize).saturating_add(1)
    }

    /// The *age* of a link, which is how many rounds old the piece is that it reads, and the rest of
    /// its latency. None if that piece is not kept.
    #[inline]
    pub(super) fn split(&self, latency: f64) -> Option<(u32, f64)> {
        let padded = latency + self.length / 16.0;
        let age = if padded < self.length { 0 } else { (padded / self.length) as u32 };
        let rest = (latency - f64::from(age) * self.length) - SIMULTANEOUS;
        ((age as usize) < self.depth).then_some((age, rest))
    }

    /// The start of a round that holds the present, with most nodes' samples near its middle.
    pub(super) fn first_start(&self, state: &NetworkState) -> f64 {
        let polled = state.nodes.iter().step_by(state.nodes.len().div_ceil(NODES_POLLED));
        let wait = |node_state: &NodeState| node_state.clock.next_sample().since(state.now);
        let mut waits: Vec<f64> = polled.map(|it| wait(it).rem_euclid(self.length)).collect();
        waits.sort_unstable_by(f64::total_cmp);
        let before = (self.length / 2.0 - waits[waits.len() / 2]).rem_euclid(self.length);
        let now = (state.now.whole + state.now.part).floor();
        now - before.floor().min(self.length - 1.0)
    }
}

/// The time from a sample to its change of rate at half the nominal rate, the least of any lane.
fn longest_delay(timing: SampleTiming) -> f64 {
    2.0 * timing.delay / timing.period * timing.nominal_period
}

/// The period that makes the best length of a round, if any beats exact samples. Nodes with shorter
/// periods are sampled exactly, and those with longer ones leave their lanes idle in some rounds.
fn best_period(state: &NetworkState) -> Option<f64> {
    let suited = state.running().filter(|(_, node_state)| node_state.regulator.is_repeatable());
    let mut periods: Vec<f64> = suited.map(|(_, it)| it.clock.timing.nominal_period).collect();
    periods.sort_unstable_by(|one, other| other.total_cmp(one));
    let (lanes, mut samples) = (state.nodes.len() as f64, 0.0);
    let gains = periods.into_iter().map(|period| {
        samples += 1.0 / period;
        (samples - LANE_COST * lanes / period, period)
    });
    let best = gains.max_by(|one, other| one.0.total_cmp(&other.0));
    best.filter(|&(gain, _)| gain > 0.0).map(|(_, period)| period)
}

/// The number of rounds that serves nearly all nodes' needs, and costs at most four times their sum.
pub(crate) fn rounds_kept(mut needs: Vec<usize>) -> usize {
    let mean = needs.iter().map(|&need| need as f64).sum::<f64>() / needs.len() as f64;
    let (most, rank) = ((4.0 * mean).min(MOST_ROUNDS as f64), needs.len() / FAR_READ_NODES);
    needs.retain(|&need| need as f64 <= most);
    needs.sort_unstable();
    needs.iter().rev().nth(rank).copied().unwrap_or(2)
}
