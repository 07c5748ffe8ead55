//! The state that all engines share and hand to each other: clocks, controllers and links.

use std::collections::BTreeMap;

use super::node::Station;
use super::systems::{pack_links, pack_nodes, timebase};
use super::wire::{Stretching, Wire};
use crate::adjacency::Adjacency;
use crate::record::Records;
use crate::stability::Stability;
use crate::time::{Instant, Timebase};
use crate::{FaultKind, Frames, LinkId, Network, NodeId, Seconds, Settings};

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
    /// The ids of all links, live or not, by receiver.
    pub(crate) incoming: Adjacency,
    /// The changes of latency that are under way, by link.
    pub(crate) stretching: BTreeMap<u32, Stretching>,
    pub(crate) stability: Stability,
    pub(crate) records: Records,
    /// Whether buffers exist that can overflow.
    pub(crate) guarded: bool,
}

impl Fabric {
    /// Packs a checked network at time 0, with every link still down.
    pub(crate) fn gather(network: &Network, settings: &Settings, reaches: &[f64]) -> Self {
        let timebase = timebase(network);
        let stations = pack_nodes(network, settings.seed, reaches);
        let wires = pack_links(network, timebase);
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

    /// The change of a link's latency that is under way, if any.
    #[inline]
    pub(crate) fn stretching_of(&self, link: u32) -> Option<Stretching> {
        self.wires[link as usize].stretching.then(|| self.stretching[&link])
    }
}
