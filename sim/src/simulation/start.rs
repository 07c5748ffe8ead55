//! Sets a run up at time 0.

use super::agenda::Action;
use super::stop_conditions::later;
use super::{SetupError, Simulation};
use crate::firmware::link_up_delay;
use crate::{LinkId, Moment, NodeId, Rules, Seconds};

impl Simulation<'_> {
    /// Brings up the links that run from the start, and fills the agenda.
    pub(super) fn start(&mut self) -> Result<(), SetupError> {
        let network = self.network;
        let timebase = self.state.timebase;
        let mut schedule = |time, action| self.agenda.add(timebase.instant(time), action);
        network.events().iter().for_each(|e| schedule(e.at, Action::Change(e.change)));
        let mut starts = Vec::with_capacity(network.node_count());
        for (id, node_state) in (0..).map(NodeId).zip(&self.state.nodes) {
            starts.push(network.node(id).start);
            if !(0.0 < node_state.clock.newest().rate
                && node_state.clock.newest().rate < 2.0 * node_state.nominal_rate)
            {
                let cause = "its oscillator must start within ±1,000,000 ppm";
                return Err(SetupError::Invalid {
                    part: format!("node {}", network.name(id)),
                    cause,
                });
            }
            match network.control(id).reframes() {
                Moment::Settled => self.reframers.push(id),
                Moment::At(time) => {
                    schedule(time, Action::Reframe(id));
                    self.conditions.note_reframe(time);
                }
                Moment::Never => {}
            }
        }
        let mut last_start = starts.iter().copied().fold(Seconds(0.0), later);
        for (id, link) in (0..).zip(network.links()) {
            let link_up_time = Self::link_up_time(link, |node| starts[node.index()]);
            let delay = link_up_delay(&self.settings, LinkId(id));
            let link_up_time = Seconds(link_up_time.0 + delay.0);
            last_start = later(last_start, link_up_time);
            if link_up_time.0 > 0.0 {
                schedule(link_up_time, Action::Connect(LinkId(id)));
            } else {
                let lead = self.state.lead_at(id, self.state.now);
                self.state.links[id as usize].open(lead);
            }
        }
        self.state.stability.note_stray(timebase.instant(last_start));
        self.conditions.last_start = last_start;
        self.movement.restart(last_start);
        if let Moment::At(time) = self.settings.recenter {
            schedule(time, Action::Centre);
        }
        if let Some(Moment::At(time)) = self.settings.waves.as_ref().map(|window| window.from) {
            schedule(time, Action::OpenWindow);
        }
        self.start_firmware();
        Ok(())
    }

    /// The time that the run is known at its start to reach.
    pub(super) fn least_length(&self) -> Seconds {
        let earliest_centring = match self.settings.recenter {
            Moment::Settled => Some(self.conditions.window),
            Moment::At(time) => Some(time),
            Moment::Never => None,
        };
        let duration = self.settings.duration.unwrap_or_default();
        let runs_all_events = self.settings.rules == Rules::Lifetime
            && earliest_centring.is_some_and(|time| duration <= time);
        let last_event = runs_all_events.then_some(self.conditions.last_event);
        later(self.horizon(), last_event.unwrap_or_default())
    }
}
