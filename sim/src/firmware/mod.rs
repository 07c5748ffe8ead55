//! The boot of bittide-hardware's firmware: auto-centring, stability link by link, hand-over node
//! by node, the halt, and reframing.
//!
//! None of these but reframing acts on the clocks. So the firmware only looks at the network between
//! two runs of an engine, at the extremes that every engine records, and all engines share it.

mod auto_centre;
mod link;

use link::LinkWatch;

use crate::engine::NetworkState;
use crate::random::scramble;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{LinkId, NodeId, Procedure, Seconds, Settings};

/// Stability is tested this many times in a window, unless that is more than once a period.
const MOST_TESTS_PER_WINDOW: f64 = 100.0;
/// Links come up at this many instants, since each instant is a step of the fluid model.
const LINK_UP_INSTANTS: u64 = 256;

/// How long after it could a link comes up, drawn from the seed.
pub(crate) fn link_up_delay(settings: &Settings, link: LinkId) -> Seconds {
    let Procedure::Firmware { stagger } = settings.procedure else { return Seconds(0.0) };
    let instant = scramble(scramble(settings.seed) ^ u64::from(link.0)) % LINK_UP_INSTANTS + 1;
    Seconds(stagger.0 * instant as f64 / LINK_UP_INSTANTS as f64)
}

/// The firmware of all nodes.
#[derive(Clone)]
pub(crate) struct Firmware {
    /// The shortest control period, and the time between two tests of stability, in reference ticks.
    period: f64,
    test_interval: f64,
    tests_per_window: u64,
    /// The number of the next test of stability.
    next_test: u64,
    /// By link; none until it has come up.
    links: Vec<Option<LinkWatch>>,
    /// By node: when it stopped auto-centring.
    hand_overs: Vec<Option<Seconds>>,
    /// The nodes that have yet to hand over.
    booting: usize,
    /// By node: whether it has yet to store the correction that it will reframe to.
    reframes: Vec<bool>,
    /// When to look next whether a link has left its margin, and the most periods until then.
    next_check: Option<Instant>,
    check_periods: f64,
    /// The links that have died.
    pub(crate) dead: Vec<LinkId>,
}

/// What one look at the network has found.
#[derive(Default)]
pub(crate) struct Look {
    /// The link that has left its margin after its receiver's hand-over; of several, the first.
    pub(crate) lost: Option<LinkId>,
    /// The nodes that have stored a correction to reframe to, each with that correction.
    pub(crate) stored: Vec<(NodeId, f64)>,
}

impl Firmware {
    /// The firmware at time 0, of which `reframers` reframe.
    pub(crate) fn new(state: &NetworkState, window: Seconds, reframers: &[NodeId]) -> Self {
        let periods = state.nodes.iter().map(|node| node.clock.timing.nominal_period);
        let (period, window) =
            (periods.fold(f64::INFINITY, f64::min), state.timebase.ticks(window));
        let tests = (window / period).floor().clamp(1.0, MOST_TESTS_PER_WINDOW);
        let mut reframes = vec![false; state.nodes.len()];
        reframers.iter().for_each(|node| reframes[node.index()] = true);
        Self {
            period,
            test_interval: (window / tests).max(period),
            tests_per_window: tests as u64,
            next_test: 0,
            links: vec![None; state.links.len()],
            hand_overs: vec![None; state.nodes.len()],
            booting: state.nodes.len(),
            reframes,
            next_check: None,
            check_periods: 1.0,
            dead: vec![],
        }
    }

    /// When stability is next tested; never once every node has handed over.
    pub(crate) fn next_test(&self) -> Option<Instant> {
        let whole = self.next_test as f64 * self.test_interval;
        (self.booting > 0).then_some(Instant { whole, part: 0.0 })
    }

    /// When the firmware must next look at the network.
    pub(crate) fn next_look(&self) -> Option<Instant> {
        self.next_test().into_iter().chain(self.next_check).reduce(Instant::earliest)
    }

    /// By node: when it handed over, if it has.
    pub(crate) fn hand_overs(&self) -> &[Option<Seconds>] {
        &self.hand_overs
    }

    /// The lead at which auto-centring left a link's buffer at its middle.
    pub(crate) fn middle(&self, link: usize) -> Option<i64> {
        self.links[link].map(|watch| watch.auto_centre.middle)
    }

    /// Makes the next looks come soon, because rates may be about to change.
    pub(crate) fn note_disturbance(&mut self, now: Instant) {
        self.check_periods = 1.0;
        self.next_check = self.next_check.map(|_| self.periods_after(now, 1.0));
    }

