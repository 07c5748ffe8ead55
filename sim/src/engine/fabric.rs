//! The state that all engines share and hand to each other: clocks, controllers and links.

use std::collections::BTreeMap;

use super::wire::{Stretching, Wire};
use crate::adjacency::Adjacency;
use crate::clock::{Cadence, Clock, Piece};
use crate::control::Regulator;
use crate::oscillator::Oscillator;
use crate::record::Records;
use crate::stability::Stability;
use crate::time::{Instant, Timebase};
use crate::{Change, FaultKind, Frames, LinkId, Network, NodeId, Ppm, Seconds, Settings};

/// A node as the engines see it.
pub(crate) struct Station {
    pub(crate) clock: Clock,
    pub(crate) regulator: Regulator,
    pub(crate) oscillator: Oscillator,
    /// Its nominal frequency over the reference frequency.
    pub(crate) pace: f64,
    /// Its last count, once it has stopped.
    pub(crate) stopped: Option<i64>,
}

impl Station {
    /// The uncorrected relative frequency for the period that follows sample `index` at `time`.
    #[inline]
    pub(crate) fn free_rate(&mut self, index: i64, time: Seconds) -> f64 {
        let (interval, cadence) = (self.regulator.tuning.interval, self.clock.cadence);
        // The error half-way through a period is the best constant to hold for it.
        let middle = Seconds(time.0 + interval * (0.5 + cadence.delay / cadence.period));
        1.0 + self.oscillator.error(middle, index as u64 + 1, Seconds(interval))
    }

    /// How far a rate is from this node's nominal one.
    pub(crate) fn deviation(&self, rate: f64) -> Ppm {
        Ppm::from_fraction(rate / self.pace - 1.0)
    }

    /// How often the node has ticked by `time`.
    pub(crate) fn count_at(&self, time: Instant) -> i64 {
        self.stopped.unwrap_or_else(|| self.clock.count_at(time).max(0))
    }
}

/// A fault that ends the run.
#[derive(Clone, Debug)]
pub(crate) struct Breach {
    pub(crate) time: Instant,
    pub(crate) kind: FaultKind,
}

/// The whole network at one instant, up to which every sample has been taken.
pub(crate) struct Fabric {
    pub(crate) timebase: Timebase,
    pub(crate) now: Instant,
    pub(crate) stations: Vec<Station>,
    pub(crate) wires: Vec<Wire>,
    pub(crate) incoming: Adjacency,
    pub(crate) stretching: BTreeMap<u32, Stretching>,
    pub(crate) stability: Stability,
    pub(crate) records: Records,
    /// Whether buffers exist that can overflow.
    pub(crate) guarded: bool,
}

/// The frequency that time is counted in: the first node's, so that a uniform network's is exact.
pub(crate) fn timebase(network: &Network) -> Timebase {
    Timebase(network.node(NodeId(0)).frequency)
}

/// For each node, the reference ticks into the past at which its neighbours may read its phase.
pub(crate) fn reaches(network: &Network) -> Vec<f64> {
    let (timebase, mut reaches) = (timebase(network), vec![0.0; network.node_count()]);
    let changed = network.events().iter().filter_map(|event| match event.change {
        Change::Latency { link, to, .. } => Some((network.link(link).from, to)),
        _ => None,
    });
    for (sender, latency) in network.links().map(|link| (link.from, link.latency)).chain(changed) {
        reaches[sender.index()] = timebase.ticks(latency).max(reaches[sender.index()]);
    }
    reaches
}

/// A node's cadence.
pub(crate) fn cadence(control: &crate::Control, pace: f64) -> Cadence {
    let period = control.period.0 as f64;
    Cadence { period, delay: (control.delay.0 % control.period.0) as f64, stride: period / pace }
}

impl Fabric {
    /// Gathers a checked network at time 0, with every link still down.
    pub(crate) fn gather(network: &Network, settings: &Settings, reaches: &[f64]) -> Self {
        let timebase = timebase(network);
        let station = |(index, &reach): (usize, &f64)| {
            let id = NodeId(index as u32);
            let (node, control) = (network.node(id), network.control(id));
            let pace = node.frequency.0 / timebase.0.0;
            let mut oscillator = Oscillator::new(node.offset, network.drift(id), settings.seed, id);
            let rate = pace * (1.0 + oscillator.error(node.start, 0, Seconds(0.0)));
            let first = Piece { lag: timebase.ticks(node.start), rate };
            let clock = Clock::new(cadence(&control, pace), first, reach);
            let regulator = Regulator::new(&control, node.frequency, id);
            Station { clock, regulator, oscillator, pace, stopped: None }
        };
        let stations: Vec<Station> = reaches.iter().enumerate().map(station).collect();
        let wires: Vec<Wire> =
            network.links().map(|link| Wire::new(link, timebase.ticks(link.latency))).collect();
        let shortest = stations.iter().map(|station| station.regulator.tuning.interval);
        let shortest = Seconds(shortest.fold(f64::INFINITY, f64::min));
        Self {
            timebase,
            now: Instant::default(),
            incoming: Adjacency::by_key(stations.len(), wires.len(), |link| {
                wires[link].to as usize
            }),
            stretching: BTreeMap::new(),
            stability: Stability::new(settings.margin),
            records: Records::new(settings, stations.len(), wires.len(), shortest),
            guarded: false,
            stations,
            wires,
        }
    }

