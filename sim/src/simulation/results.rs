//! Turns the final state into an [`Outcome`].

use super::Simulation;
use super::lifetime::LookAhead;
use super::stop_conditions::MINUTE;
use crate::engine::{NodeState, PhaseEngine, Phases};
use crate::{Caution, Engine, LinkId, Moment, NodeId, NodeOutcome, Outcome, Seconds};

impl Simulation<'_> {
    pub(super) fn results(mut self, ahead: LookAhead) -> Outcome {
        let (now, simulated, work) = (self.state.now, self.now(), self.work());
        (self.frame, self.fluid, self.capture) = (None, None, None);
        self.phase = PhaseEngine::new(None);
        self.stand_in_for_samples();
        self.close_links();
        let needed_depth = self.needed_depth(ahead.half_depth);
        let slow_boot = self.slow_boot();
        let is_exact = self.settings.engine != Engine::Fluid;
        let centred = self.conditions.centred.filter(|_| is_exact);
        let tested = super::rounded(Seconds(centred.map_or(0.0, |time| simulated.0 - time.0)));

        let states = std::mem::take(&mut self.state.nodes);
        let node = |(id, node_state): (NodeId, &NodeState)| {
            let runs = node_state.stopped.is_none() && node_state.clock.upcoming() > 0;
            let frequency = node_state.deviation(node_state.clock.newest().rate);
            let ticks = node_state.count_at(now) as u64;
            NodeOutcome {
                frequency: (runs || simulated.0 == 0.0).then_some(frequency),
                ticks,
                stalls: 0,
                rebooted: self.state.restarts.get(&id).copied(),
            }
        };
        let nodes = (0..).map(NodeId).zip(&states).map(node).collect();
        drop(states);
        let percentiles = self.state.recorders.percentiles.take();
        for &link in self.state.ramps.keys() {
            let latency = Seconds(self.state.latency_at(link, now) / self.state.timebase.0.0);
            self.latencies.insert(LinkId(link), latency);
        }
        // Collecting straight from the links' states reuses their memory.
        let links = self.state.links.into_iter().zip((0..).map(LinkId).zip(self.network.links()));
        let links = links.map(|(link_state, (id, link))| {
            let latency = self.latencies.get(&id).copied().unwrap_or(link.latency);
            let last = link_state.level(link_state.reference);
            let mut link =
                link_state.outcome(latency, percentiles.as_ref().and_then(|all| all.of(id, last)));
            self.movement.restore(id.index(), &mut link.counter);
            link
        });
        let outcome = Outcome {
            simulated,
            settled: self.conditions.settled,
            recentered: self.conditions.centred,
            hand_overs: self.firmware.map(|it| it.hand_overs().to_vec()).unwrap_or_default(),
            groomed: self.groomed,
            answers: self.answers,
            interrupted: self.interrupted,
            faults: self.faults,
            events: self.events.outcomes,
            program_end: self.program_end,
            nodes,
            links: links.collect(),
            series: Default::default(),
            occupancy_shares: percentiles.map(|all| all.shares()).unwrap_or_default(),
            tested,
            on_fluid_model: self.on_fluid_model,
            outlook: ahead.outlook,
            unsettled: self.unsettled,
            cautions: slow_boot.into_iter().chain(ahead.cautions).collect(),
            needed_depth,
            work,
        };
        let series = self.state.recorders.series.map(|series| series.finish(&outcome));
        Outcome { series: series.unwrap_or_default(), ..outcome }
    }

    /// Takes every live link down, so that it keeps its final value.
    pub(super) fn close_links(&mut self) {
        let mut phases = Phases::for_leads(&self.state);
        for link in 0..self.state.links.len() {
            if self.state.links[link].live {
                let lead = phases.lead(&self.state, link as u32);
                self.state.links[link].close(lead);
            }
        }
    }

    /// A program is often over before the first sample. Then the final occupancies stand in for it
    /// in the series, and the centred ones, which are all that the extremes hold, in percentiles.
    fn stand_in_for_samples(&mut self) {
        let has_buffers = self.conditions.centred.is_some_and(|centred| centred < self.now());
        if !(has_buffers && self.state.recorders.lack_occupancies()) {
            return;
        }
        for (id, link) in (0..).map(LinkId).zip(self.network.links()) {
            let state = &self.state.links[id.index()];
            if state.live {
                let level = state.level(self.state.lead_at(id.0, self.state.now));
                self.state.recorders.levels(id, level, level);
                let centred = if self.centres_on_fill() { link.fill.into() } else { level };
                self.state.recorders.tally(id, centred, 1);
            }
        }
    }

    fn slow_boot(&self) -> Option<Caution> {
        let booted = match self.settings.recenter {
            Moment::Settled => self.conditions.centred,
            _ => self.conditions.settled,
        }?;
        (booted.0 - self.conditions.last_start.0 > MINUTE.0).then_some(Caution::SlowBoot(booted))
    }
}
