//! The logical latencies as centring found them.

use std::collections::BTreeMap;

use crate::engine::NetworkState;
use crate::{Frames, LinkId, LogicalLink, Lsn, NodeId};

/// What it takes to rebuild the [`Lsn`] of the centring instant from the network's present state.
/// A copy of every link would add a tenth to the memory.
#[derive(Clone)]
pub(super) struct CapturedLsn {
    /// Each node's first count after the centring instant.
    origins: Vec<Frames>,
    /// The links that have been centred anew, each with its first latency, and those that were down.
    exceptions: BTreeMap<LinkId, Option<Frames>>,
}

impl CapturedLsn {
    /// Captures a network whose live links have just been centred.
    pub(super) fn new(state: &NetworkState) -> Self {
        let origins =
            state.nodes.iter().map(|node_state| Frames(node_state.frames_at(state.now) + 1));
        let down = (0..).map(LinkId).zip(&state.links).filter(|(_, link_state)| !link_state.live);
        Self { origins: origins.collect(), exceptions: down.map(|(id, _)| (id, None)).collect() }
    }

    /// Puts the origins where grooming has shifted them.
    pub(super) fn set_origins(&mut self, origins: Vec<Frames>) {
        self.origins = origins;
    }

    /// Whether a link was up at the centring instant.
    pub(super) fn has(&self, link: LinkId) -> bool {
        self.exceptions.get(&link) != Some(&None)
    }

    /// Remembers the latency of a link that is about to be centred anew.
    pub(super) fn keep(&mut self, state: &NetworkState, link: LinkId) {
        self.exceptions.entry(link).or_insert(Some(Frames(state.links[link.index()].lambda)));
    }

    pub(super) fn lsn(&self, state: &NetworkState) -> Lsn {
        let links = (0..).map(LinkId).zip(&state.links).filter_map(|(id, link_state)| {
            let latency =
                self.exceptions.get(&id).copied().unwrap_or(Some(Frames(link_state.lambda)))?;
            Some(LogicalLink {
                id,
                from: NodeId(link_state.from),
                to: NodeId(link_state.to),
                latency,
            })
        });
        Lsn::captured(self.origins.clone(), links.collect())
    }
}
