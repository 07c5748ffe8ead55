//! The frame engine: one event per tick, with stamped frames in real queues.
//!
//! Beats that are simultaneous form a batch. In a batch every ticking node first sends, then
//! takes, and only then do controllers read their counters. Arrivals are not events: a queue
//! admits its frames when the receiver looks, or sooner if it could overflow before then.

mod probe;
mod queue;
mod runner;
mod schedule;
mod waves;

use std::ops::ControlFlow;

pub(crate) use probe::Probe;
use queue::Queue;
use runner::Runner;
use schedule::{Beat, Entry, Schedule};
use waves::WaveClock;

use super::Halt;
use super::fabric::{Breach, Fabric};
use super::guard::earlier;
use super::node::Station;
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
    runners: Vec<Runner>,
    /// Those of the live links, by receiver.
    queues: Vec<Queue>,
    /// The most frames that arrive on any link in one reference tick.
    burst: f64,
    urgent: Vec<usize>,
    schedule: Schedule,
    breach: Option<Breach>,
    waves: WaveClock,
    /// The time, link and new lead of each arrival that the observer has yet to see.
    arrivals: Vec<(f64, u32, i64)>,
}

impl FrameEngine {
    /// Takes over the fabric, and shows the observer the state of the watched nodes.
    pub(crate) fn new(fabric: &Fabric, watch: &[NodeId], audience: &mut Audience<'_, '_>) -> Self {
        let (mut runners, mut queues) = (vec![], vec![]);
        for (node, station) in fabric.stations.iter().enumerate() {
            let first = queues.len();
            queues.extend(fabric.live_into(node).map(|link| Queue::of(fabric, link)));
            runners.push(Runner::new(station.count_at(fabric.now), first..queues.len()));
        }
        for (index, queue) in (0..).zip(&queues) {
            runners[fabric.wires[queue.link as usize].from as usize].outgoing.push(index);
        }
        watch.iter().for_each(|node| runners[node.index()].watched = true);
        let origin = fabric.now.tidied();
        let first_beat = |(node, station): (usize, &Station)| {
            let (beat, time) = match runners[node].after(Beat::Tick, &station.clock, origin) {
                (Beat::Half, ..=SIMULTANEOUS) => {
                    runners[node].after(Beat::Half, &station.clock, origin)
                }
                next => next,
            };
            Entry { time, node, beat }
        };
        let entries: Vec<Entry> = fabric.running().map(first_beat).collect();
        entries.iter().for_each(|entry| runners[entry.node].urgent = true);
        let pace = fabric.stations.iter().map(|station| station.pace).fold(0.0, f64::max);
        let slope = fabric.stretching.values().map(|change| change.slope).fold(0.0, f64::min);
        let mut engine = Self {
            origin,
            era: fabric.wires.iter().map(|wire| wire.latency.ceil()).fold(SHORTEST_ERA, f64::max),
            runners,
            queues,
            burst: 2.0 * pace * (1.0 - slope),
            urgent: entries.iter().map(|entry| entry.node).collect(),
            schedule: Schedule::new(entries),
            breach: None,
            waves: WaveClock::default(),
            arrivals: vec![],
        };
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
        let (mut beats, mut batch) = (0, vec![]);
        loop {
            let (time, end) = (self.schedule.next_time(), until.since(self.origin) + SIMULTANEOUS);
            let over = time > end;
            self.admit_urgent(fabric, if over { end } else { time - SIMULTANEOUS }, audience);
            if self.breach.is_none() && !over {
                batch.clear();
                while let Some(entry) = self.schedule.pop_by(time + SIMULTANEOUS) {
                    batch.push(entry);
                }
                self.beat(fabric, time, &batch, audience);
            }
            if let Some(breach) = &self.breach {
                fabric.reach(breach.time);
                return ControlFlow::Break(Halt::Breach(breach.clone()));
            }
            if over {
                fabric.reach(until);
                return ControlFlow::Continue(());
            }
            beats += batch.len();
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
    #[inline]
    fn beat(
        &mut self,
        fabric: &mut Fabric,
        time: f64,
        batch: &[Entry],
        audience: &mut Audience<'_, '_>,
    ) {
        let ticks = || batch.iter().filter(|entry| entry.beat == Beat::Tick);
        for &Entry { time, node, .. } in ticks() {
            let runner = &mut self.runners[node];
            runner.count += 1;
            for &queue in &runner.outgoing {
                self.queues[queue as usize].send(runner.count, time, self.origin, fabric);
            }
        }
        batch.iter().for_each(|entry| self.receive(fabric, entry));
        self.admit_urgent(fabric, time + SIMULTANEOUS, audience);
        if self.breach.is_none() && audience.payload.is_some() {
            ticks().for_each(|entry| self.carry(fabric, entry, audience));
        }
        for entry in batch {
            if entry.beat == Beat::Sample {
                self.sample(fabric, entry.node);
            }
            if self.runners[entry.node].watched {
                self.show(fabric, entry, audience);
            }
            self.plan(fabric, entry);
        }
    }

    /// A node looks at its buffers and, if it ticks, takes a frame from each.
    #[inline]
    fn receive(&mut self, fabric: &Fabric, &Entry { time, node, beat }: &Entry) {
        let runner = &mut self.runners[node];
        runner.room = usize::MAX;
        for queue in &mut self.queues[runner.incoming.clone()] {
            while queue.admit(time + SIMULTANEOUS).is_some() {}
            if beat == Beat::Tick && !queue.take() && queue.is_centred() {
                let time = fabric.stations[node].clock.time_of(runner.count);
                note(
                    &mut self.breach,
                    Breach { time, kind: FaultKind::Underflow(LinkId(queue.link)) },
                );
            }
            if let Some(stamp) = queue.excess() {
                note(&mut self.breach, overflow(fabric, queue.link, stamp));
            }
            runner.room = runner.room.min(queue.room());
        }
    }

    /// Gives the program the frames that a node took, and lets it fill those that the node sent.
    #[inline]
    fn carry(&mut self, fabric: &Fabric, entry: &Entry, audience: &mut Audience<'_, '_>) {
        let Audience { observer, payload: Some(payload), .. } = audience else { return };
        let runner = &self.runners[entry.node];
        let time = self.waves.read(fabric, self.origin.plus(entry.time));
        for queue in &self.queues[runner.incoming.clone()] {
            payload.take(LinkId(queue.link), Frames(queue.taken), Frames(runner.count), time);
        }
        payload.tick(
            NodeId(entry.node as u32),
            Frames(runner.count),
            time,
            &mut |channel, value| {
                if runner.watched {
                    observer.wave(time, Wave::Send(channel, value));
                }
            },
        );
    }

    /// A controller reads the counts of real frames.
    fn sample(&mut self, fabric: &mut Fabric, node: usize) {
        let queues = &self.queues[self.runners[node].incoming.clone()];
        let leads: Vec<(u32, i64)> = queues.iter().map(|queue| (queue.link, queue.lead)).collect();
        let counter = |&(link, lead): &(u32, i64)| Frames(lead - fabric.wires[link as usize].zero);
        let counters: Vec<Frames> = leads.iter().map(counter).collect();
        let time = fabric.stations[node].clock.next_sample();
        match fabric.steer(node, &counters) {
            Ok(_) => fabric.record(node, time, &leads),
            Err(breach) => note(&mut self.breach, breach),
        }
        fabric.reach(time);
    }

    /// Schedules a node's next beat, and decides whether its buffers can be left until then.
    #[inline]
    fn plan(&mut self, fabric: &Fabric, last: &Entry) {
        let (node, runner) = (last.node, &mut self.runners[last.node]);
        let (beat, time) = runner.after(last.beat, &fabric.stations[node].clock, self.origin);
        self.schedule.insert(Entry { time, node, beat });
        let most = ((time - last.time) * self.burst) as u32;
        let urgent = runner.watched || runner.room <= most as usize + 1;
        match (std::mem::replace(&mut runner.urgent, urgent), urgent) {
            (false, true) => self.urgent.push(node),
            (true, false) => self.urgent.retain(|&other| other != node),
            _ => {}
        }
    }

    /// Lets the frames for urgent nodes arrive up to `time`, or up to the first overflow.
    #[inline]
    fn admit_urgent(&mut self, fabric: &Fabric, time: f64, audience: &mut Audience<'_, '_>) {
        for runner in self.urgent.iter().map(|&node| &self.runners[node]) {
            for queue in &mut self.queues[runner.incoming.clone()] {
                while let Some(arrival) = queue.admit(time) {
                    if runner.watched {
                        self.arrivals.push((arrival, queue.link, queue.lead));
                    }
                    if let Some(stamp) = queue.excess() {
                        note(&mut self.breach, overflow(fabric, queue.link, stamp));
                        break;
                    }
                }
            }
        }
        if !self.arrivals.is_empty() {
            let end = self.breach.as_ref().map_or(time, |breach| breach.time.since(self.origin));
            self.show_arrivals(fabric, end + SIMULTANEOUS, audience);
        }
    }

    fn rebase(&mut self, shift: f64) {
        self.origin = self.origin.plus(shift).tidied();
        self.schedule.rebase(shift);
        self.runners.iter_mut().for_each(|runner| runner.rebase(shift));
        self.queues.iter_mut().for_each(|queue| queue.rebase(shift));
    }
}

#[cold]
fn note(first: &mut Option<Breach>, breach: Breach) {
    *first = earlier(first.take(), Some(breach));
}

#[cold]
fn overflow(fabric: &Fabric, link: u32, stamp: i64) -> Breach {
    Breach { time: fabric.arrival_of(link, stamp), kind: FaultKind::Overflow(LinkId(link)) }
}
