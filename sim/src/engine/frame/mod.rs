//! The frame engine: one event per tick, with stamped frames in real queues.
//!
//! Beats that are simultaneous form a batch. In a batch every ticking node first sends, then
//! takes, and only then do controllers read their counters. Arrivals are not events: a queue
//! admits its frames when the receiver looks, or sooner if it could overflow before then.

mod queue;
mod schedule;
mod waves;

use std::ops::ControlFlow;

use queue::Queue;
use schedule::{Beat, Entry, Schedule};
use waves::WaveClock;

use super::Halt;
use super::fabric::{Adjacency, Breach, Fabric};
use super::guard::earlier;
use crate::payload::Payload;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{FaultKind, Frames, LinkId, NodeId, Observer, Seconds, Wave};

/// The origin of time moves on after at least this many reference ticks, to keep times precise.
const SHORTEST_ERA: f64 = 16_384.0;
/// How many beats pass between two reports of progress.
const BEATS_PER_REPORT: usize = 1 << 16;

/// Who is told what the frame engine does.
pub(crate) struct Audience<'a, 'p> {
    pub(crate) observer: &'a mut dyn Observer,
    pub(crate) payload: Option<&'a mut (dyn Payload + 'p)>,
    /// When the run is expected to end.
    pub(crate) horizon: Seconds,
}

/// Runs a fabric tick by tick. It must be built anew when anything else has changed the fabric.
pub(crate) struct FrameEngine {
    origin: Instant,
    era: f64,
    counts: Vec<i64>,
    watched: Vec<bool>,
    outgoing: Adjacency,
    queues: Vec<Queue>,
    /// The most frames that arrive on any link in one reference tick.
    burst: f64,
    urgent: Vec<u32>,
    schedule: Schedule,
    waves: WaveClock,
    batch: Vec<Entry>,
    /// The link and stamp of each frame that the batch has taken, node by node.
    taken: Vec<(u32, i64)>,
    /// The time, link and new lead of each arrival that the observer has yet to see.
    arrivals: Vec<(f64, u32, i64)>,
}

impl FrameEngine {
    /// Takes over the fabric, and shows the observer the state of the watched nodes.
    pub(crate) fn new(fabric: &Fabric, watch: &[NodeId], audience: &mut Audience<'_, '_>) -> Self {
        let (nodes, wires) = (fabric.stations.len(), &fabric.wires);
        let mut watched = vec![false; nodes];
        watch.iter().for_each(|node| watched[node.index()] = true);
        let queue = |link: u32| match wires[link as usize].live {
            true => Queue::of(fabric, link),
            false => Queue::default(),
        };
        let pace = fabric.stations.iter().map(|station| station.pace).fold(0.0, f64::max);
        let slope = fabric.stretching.values().map(|change| change.slope).fold(0.0, f64::min);
        let mut engine = Self {
            origin: fabric.now.tidied(),
            era: wires.iter().map(|wire| wire.latency.ceil()).fold(SHORTEST_ERA, f64::max),
            counts: fabric.stations.iter().map(|station| station.count_at(fabric.now)).collect(),
            watched,
            outgoing: Adjacency::new(nodes, wires, |wire| wire.from),
            queues: (0..wires.len() as u32).map(queue).collect(),
            burst: 2.0 * pace * (1.0 - slope),
            urgent: vec![],
            schedule: Schedule::default(),
            waves: WaveClock::default(),
            batch: vec![],
            taken: vec![],
            arrivals: vec![],
        };
        let mut entries = vec![];
        for (node, _) in fabric.running() {
            let next = engine.after(fabric, node, Beat::Tick);
            let past = next.beat == Beat::Half && next.time <= SIMULTANEOUS;
            entries.push(if past { engine.after(fabric, node, Beat::Half) } else { next });
        }
        entries.iter().for_each(|entry| engine.look_ahead(fabric, entry.node, entry.time));
        engine.schedule = Schedule::new(entries);
        engine.introduce(fabric, audience);
        engine
    }

