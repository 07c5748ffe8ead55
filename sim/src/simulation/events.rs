//! When the network's events happen: at stated times, after centring, or at a program's ticks.

use std::collections::{BTreeMap, BTreeSet};

use super::Simulation;
use super::agenda::Action;
use super::program::earliest_time_of;
use super::stop_conditions::later;
use crate::payload::Payload;
use crate::time::Instant;
use crate::{EventOutcome, Network, NodeId, Seconds, When};

/// What has become of the network's events, and those that wait for a program's ticks.
#[derive(Clone)]
pub(super) struct Events {
    /// By position in [`Network::scheduled`].
    pub(super) outcomes: Vec<EventOutcome>,
    /// By the node whose ticks they count: the tick and the position of each waiting event.
    at_ticks: BTreeMap<NodeId, BTreeSet<(u64, usize)>>,
}

impl Events {
    pub(super) fn new(network: &Network) -> Self {
        let mut at_ticks = BTreeMap::<_, BTreeSet<_>>::new();
        for (event, &(when, _)) in network.scheduled().iter().enumerate() {
            if let When::Tick { tick, node, .. } = when {
                at_ticks.entry(node).or_default().insert((tick, event));
            }
        }
        let outcomes = network.scheduled().iter().map(|&(_, change)| EventOutcome::new(change));
        Self { outcomes: outcomes.collect(), at_ticks }
    }

    /// Whether any event waits for a tick.
    pub(super) fn await_ticks(&self) -> bool {
        !self.at_ticks.is_empty()
    }
}

impl Simulation<'_> {
    /// Puts an event on the agenda, and makes it one that the run has to get to.
    pub(super) fn plan_event(&mut self, event: usize, time: Seconds) {
        self.conditions.note_event(self.network.scheduled()[event].1.end(time));
        self.agenda.add(self.instant(time), Action::Event(event));
    }

    /// Plans the events that are counted from centring, which is the present.
    pub(super) fn plan_events_after_centring(&mut self) {
        for (event, &(when, _)) in self.network.scheduled().iter().enumerate() {
            if let When::AfterCentring(delay) = when {
                self.plan_event(event, Seconds(self.now().0 + delay.0));
            }
        }
    }

    /// Plans the events whose ticks no program has got to, at their nominal times or else at once.
    pub(super) fn plan_events_at_nominal_ticks(&mut self) {
        let Some(centred) = self.conditions.centred else { return };
        let waiting: BTreeSet<_> =
            std::mem::take(&mut self.events.at_ticks).into_values().flatten().collect();
        for (_, event) in waiting {
            let delay = self.network.scheduled()[event].0.after_centring().unwrap_or_default();
            self.plan_event(event, later(Seconds(centred.0 + delay.0), self.now()));
        }
    }

    /// Plans the events whose ticks have come, for the present. Gives the time by which the engines
    /// must stop for the next.
    pub(super) fn plan_events_at_ticks(&mut self, payload: &dyn Payload) -> Option<Instant> {
        let has_threads = |node: &NodeId| payload.last_count(*node).is_some();
        let mut at_ticks = std::mem::take(&mut self.events.at_ticks);
        if !at_ticks.keys().all(has_threads)
            && let Some(first) = self.program_nodes.ids.iter().copied().find(has_threads)
        {
            let (kept, moved): (BTreeMap<_, _>, BTreeMap<_, _>) =
                at_ticks.into_iter().partition(|(node, _)| has_threads(node));
            at_ticks = kept;
            at_ticks.entry(first).or_default().extend(moved.into_values().flatten());
        }
        let (mut due, mut stops) = (BTreeSet::new(), Vec::new());
        for (&node, events) in &mut at_ticks {
            let node_state = &self.state.nodes[node.index()];
            while let Some(count) = events.first().and_then(|it| payload.count_of(node, it.0)) {
                let time = earliest_time_of((node_state, count.0 - 1));
                if !self.has_reached(time) {
                    stops.push(time);
                    break;
                }
                due.extend(events.pop_first());
            }
        }
        at_ticks.retain(|_, events| !events.is_empty());
        self.events.at_ticks = at_ticks;
        for (_, event) in due {
            self.conditions.note_event(self.network.scheduled()[event].1.end(self.now()));
            self.agenda.add(self.state.now, Action::Event(event));
        }
        stops.into_iter().reduce(Instant::earliest)
    }
}
