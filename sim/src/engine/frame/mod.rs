//! The frame engine: one event per tick, with stamped frames in real queues.
//!
//! Events that are simultaneous form a batch. In a batch every ticking node first sends, then
//! takes, and only then do controllers read their counters. Arrivals are not events: a queue
//! admits its frames when the receiver looks, or sooner if it could overflow before then.

mod node;
mod probe;
mod queue;
mod rewire;
mod schedule;
mod waves;

use std::ops::ControlFlow;

use node::TickingNode;
pub(crate) use probe::Probe;
use queue::Queue;
use schedule::{ClockEvent, Entry, Schedule};
use waves::WaveClock;

use super::Halt;
use super::overflow::earlier;
use super::state::{FatalFault, NetworkState};
use crate::payload::Payload;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{FaultKind, Frames, LinkId, NodeId, Observer, Seconds, Wave};

/// The origin of time moves on after at least this many reference ticks, to keep times precise.
const SHORTEST_REBASE_INTERVAL: f64 = 16_384.0;
/// How many events pass between two reports of progress.
const EVENTS_PER_REPORT: usize = 1 << 16;

/// The receivers of the frame engine's results: the observer, and the program if one runs.
pub(crate) struct FrameOutputs<'a, 'p> {
    pub(crate) observer: &'a mut dyn Observer,
    pub(crate) payload: Option<&'a mut (dyn Payload + 'p)>,
    /// When the run is expected to end.
    pub(crate) horizon: Seconds,
}

/// Runs a network tick by tick. It must be built anew when anything else has changed the network state,
/// except for the changes that it is [told of](Self::note_change).
pub(crate) struct FrameEngine {
    /// The instant from which times are counted, and the reference ticks after which it moves on.
    origin: Instant,
    rebase_after: f64,
    /// The nodes in the order of their ids, and then their ports.
    nodes: Vec<TickingNode>,
    /// The queues of the live links, by receiver, and queues that have been replaced.
    queues: Vec<Queue>,
    /// The most frames that arrive on any link in one reference tick.
    most_arrivals: f64,
    /// The nodes whose frames are admitted as they arrive, rather than when the node next looks.
    urgent: Vec<usize>,
    schedule: Schedule,
    /// The earliest fault found so far.
    fault: Option<FatalFault>,
    waves: WaveClock,
    /// The time, link and new lead of each arrival that the observer has yet to see.
    arrivals: Vec<(f64, u32, i64)>,
    /// The nodes whose changes have yet to be taken in.
    changed: Vec<usize>,
}

impl FrameEngine {
    /// Takes over the network state, and shows the observer the state of the watched nodes.
    pub(crate) fn new(
        state: &NetworkState,
        watch: &[NodeId],
        outputs: &mut FrameOutputs<'_, '_>,
    ) -> Self {
        let (mut nodes, queues) = node::wire(state);
        for node in watch.iter().map(|node| node.index()) {
            let parts = nodes[node].ports.clone().into_iter().chain([node]);
            parts.for_each(|part| nodes[part].watched = true);
        }
        let (origin, mut entries, mut running) = (state.now.tidied(), vec![], vec![]);
        for (node, ticking) in nodes.iter_mut().enumerate() {
            if state.nodes[ticking.node].stopped.is_some() {
                continue;
            }
            entries.extend(ticking.first_entry(node, state, origin));
            running.push(node);
        }
        let nominal_rate = nodes.iter().map(|it| it.nominal_rate(state)).fold(0.0, f64::max);
        let slope = state.ramps.values().map(|change| change.slope).fold(0.0, f64::min);
        let mut engine = Self {
            origin,
            rebase_after: state
                .links
                .iter()
                .map(|link_state| link_state.latency.ceil())
                .fold(SHORTEST_REBASE_INTERVAL, f64::max),
            nodes,
            queues,
            most_arrivals: 2.0 * nominal_rate * (1.0 - slope),
            urgent: vec![],
            schedule: Schedule::new(entries),
            fault: None,
            waves: WaveClock::default(),
            arrivals: vec![],
            changed: vec![],
        };
        running.into_iter().for_each(|node| engine.judge_new_queues(state, node));
        engine.show_initial_state(state, outputs);
        engine
    }