    /// Does everything up to and including `until`.
    pub(crate) fn run(
        &mut self,
        fabric: &mut Fabric,
        until: Instant,
        audience: &mut Audience<'_, '_>,
    ) -> ControlFlow<Halt> {
        let mut beats = 0;
        loop {
            let (time, end) = (self.schedule.next_time(), until.since(self.origin) + SIMULTANEOUS);
            let over = time > end;
            let arrived_by = if over { end } else { time - SIMULTANEOUS };
            let mut breach = self.admit_urgent(fabric, arrived_by, audience);
            if breach.is_none() && !over {
                breach = self.beat(fabric, time, audience);
            }
            if let Some(breach) = breach {
                fabric.reach(breach.time);
                return ControlFlow::Break(Halt::Breach(breach));
            }
            if over {
                fabric.reach(until);
                return ControlFlow::Continue(());
            }
            beats += self.batch.len();
            if beats >= BEATS_PER_REPORT {
                beats = 0;
                fabric.reach(self.origin.plus(time));
                let now = fabric.timebase.seconds(fabric.now);
                audience
                    .observer
                    .progress(now, audience.horizon)
                    .map_break(|()| Halt::Interrupted)?;
            }
            if time > self.era {
                self.rebase(time.floor());
            }
        }
    }

    /// Carries out the batch at `time`.
    fn beat(
        &mut self,
        fabric: &mut Fabric,
        time: f64,
        audience: &mut Audience<'_, '_>,
    ) -> Option<Breach> {
        let mut batch = std::mem::take(&mut self.batch);
        batch.clear();
        batch.extend(std::iter::from_fn(|| self.schedule.pop_by(time + SIMULTANEOUS)));
        batch.iter().filter(|entry| entry.beat == Beat::Tick).for_each(|e| self.send(fabric, *e));
        self.taken.clear();
        let mut breach = None;
        for &entry in &batch {
            breach = earlier(breach, self.receive(fabric, entry));
        }
        breach = earlier(breach, self.admit_urgent(fabric, time + SIMULTANEOUS, audience));
        if breach.is_none() {
            self.carry(fabric, &batch, audience);
        }
        for &entry in &batch {
            if entry.beat == Beat::Sample {
                breach = earlier(breach, self.sample(fabric, entry.node).err());
            }
            if self.watched[entry.node] {
                self.show(fabric, entry, audience);
            }
            let next = self.after(fabric, entry.node, entry.beat);
            self.look_ahead(fabric, entry.node, next.time - entry.time);
            self.schedule.insert(next);
        }
        self.batch = batch;
        breach
    }

    /// A node ticks, and puts a frame on each of its links.
    fn send(&mut self, fabric: &Fabric, Entry { time, node, .. }: Entry) {
        self.counts[node] += 1;
        let stamp = self.counts[node];
        for &link in self.outgoing.of(node) {
            let wire = &fabric.wires[link as usize];
            if wire.live {
                let arrival = match wire.stretching {
                    false => time + wire.latency,
                    true => queue::arrival(fabric, link, stamp, self.origin),
                };
                self.queues[link as usize].send(stamp, arrival);
            }
        }
    }

    /// A node looks at its buffers and, if it ticks, takes a frame from each.
    fn receive(&mut self, fabric: &Fabric, Entry { time, node, beat }: Entry) -> Option<Breach> {
        let mut breach = None;
        for link in fabric.live_into(node) {
            let queue = &mut self.queues[link as usize];
            while queue.admit(time + SIMULTANEOUS).is_some() {}
            if beat == Beat::Tick {
                match queue.take() {
                    Some(stamp) => self.taken.push((link, stamp)),
                    None if fabric.wires[link as usize].centred => {
                        let time = fabric.stations[node].clock.time_of(self.counts[node]);
                        let kind = FaultKind::Underflow(LinkId(link));
                        breach = earlier(breach, Some(Breach { time, kind }));
                    }
                    None => {}
                }
            }
            if let Some(stamp) = queue.excess() {
                breach = earlier(breach, Some(overflow(fabric, link, stamp)));
            }
        }
        breach
    }

