//! A Logical Synchrony Network as a plain value, free of clocks.

use crate::{Frames, LinkId, NodeId};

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

impl Lsn {
    /// For latencies that a run has captured, round whose cycles no total can be negative.
    pub(crate) fn captured(origins: Vec<Frames>, links: Vec<LogicalLink>) -> Self {
        Self { origins, links }
    }

    /// Each node's first count at which a program may start.
    pub fn origins(&self) -> &[Frames] {
        &self.origins
    }

    /// The links that are up, in the order of their ids.
    pub fn links(&self) -> &[LogicalLink] {
        &self.links
    }
}
