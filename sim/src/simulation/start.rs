//! Sets a run up at time 0.

use super::agenda::Action;
use super::stop_conditions::later;
use super::{SetupError, Simulation};
use crate::engine::Phases;
use crate::firmware::link_up_delay;
use crate::{Change, LinkId, Moment, NodeId, Rules, Seconds, When};

impl Simulation<'_> {
    /// Brings up the links that run from the start, and fills the agenda.
    pub(super) fn start(&mut self) -> Result<(), SetupError> {
        let network = self.network;
        let timebase = self.state.timebase;
        for (event, &(when, _)) in network.scheduled().iter().enumerate() {
            if let When::At(time) = when {
                self.plan_event(event, time);
            }
        }
        let mut schedule = |time, action| self.agenda.add(timebase.instant(time), action);
        let (starts, reframes) = (network.starts(), network.map_controls(|_, _, it| it.reframes()));
        for (id, node_state) in (0..).map(NodeId).zip(&self.state.nodes) {
            if !(0.0 < node_state.clock.newest().rate
                && node_state.clock.newest().rate < 2.0 * node_state.nominal_rate)
            {
                let cause = "its oscillator must start within ±1,000,000 ppm";
                return Err(SetupError::Invalid {
                    part: format!("node {}", network.name(id)),
                    cause,
                });
            }
            match reframes[id.index()] {
                Moment::Settled => self.reframers.push(id),
                Moment::At(time) => {
                    schedule(time, Action::Reframe(id));
                    self.conditions.note_reframe(time);
                }
                Moment::Never => {}
            }
        }
        let mut last_start = starts.iter().copied().fold(Seconds(0.0), later);
        let mut phases = Phases::for_leads(&self.state);
        for (id, link) in (0..).zip(network.links()) {
            let link_up_time = Self::link_up_time(link, |node| starts[node.index()]);
            let delay = link_up_delay(&self.settings, LinkId(id));
            let link_up_time = Seconds(link_up_time.0 + delay.0);
            last_start = later(last_start, link_up_time);
            if link_up_time.0 > 0.0 {
                schedule(link_up_time, Action::Connect(LinkId(id)));
            } else {
                let lead = phases.lead(&self.state, id);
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

    /// The time that the run is known so far to reach.
    pub(super) fn least_length(&self) -> Seconds {
        let earliest_centring = self.conditions.centred.or(match self.settings.recenter {
            Moment::Settled => Some(self.conditions.window),
            Moment::At(time) => Some(time),
            Moment::Never => None,
        });
        let runs_all_events = |centring: &Seconds| match self.settings.rules {
            Rules::Lifetime => self.settings.duration.is_none_or(|duration| duration <= *centring),
            Rules::FirstRelease => self.settings.duration.is_none(),
        };
        let last_event = earliest_centring.filter(runs_all_events).map(|centring| {
            let end = |&(when, change): &(When, Change)| {
                Some(change.end(Seconds(centring.0 + when.after_centring()?.0)))
            };
            self.network.scheduled().iter().filter_map(end).fold(self.conditions.last_event, later)
        });
        later(self.horizon(), last_event.unwrap_or_default())
    }
}