    /// Looks at the network at `time`, given each counter's range since the last look. A node that
    /// has handed over is looked at again within `most_periods`.
    pub(crate) fn look(
        &mut self,
        state: &mut NetworkState,
        time: Seconds,
        ranges: &[[i64; 2]],
        most_periods: f64,
    ) -> Look {
        let is_test = self.next_test().is_some_and(|due| due.since(state.now) <= SIMULTANEOUS);
        let (mut look, mut soonest_loss) = (Look::default(), f64::INFINITY);
        for (id, &range) in (0..).map(LinkId).zip(ranges) {
            if state.links[id.index()].live {
                let is_held = self.follow(state, id, range, is_test);
                look.lost = look.lost.or((!is_held).then_some(id));
                if self.hand_overs[state.links[id.index()].to as usize].is_some() {
                    soonest_loss = soonest_loss.min(time_to_margin(state, id));
                }
            }
        }
        if is_test {
            (0..state.nodes.len()).for_each(|node| self.test_node(state, node, time, &mut look));
            self.next_test += 1;
        }
        if self.booting < self.hand_overs.len() {
            let periods = (0.5 * soonest_loss / self.period).floor().clamp(1.0, self.check_periods);
            self.next_check = Some(self.periods_after(state.now, periods));
            self.check_periods = (2.0 * self.check_periods).min(most_periods);
        }
        look
    }

    /// Follows one live link, and tells whether its receiver may go on.
    fn follow(
        &mut self,
        state: &mut NetworkState,
        id: LinkId,
        range: [i64; 2],
        is_test: bool,
    ) -> bool {
        let (lead, now) = (sampled_lead(state, id), state.now);
        let link = &mut state.links[id.index()];
        let watch = self.links[id.index()].get_or_insert(LinkWatch::new(link.zero, self.next_test));
        let [low, high] = range.map(|counter| counter.saturating_add(link.zero));
        let range = if range[0] <= range[1] { [low.min(lead), high.max(lead)] } else { [lead; 2] };
        let strays = watch.strays(range, state.stability.margin);
        if self.hand_overs[link.to as usize].is_some() {
            return !strays;
        }
        watch.auto_centre.follow(range, lead);
        if strays {
            // The engines have moved the reference at each sample that strayed.
            state.stability.sample(&mut link.reference, lead, now);
            watch.restart(link.reference, self.next_test);
        } else if is_test {
            watch.test(self.next_test, self.tests_per_window, lead);
            link.reference = watch.reference;
        }
        true
    }

    /// Lets a node store its correction once one link is stable, and hand over once all are.
    fn test_node(&mut self, state: &NetworkState, node: usize, time: Seconds, look: &mut Look) {
        let (links, node_state) = (state.incoming.of(node), &state.nodes[node]);
        let is_stable = |&link: &u32| self.links[link as usize].is_some_and(|it| it.is_stable);
        if self.reframes[node] && links.iter().any(is_stable) {
            let counter = |id| sampled_lead(state, LinkId(id)) - state.links[id as usize].zero;
            let counters = state.live_into(node).map(|id| (id, counter(id)));
            let sum = state.inputs.sum(node, node_state.clock.upcoming() as u64, counters);
            look.stored.push((NodeId(node as u32), node_state.regulator.coefficients.kp * sum));
            self.reframes[node] = false;
        }
        let has_started = node_state.clock.upcoming() > 0;
        let is_ready = node_state.stopped.is_some() || (has_started && links.iter().all(is_stable));
        if is_ready && self.hand_overs[node].is_none() {
            self.hand_overs[node] = Some(time);
            self.booting -= 1;
        }
    }

    /// The start of the nominal period that many after the one that `now` is in.
    fn periods_after(&self, now: Instant, periods: f64) -> Instant {
        let present = ((now.whole + now.part + 0.25) / self.period).floor();
        Instant { whole: (present + periods) * self.period, part: 0.0 }
    }
}

/// A link's lead without its floors, as whole frames and a rest.
fn continuous_lead(state: &NetworkState, id: LinkId) -> (i64, f64) {
    let sent = state.now.plus(SIMULTANEOUS - state.latency_at(id.0, state.now));
    let (whole, rest) = state.continuous_lead(id.0, sent, state.now);
    (whole, rest + state.sampling_bias(id.0))
}

/// The lead that a control sample would read at present. The lead itself changes twice in each tick.
pub(crate) fn sampled_lead(state: &NetworkState, link: LinkId) -> i64 {
    let (whole, rest) = continuous_lead(state, link);
    whole + (rest + 0.5).floor() as i64
}

/// The least reference ticks in which a link can reach the end of its margin at the present rates.
fn time_to_margin(state: &NetworkState, id: LinkId) -> f64 {
    let (link, (whole, rest)) = (&state.links[id.index()], continuous_lead(state, id));
    let room = state.stability.margin as f64 + 0.5 - ((whole - link.reference) as f64 + rest).abs();
    let [sent, taken] = state.frame_rates(id.0);
    let arrivals = sent * (1.0 - state.ramp_of(id.0).map_or(0.0, |ramp| ramp.slope));
    room.max(0.0) / (arrivals - taken).abs().max(f64::MIN_POSITIVE)
}
