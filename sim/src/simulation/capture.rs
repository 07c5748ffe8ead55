//! The logical latencies as centring found them.

use std::collections::BTreeMap;

use crate::engine::Fabric;
use crate::{Frames, LinkId, LogicalLink, Lsn, NodeId};

/// An [`Lsn`] that leans on the fabric, since a copy of every link would add a tenth to the memory.
#[derive(Clone)]
pub(super) struct Capture {
    origins: Vec<Frames>,
    /// The links that have been centred anew, each with its first latency, and those that were down.
    exceptions: BTreeMap<LinkId, Option<Frames>>,
}

impl Capture {
    /// Of a fabric whose live links have just been centred.
    pub(super) fn new(fabric: &Fabric) -> Self {
        let origins =
            fabric.stations.iter().map(|station| Frames(station.count_at(fabric.now) + 1));
        let down = (0..).map(LinkId).zip(&fabric.wires).filter(|(_, wire)| !wire.live);
        Self { origins: origins.collect(), exceptions: down.map(|(id, _)| (id, None)).collect() }
    }

    /// Whether a link was up.
    pub(super) fn has(&self, link: LinkId) -> bool {
        self.exceptions.get(&link) != Some(&None)
    }

    /// Remembers the latency of a link that is about to be centred anew.
    pub(super) fn keep(&mut self, fabric: &Fabric, link: LinkId) {
        self.exceptions.entry(link).or_insert(Some(Frames(fabric.wires[link.index()].lambda)));
    }

    pub(super) fn lsn(&self, fabric: &Fabric) -> Lsn {
        let links = (0..).map(LinkId).zip(&fabric.wires).filter_map(|(id, wire)| {
            let latency = self.exceptions.get(&id).copied().unwrap_or(Some(Frames(wire.lambda)))?;
            Some(LogicalLink { id, from: NodeId(wire.from), to: NodeId(wire.to), latency })
        });
        Lsn::captured(self.origins.clone(), links.collect())
    }
}
