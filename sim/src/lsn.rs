//! A Logical Synchrony Network as a plain value, free of clocks.

use crate::constraints::{self, Constraint};
use crate::{Frames, LinkId, NodeId};

/// The largest logical latency either way: over a year of frames at 250 MHz.
const LATENCY_LIMIT: u64 = 1 << 53;

/// A link that is up: a frame sent at count `n` of `from` is taken at count `n + latency` of `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogicalLink {
    /// The link of the network that this is.
    pub id: LinkId,
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
    /// The logical latency λ, which may be large or negative.
    pub latency: Frames,
}

/// Nodes and logical latencies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lsn {
    origins: Vec<Frames>,
    links: Vec<LogicalLink>,
}

/// Why some links are not a Logical Synchrony Network.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.describe(&|node| node.0.to_string()))]
#[non_exhaustive]
pub enum LsnError {
    /// The latencies round this cycle of links have a negative total.
    NegativeCycle(Vec<LogicalLink>),
    /// The link's latency is beyond the limit of 2^53 frames either way.
    Limit(LogicalLink),
    /// An end of the link is not a node of the network.
    UnknownNode(LogicalLink),
}

impl LsnError {
    /// The error in words, given the names of the nodes.
    pub fn describe(&self, name: &dyn Fn(NodeId) -> String) -> String {
        match self {
            Self::NegativeCycle(cycle) => {
                let total: i128 = cycle.iter().map(|link| i128::from(link.latency.0)).sum();
                let nodes: Vec<_> = cycle.iter().chain(cycle.first()).map(|l| l.from).collect();
                format!(
                    "the logical latencies round the cycle {} have the negative total {total}: \
                     a frame would return before it was sent",
                    crate::words::path_in_words(&nodes, name)
                )
            }
            Self::Limit(link) => format!(
                "the logical latency {} of {} → {} is beyond the limit of ±{LATENCY_LIMIT} frames",
                link.latency,
                name(link.from),
                name(link.to)
            ),
            Self::UnknownNode(link) => format!("link {} ends outside the network", link.id.0),
        }
    }
}

impl Lsn {
    /// A network of stated latencies, in which every node may start at count 0.
    pub fn new(node_count: usize, mut links: Vec<LogicalLink>) -> Result<Self, LsnError> {
        links.sort_by_key(|link| link.id);
        for &link in &links {
            if link.from.index().max(link.to.index()) >= node_count {
                return Err(LsnError::UnknownNode(link));
            }
            if link.latency.0.unsigned_abs() > LATENCY_LIMIT {
                return Err(LsnError::Limit(link));
            }
        }
        let lsn = Self { origins: vec![Frames(0); node_count], links };
        lsn.potentials()?;
        Ok(lsn)
    }

    /// The network of latencies that a run has captured, round whose cycles no total can be negative.
    pub(crate) fn captured(origins: Vec<Frames>, links: Vec<LogicalLink>) -> Self {
        Self { origins, links }
    }

    /// The same network with every latency `frames` longer.
    pub fn lengthened(&self, frames: Frames) -> Result<Self, LsnError> {
        let longer = |link: &LogicalLink| LogicalLink {
            latency: Frames(link.latency.0.saturating_add(frames.0)),
            ..*link
        };
        let checked = Self::new(self.node_count(), self.links.iter().map(longer).collect())?;
        Ok(Self { origins: self.origins.clone(), ..checked })
    }

    /// Whether both have the same links, with the same latencies once each node counts from its
    /// origin. One schedule then holds on both.
    pub fn is_relabelling_of(&self, other: &Self) -> bool {
        self.latencies_from_origins().eq(other.latencies_from_origins())
    }

    fn latencies_from_origins(&self) -> impl Iterator<Item = (LinkId, Frames)> {
        let origin = |node: NodeId| self.origins[node.index()];
        self.links
            .iter()
            .map(move |link| (link.id, link.latency + origin(link.from) - origin(link.to)))
    }

    /// Each node's first count at which a program may start.
    pub fn origins(&self) -> &[Frames] {
        &self.origins
    }

    /// The links that are up, in the order of their ids.
    pub fn links(&self) -> &[LogicalLink] {
        &self.links
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.origins.len()
    }

    /// A count for each node such that no `latency + count[from] − count[to]` is negative.
    pub(crate) fn potentials(&self) -> Result<Vec<i128>, LsnError> {
        let origins = self.origins.iter().map(|origin| origin.0.into()).collect();
        let constraint = |index: usize| {
            let LogicalLink { from, to, latency, .. } = self.links[index];
            Constraint { from: from.index(), to: to.index(), weight: latency.0.into() }
        };
        constraints::solve(origins, self.links.len(), constraint).map_err(|cycle| {
            LsnError::NegativeCycle(cycle.into_iter().map(|index| self.links[index]).collect())
        })
    }
}