    /// Does everything up to and including `until`.
    pub(crate) fn run(
        &mut self,
        state: &mut NetworkState,
        until: Instant,
        outputs: &mut FrameOutputs<'_, '_>,
    ) -> ControlFlow<Halt> {
        let (mut events, mut batch) = (0, vec![]);
        loop {
            let (time, end) = (self.schedule.next_time(), until.since(self.origin) + SIMULTANEOUS);
            let over = time > end;
            self.admit_urgent(state, if over { end } else { time - SIMULTANEOUS }, outputs);
            if self.fault.is_none() && !over {
                batch.clear();
                while let Some(entry) = self.schedule.pop_by(time + SIMULTANEOUS) {
                    batch.push(entry);
                }
                self.run_batch(state, time, &batch, outputs);
            }
            if let Some(fault) = &self.fault {
                state.advance_to(fault.time);
                return ControlFlow::Break(Halt::Fault(fault.clone()));
            }
            if over {
                state.advance_to(until);
                return ControlFlow::Continue(());
            }
            events += batch.len();
            if events >= EVENTS_PER_REPORT {
                events = 0;
                state.advance_to(self.origin.plus(time));
                let now = state.timebase.seconds(state.now);
                outputs
                    .observer
                    .progress(now, outputs.horizon)
                    .map_break(|()| Halt::Interrupted)?;
            }
            if time > self.rebase_after {
                self.rebase(time.floor());
            }
        }
    }

    /// Carries out the batch at `time`.
    #[inline]
    fn run_batch(
        &mut self,
        state: &mut NetworkState,
        time: f64,
        batch: &[Entry],
        outputs: &mut FrameOutputs<'_, '_>,
    ) {
        let ticks = || batch.iter().filter(|entry| entry.event == ClockEvent::Tick);
        for &Entry { time, node, .. } in ticks() {
            let ticking = &mut self.nodes[node];
            ticking.count += 1;
            for &queue in &ticking.outgoing {
                self.queues[queue as usize].send(ticking.count, time, self.origin, state);
            }
        }
        batch.iter().for_each(|entry| self.receive(state, entry));
        self.admit_urgent(state, time + SIMULTANEOUS, outputs);
        if self.fault.is_none() && outputs.payload.is_some() {
            ticks().for_each(|entry| self.run_payload(state, entry, outputs));
        }
        for entry in batch {
            if entry.event == ClockEvent::Sample {
                self.sample(state, entry);
            }
            if self.nodes[entry.node].watched {
                self.show(state, entry, outputs);
            }
            self.schedule_next(state, entry);
        }
    }

    /// A node looks at its buffers and, if it ticks, takes a frame from each.
    #[inline]
    fn receive(&mut self, state: &NetworkState, &Entry { time, node, event }: &Entry) {
        let ticking = &mut self.nodes[node];
        ticking.room = usize::MAX;
        for queue in &mut self.queues[ticking.incoming.clone()] {
            while queue.admit(time + SIMULTANEOUS).is_some() {}
            if event == ClockEvent::Tick && !queue.take() && queue.is_centred() {
                let time = state.time_of_read(queue.link, ticking.count);
                note(
                    &mut self.fault,
                    FatalFault { time, kind: FaultKind::Underflow(LinkId(queue.link)) },
                );
            }
            if let Some(stamp) = queue.excess() {
                note(&mut self.fault, overflow(state, queue.link, stamp));
            }
            ticking.room = ticking.room.min(queue.room());
        }
    }

    /// Gives the program the frames that a node took, and lets it fill those that the node sent.
    #[inline]
    fn run_payload(
        &mut self,
        state: &NetworkState,
        entry: &Entry,
        outputs: &mut FrameOutputs<'_, '_>,
    ) {
        let FrameOutputs { observer, payload: Some(payload), .. } = outputs else { return };
        let ticking = &self.nodes[entry.node];
        if ticking.gear != state.nodes[ticking.node].gear {
            return;
        }
        let time = self.waves.read(state, self.origin.plus(entry.time));
        for queue in &self.queues[ticking.incoming.clone()] {
            payload.take(LinkId(queue.link), Frames(queue.taken), Frames(ticking.count), time);
        }
        payload.tick(
            NodeId(ticking.node as u32),
            Frames(ticking.count),
            time,
            &mut |channel, value| {
                if ticking.watched {
                    observer.wave(time, Wave::Send(channel, value));
                }
            },
        );
    }

