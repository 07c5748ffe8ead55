//! What becomes of the events of a run on FFP.

use std::collections::BTreeMap;

use crate::{Change, EventOutcome, Network};

/// The outcome of each event, in a run that gets to them all. Each has a stated time.
pub(super) fn outcomes(network: &Network) -> Vec<EventOutcome> {
    let events = network.events();
    let mut outcomes: Vec<_> = events.iter().map(|event| EventOutcome::new(event.change)).collect();
    let mut order: Vec<usize> = (0..events.len()).collect();
    order.sort_by(|&one, &other| events[one].at.0.total_cmp(&events[other].at.0));
    let (mut offsets, mut latencies) = (BTreeMap::new(), BTreeMap::new());
    for index in order {
        let (at, change) = (events[index].at, events[index].change);
        outcomes[index].time = Some(at);
        outcomes[index].has_effect = match change {
            Change::Offset(node, to) => {
                offsets.insert(node, to).unwrap_or_else(|| network.node(node).offset) != to
            }
            Change::Latency { link, to, .. } => {
                let before = latencies.insert(link, (to, change.end(at)));
                let (latency, reached) = before.unwrap_or((network.link(link).latency, at));
                latency != to || reached > at
            }
            _ => true,
        };
    }
    outcomes
}
