//! Which single failures a mapping does not survive.

use std::collections::BTreeSet;

use super::plan::Plan;
use crate::{LinkId, NodeId};

/// The links and nodes that a mapping cannot do without, each list ascending. It judges routes
/// alone: whether the clocks and buffers bear the loss is for a run to show.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SinglePointsOfFailure {
    /// The links that are on every route of some channel.
    pub links: Vec<LinkId>,
    /// The nodes that have threads.
    pub hosts: Vec<NodeId>,
    /// The nodes without threads that are on every route of some channel.
    pub relays: Vec<NodeId>,
}

impl Plan {
    /// The links and nodes whose loss, each on its own, would lose values or threads.
    pub fn single_points_of_failure(&self) -> SinglePointsOfFailure {
        let hosts: BTreeSet<_> = self.placement.iter().copied().collect();
        let (mut links, mut nodes) = (BTreeSet::<LinkId>::new(), BTreeSet::<NodeId>::new());
        for route in self.routes.iter().flatten() {
            let spares = || route.spares.iter();
            links.extend(route.links.iter().filter(|&id| spares().all(|it| it.links.contains(id))));
            nodes.extend(route.nodes.iter().filter(|&id| spares().all(|it| it.nodes.contains(id))));
        }
        SinglePointsOfFailure {
            links: links.into_iter().collect(),
            relays: nodes.difference(&hosts).copied().collect(),
            hosts: hosts.into_iter().collect(),
        }
    }
}
