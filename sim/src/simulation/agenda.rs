//! What is due to happen at known times.

use std::collections::BTreeMap;

use crate::time::{Instant, SIMULTANEOUS};
use crate::{LinkId, NodeId, Seconds};

/// Something that interrupts the engines.
#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// The event at this position in [`Network::scheduled`](crate::Network::scheduled).
    Event(usize),
    /// A change of latency is complete, unless a later one has replaced it.
    RampEnd {
        link: LinkId,
        to: Seconds,
        serial: usize,
    },
    /// The first frame crosses a link whose ends did not both run from the start.
    Connect(LinkId),
    /// The links of a node that this event has rebooted are tested for stability.
    TestRebooted {
        node: NodeId,
        event: usize,
    },
    Reframe(NodeId),
    /// The firmware reframes to the correction that it has stored.
    ReframeTo(NodeId, f64),
    Centre,
    OpenWindow,
    CloseWindow,
}

/// Actions in order of time, and at one time in the order that they were added.
#[derive(Clone, Default)]
pub(super) struct Agenda {
    actions: BTreeMap<(u64, usize), (Instant, Action)>,
    added: usize,
}

impl Agenda {
    /// A number that no action added so far has had.
    pub(super) fn serial(&self) -> usize {
        self.added
    }

    pub(super) fn add(&mut self, time: Instant, action: Action) {
        // Numbers that are not negative sort like their bits.
        self.actions.insert(((time.whole + time.part).abs().to_bits(), self.added), (time, action));
        self.added += 1;
    }

    pub(super) fn next_time(&self) -> Option<Instant> {
        self.actions.first_key_value().map(|(_, &(time, _))| time)
    }

    /// The next action, if its time has come.
    pub(super) fn pop_due(&mut self, now: Instant) -> Option<Action> {
        self.next_time().filter(|time| time.since(now) <= SIMULTANEOUS)?;
        self.actions.pop_first().map(|(_, (_, action))| action)
    }
}