    /// A controller reads the counts of real frames, at its node and at the node's ports.
    fn sample(&mut self, state: &mut NetworkState, entry: &Entry) {
        let (node, ports) = (entry.node, self.nodes[entry.node].ports.clone());
        ports.iter().for_each(|&port| self.receive(state, &Entry { node: port, ..*entry }));
        let parts = ports.iter().chain([&node]);
        let queues = parts.flat_map(|&part| &self.queues[self.nodes[part].incoming.clone()]);
        let mut leads: Vec<(u32, i64)> = queues.map(|queue| (queue.link, queue.lead)).collect();
        leads.sort_unstable();
        let time = state.nodes[node].clock.next_sample();
        match state.take_sample(node, &leads) {
            Ok(_) => state.record(node, time, &leads),
            Err(fault) => note(&mut self.fault, fault),
        }
        state.advance_to(time);
        for port in ports {
            if self.nodes[port].awaits_sample {
                self.schedule_next(state, &Entry { node: port, ..*entry });
            }
        }
    }

    /// Schedules a node's next event, and decides whether its buffers can be left until then.
    #[inline]
    fn schedule_next(&mut self, state: &NetworkState, last: &Entry) {
        let (node, ticking) = (last.node, &mut self.nodes[last.node]);
        let next = ticking.after(last.event, &state.nodes[ticking.node].clock, self.origin);
        next.inspect(|&(event, time)| self.schedule.insert(Entry { time, node, event }));
        self.judge_urgency(node, next.map_or(f64::INFINITY, |(_, time)| time - last.time));
    }

    /// Decides whether a node's buffers can be left for so many reference ticks.
    #[inline]
    fn judge_urgency(&mut self, node: usize, span: f64) {
        let (ticking, most) = (&mut self.nodes[node], (span * self.most_arrivals) as u32);
        let urgent = ticking.watched || ticking.room <= most as usize + 1;
        match (std::mem::replace(&mut ticking.urgent, urgent), urgent) {
            (false, true) => self.urgent.push(node),
            (true, false) => self.urgent.retain(|&other| other != node),
            _ => {}
        }
    }

    /// Decides whether the new queues of a node that runs can be left until its next tick.
    fn judge_new_queues(&mut self, state: &NetworkState, node: usize) {
        let ticking = &mut self.nodes[node];
        let rooms = self.queues[ticking.incoming.clone()].iter().map(Queue::room);
        ticking.room = rooms.min().unwrap_or(usize::MAX);
        let tick = ticking.gear.time_of(&state.nodes[ticking.node].clock, ticking.count + 1);
        let span = if ticking.awaits_sample { f64::INFINITY } else { tick.since(state.now) };
        self.judge_urgency(node, span);
    }

    /// Lets the frames for urgent nodes arrive up to `time`, or up to the first overflow.
    #[inline]
    fn admit_urgent(
        &mut self,
        state: &NetworkState,
        time: f64,
        outputs: &mut FrameOutputs<'_, '_>,
    ) {
        for ticking in self.urgent.iter().map(|&node| &self.nodes[node]) {
            for queue in &mut self.queues[ticking.incoming.clone()] {
                while let Some(arrival) = queue.admit(time) {
                    if ticking.watched {
                        self.arrivals.push((arrival, queue.link, queue.lead));
                    }
                    if let Some(stamp) = queue.excess() {
                        note(&mut self.fault, overflow(state, queue.link, stamp));
                        break;
                    }
                }
            }
        }
        if !self.arrivals.is_empty() {
            let end = self.fault.as_ref().map_or(time, |fault| fault.time.since(self.origin));
            self.show_arrivals(state, end + SIMULTANEOUS, outputs);
        }
    }

    /// Counts time from that many reference ticks later.
    fn rebase(&mut self, shift: f64) {
        self.origin = self.origin.plus(shift).tidied();
        self.schedule.rebase(shift);
        self.nodes.iter_mut().for_each(|ticking| ticking.rebase(shift));
        self.queues.iter_mut().for_each(|queue| queue.rebase(shift));
    }
}

/// Keeps the earlier of two faults in `first`.
#[cold]
fn note(first: &mut Option<FatalFault>, fault: FatalFault) {
    *first = earlier(first.take(), Some(fault));
}

#[cold]
fn overflow(state: &NetworkState, link: u32, stamp: i64) -> FatalFault {
    FatalFault { time: state.arrival_of(link, stamp), kind: FaultKind::Overflow(LinkId(link)) }
}