    /// A copy that records nothing but extremes, of a network whose laws are all linear.
    #[allow(dead_code)]
    pub(crate) fn fork(&self) -> Self {
        let station = |station: &Station| Station {
            clock: station.clock.clone(),
            regulator: station.regulator.fork(),
            oscillator: station.oscillator.clone(),
            ..*station
        };
        Self {
            stations: self.stations.iter().map(station).collect(),
            wires: self.wires.clone(),
            incoming: self.incoming.clone(),
            stretching: self.stretching.clone(),
            stability: self.stability.clone(),
            records: Records::default(),
            ..*self
        }
    }

    /// The nodes that have not stopped, with their indices.
    pub(crate) fn running(&self) -> impl Iterator<Item = (usize, &Station)> {
        self.stations.iter().enumerate().filter(|(_, station)| station.stopped.is_none())
    }

    /// A node's incoming links that are up.
    #[inline]
    pub(crate) fn live_into(&self, node: usize) -> impl Iterator<Item = u32> {
        self.incoming.of(node).iter().copied().filter(|&link| self.wires[link as usize].live)
    }

    /// The latency, in reference ticks, of the frame that arrives at `time`.
    #[inline]
    pub(crate) fn latency_at(&self, link: u32, time: Instant) -> f64 {
        let latency = self.wires[link as usize].latency;
        match self.stretching_of(link) {
            Some(Stretching { since, slope }) => latency + slope * time.since(since),
            None => latency,
        }
    }

    /// The stamp of the last frame to have crossed a link by `time`.
    #[inline]
    pub(crate) fn arrived(&self, link: u32, time: Instant) -> i64 {
        let sender = &self.stations[self.wires[link as usize].from as usize];
        sender.clock.count_before(time, self.latency_at(link, time))
    }

    /// When the frame with a stamp arrives.
    pub(crate) fn arrival_of(&self, link: u32, stamp: i64) -> Instant {
        let wire = &self.wires[link as usize];
        let unchanged = self.stations[wire.from as usize].clock.time_of(stamp).plus(wire.latency);
        match self.stretching_of(link) {
            Some(Stretching { since, slope }) if slope < 1.0 => {
                unchanged.plus(unchanged.since(since) * slope / (1.0 - slope))
            }
            _ => unchanged,
        }
    }

    /// A link's lead at `time`.
    pub(crate) fn lead_at(&self, link: u32, time: Instant) -> i64 {
        let receiver = &self.stations[self.wires[link as usize].to as usize];
        self.arrived(link, time) - receiver.clock.count_at(time)
    }

    /// Takes a node's next sample, given its live counters, and gives its new rate.
    #[inline]
    pub(crate) fn steer(&mut self, node: usize, counters: &[Frames]) -> Result<f64, Breach> {
        let station = &mut self.stations[node];
        let (index, time) = (station.clock.upcoming(), station.clock.next_sample());
        let relative = station.free_rate(index, self.timebase.seconds(time))
            + station.regulator.sample(index as u64, counters);
        if !(relative > 0.0 && relative < 2.0) {
            return Err(Breach { time, kind: FaultKind::Diverged(NodeId(node as u32)) });
        }
        station.clock.push(station.pace * relative);
        Ok(station.pace * relative)
    }

    /// Records the sample that a node last took, at `time`, with the lead of each live link.
    #[inline]
    pub(crate) fn record(&mut self, node: usize, time: Instant, leads: &[(u32, i64)]) {
        let station = &self.stations[node];
        let weight =
            self.records.weight(station.clock.upcoming() - 1, station.clock.cadence.stride);
        for &(link, lead) in leads {
            let wire = &mut self.wires[link as usize];
            wire.observe(lead, lead);
            self.stability.sample(&mut wire.reference, lead, time);
            self.records.levels(LinkId(link), wire.level(lead), wire.level(lead));
            self.records.tally(LinkId(link), wire.level(lead), weight);
        }
        if let Some(series) = &mut self.records.series {
            let frequency = station.deviation(station.clock.newest().rate);
            series.frequencies(NodeId(node as u32), frequency, frequency);
        }
    }

    /// Moves the present on to `time`, up to which every sample has been recorded.
    pub(crate) fn reach(&mut self, time: Instant) {
        self.now = time;
        if let Some(series) = &mut self.records.series {
            series.pass(self.timebase.seconds(time));
        }
    }

    #[inline]
    pub(crate) fn stretching_of(&self, link: u32) -> Option<Stretching> {
        self.wires[link as usize].stretching.then(|| self.stretching[&link])
    }
}
