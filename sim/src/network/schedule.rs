//! Events whose times may only become known during a run.

use super::description::Change;
use crate::{NodeId, Seconds};

/// When a change happens.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum When {
    /// At this time.
    At(Seconds),
    /// This long after the buffers have been centred.
    AfterCentring(Seconds),
    /// In the frame before a node runs a tick of the program.
    Tick {
        /// The tick, from 0.
        tick: u64,
        /// The node. If it runs no thread at the time, the first node that does takes its place.
        node: NodeId,
        /// The time after centring at which the change happens if no program gets to that tick.
        nominal: Seconds,
    },
}

impl When {
    /// The time after centring, unless the time does not depend on centring.
    pub(crate) fn after_centring(self) -> Option<Seconds> {
        match self {
            Self::At(_) => None,
            Self::AfterCentring(delay) | Self::Tick { nominal: delay, .. } => Some(delay),
        }
    }
}

impl Change {
    /// When the change is complete if it starts at `start`.
    pub(crate) fn end(self, start: Seconds) -> Seconds {
        match self {
            Self::Latency { over, .. } => Seconds(start.0 + over.0),
            _ => start,
        }
    }
}
