//! Turns the final state into an [`Outcome`].

use super::Simulation;
use super::stop_conditions::MINUTE;
use crate::engine::Station;
use crate::{Caution, LinkId, Moment, NodeOutcome, Outcome, Seconds};

impl Simulation<'_> {
    pub(super) fn results(mut self) -> Outcome {
        let (now, simulated) = (self.fabric.now, self.now());
        let work = self.work();
        let booted = match self.settings.recenter {
            Moment::Settled => self.conditions.centred,
            _ => self.conditions.settled,
        };
        let last_start = self.conditions.last_start;
        let slow_boot = booted.filter(|time| time.0 - last_start.0 > MINUTE.0);
        (self.frame, self.capture) = (None, None);
        self.phase.rewire();
        // A program is often over before the first sample. Then the final levels stand in for it
        // in the series, and the centred ones, which are all that the extremes hold, in percentiles.
        let has_buffers = self.conditions.centred.is_some_and(|centred| centred < simulated);
        let is_unsampled = has_buffers && self.fabric.records.lack_occupancies();
        for link in 0..self.fabric.wires.len() {
            if self.fabric.wires[link].live {
                let lead = self.fabric.lead_at(link as u32, now);
                self.fabric.wires[link].close(lead);
                if is_unsampled {
                    let (id, level) = (LinkId(link as u32), self.fabric.wires[link].level(lead));
                    self.fabric.records.levels(id, level, level);
                    self.fabric.records.tally(id, self.network.link(id).fill.into(), 1);
                }
            }
        }
        let node = |station: &Station| {
            let runs = station.stopped.is_none() && station.clock.upcoming() > 0;
            let frequency = station.deviation(station.clock.newest().rate);
            let ticks = station.count_at(now) as u64;
            NodeOutcome {
                frequency: (runs || simulated.0 == 0.0).then_some(frequency),
                ticks,
                stalls: 0,
            }
        };
        let nodes = std::mem::take(&mut self.fabric.stations).iter().map(node).collect();
        let percentiles = self.fabric.records.percentiles.take();
        for &link in self.fabric.stretching.keys() {
            let latency = Seconds(self.fabric.latency_at(link, now) / self.fabric.timebase.0.0);
            self.latencies.insert(LinkId(link), latency);
        }
        // Collecting straight from the wires reuses their memory.
        let wires = self.fabric.wires.into_iter().zip((0..).map(LinkId).zip(self.network.links()));
        let links = wires.map(|(wire, (id, link))| {
            let latency = self.latencies.get(&id).copied().unwrap_or(link.latency);
            let last = wire.level(wire.reference);
            let mut link =
                wire.outcome(latency, percentiles.as_ref().and_then(|all| all.of(id, last)));
            self.movement.restore(id.index(), &mut link.counter);
            link
        });
        Outcome {
            simulated,
            settled: self.conditions.settled,
            recentered: self.conditions.centred,
            interrupted: self.interrupted,
            faults: self.faults,
            nodes,
            links: links.collect(),
            series: self
                .fabric
                .records
                .series
                .map(|series| series.finish(simulated))
                .unwrap_or_default(),
            occupancy_shares: percentiles.map(|all| all.shares()).unwrap_or_default(),
            tested: Seconds(self.conditions.centred.map_or(0.0, |centred| simulated.0 - centred.0)),
            unsettled: self.unsettled,
            cautions: slow_boot.map(Caution::SlowBoot).into_iter().collect(),
            work,
            ..Outcome::default()
        }
    }
}