    /// Gives the program the frames that the batch took, and lets it fill those that it sent.
    fn carry(&mut self, fabric: &Fabric, batch: &[Entry], audience: &mut Audience<'_, '_>) {
        let Audience { observer, payload: Some(payload), .. } = audience else { return };
        let mut taken = self.taken.iter().peekable();
        for entry in batch.iter().filter(|entry| entry.beat == Beat::Tick) {
            let time = self.waves.read(fabric, self.origin.plus(entry.time));
            let (node, count) = (entry.node as u32, Frames(self.counts[entry.node]));
            let own = |(link, _): &&(u32, i64)| fabric.wires[*link as usize].to == node;
            while let Some(&(link, stamp)) = taken.next_if(own) {
                payload.take(LinkId(link), Frames(stamp), count, time);
            }
            payload.tick(NodeId(node), count, time, &mut |channel, value| {
                if self.watched[entry.node] {
                    observer.wave(time, Wave::Send(channel, value));
                }
            });
        }
    }

    /// A controller reads the counts of real frames.
    fn sample(&mut self, fabric: &mut Fabric, node: usize) -> Result<(), Breach> {
        let lead = |link: u32| (link, self.queues[link as usize].lead);
        let leads: Vec<(u32, i64)> = fabric.live_into(node).map(lead).collect();
        let counter = |&(link, lead): &(u32, i64)| Frames(lead - fabric.wires[link as usize].zero);
        let counters: Vec<Frames> = leads.iter().map(counter).collect();
        let time = fabric.stations[node].clock.next_sample();
        fabric.steer(node, &counters)?;
        fabric.record(node, time, &leads);
        fabric.reach(time);
        Ok(())
    }

    /// The beat of a node that follows `beat`.
    #[inline]
    fn after(&self, fabric: &Fabric, node: usize, beat: Beat) -> Entry {
        let (clock, count) = (&fabric.stations[node].clock, self.counts[node]);
        let time_of = |count| clock.time_of(count).since(self.origin);
        let (beat, time) = match beat {
            Beat::Tick if count == clock.next_sample_count() => {
                (Beat::Sample, clock.next_sample().since(self.origin))
            }
            Beat::Tick if self.watched[node] => {
                (Beat::Half, (time_of(count) + time_of(count + 1)) / 2.0)
            }
            _ => (Beat::Tick, time_of(count + 1)),
        };
        Entry { time, node, beat }
    }

    /// Marks the queues of a node that need attention within the `span` until it looks again.
    #[inline]
    fn look_ahead(&mut self, fabric: &Fabric, node: usize, span: f64) {
        let most = if self.watched[node] { f64::INFINITY } else { span * self.burst + 1.0 };
        for link in fabric.live_into(node) {
            let queue = &mut self.queues[link as usize];
            let was_urgent = queue.urgent;
            queue.urgent = queue.room() <= most;
            match (was_urgent, queue.urgent) {
                (false, true) => self.urgent.push(link),
                (true, false) => self.urgent.retain(|&other| other != link),
                _ => {}
            }
        }
    }

    /// Lets the frames of urgent queues arrive up to `time`, or up to the first overflow.
    #[inline]
    fn admit_urgent(
        &mut self,
        fabric: &Fabric,
        time: f64,
        audience: &mut Audience<'_, '_>,
    ) -> Option<Breach> {
        let mut breach = None;
        for &link in &self.urgent {
            let queue = &mut self.queues[link as usize];
            while let Some(arrival) = queue.admit(time) {
                if self.watched[fabric.wires[link as usize].to as usize] {
                    self.arrivals.push((arrival, link, queue.lead));
                }
                if let Some(stamp) = queue.excess() {
                    breach = earlier(breach, Some(overflow(fabric, link, stamp)));
                    break;
                }
            }
        }
        if !self.arrivals.is_empty() {
            let end = breach.as_ref().map_or(time, |breach| breach.time.since(self.origin));
            self.show_arrivals(fabric, end + SIMULTANEOUS, audience);
        }
        breach
    }

    fn rebase(&mut self, shift: f64) {
        self.origin = self.origin.plus(shift).tidied();
        self.schedule.rebase(shift);
        self.queues.iter_mut().for_each(|queue| queue.rebase(shift));
    }
}

fn overflow(fabric: &Fabric, link: u32, stamp: i64) -> Breach {
    Breach { time: fabric.arrival_of(link, stamp), kind: FaultKind::Overflow(LinkId(link)) }
}
