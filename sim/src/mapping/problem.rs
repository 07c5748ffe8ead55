//! Why a mapping fails.

use crate::{Frames, LogicalLink, NodeId};

/// A reason why a mapping is not compatible. Threads and channels are given by index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The channel's slack is negative; its [`Route`](super::Route) has the figures.
    Incompatible {
        /// The channel.
        channel: usize,
    },
    /// No staggered starts exist, because these channels lead from a node back to it too slowly.
    Cycle {
        /// The channels, in order.
        channels: Vec<usize>,
        /// The frames that they lack in all.
        missing: Frames,
    },
    /// No links lead from the channel's writer to its reader.
    NoRoute {
        /// The channel.
        channel: usize,
    },
    /// Fewer routes that share no link lead from the channel's writer to its reader than are wanted.
    TooFewRoutes {
        /// The channel.
        channel: usize,
        /// How many such routes there are.
        found: usize,
        /// How many there should be.
        wanted: usize,
    },
    /// A link is asked for more slots than the calendar has frames, and no detour was found.
    Bandwidth {
        /// The link.
        link: LogicalLink,
        /// The slots asked for in the whole calendar.
        words: u64,
    },
    /// More than one node touches the environment.
    Environment {
        /// One thread that does so on each such node.
        threads: Vec<usize>,
    },
    /// A node has more than `threads_per_node` threads.
    Crowded {
        /// The node.
        node: NodeId,
        /// How many it has.
        threads: usize,
        /// How many it may have.
        limit: usize,
    },
    /// A node's load is above `max_load`; the plan's `loads` have the figure.
    Overloaded {
        /// The node.
        node: NodeId,
    },
    /// No compatible placement was found. The other problems are those of the nearest miss.
    NoMapping(Obstacle),
}

/// Why no compatible placement was found. All but [`Obstacle::NotFound`] prove that none exists.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// There are more threads than the nodes may hold.
    TooManyThreads {
        /// How many they may hold.
        room: usize,
    },
    /// The threads that touch the environment do not fit on one node.
    EnvironmentTooLarge {
        /// How many of them there are.
        threads: usize,
    },
    /// The pinned threads fail wherever the others go.
    Pins,
    /// An exhaustive search ruled out every placement.
    Exhausted,
    /// Annealing found none, which does not prove that there is none.
    NotFound,
    /// However the threads are dealt out, some node's load is above `max_load`.
    TooMuchLoad,
    /// Threads need more others near them than the network has room for.
    Neighbourhood {
        /// One such thread.
        thread: usize,
        /// The threads that must be near it, itself included.
        threads: usize,
        /// How near they must be.
        hops: usize,
        /// The nodes that have room for so many threads so near, which are too few.
        nodes: usize,
    },
    /// An odd cycle of threads must be on neighbouring nodes, and the network has no odd cycle.
    OddCycle {
        /// A thread that is tied to such a cycle.
        thread: usize,
    },
}

impl Problem {
    /// The kind that a report files it under.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Incompatible { .. } | Self::Cycle { .. } => "incompatible",
            Self::NoRoute { .. } | Self::TooFewRoutes { .. } => "no_route",
            Self::Overloaded { .. } => "overloaded",
            Self::Bandwidth { .. } => "bandwidth",
            Self::Environment { .. } => "environment",
            Self::Crowded { .. } | Self::NoMapping(_) => "no_mapping",
        }
    }

    /// The channel at fault, if it is a single one.
    pub fn channel(&self) -> Option<usize> {
        match *self {
            Self::Incompatible { channel }
            | Self::NoRoute { channel }
            | Self::TooFewRoutes { channel, .. } => Some(channel),
            _ => None,
        }
    }

    /// The link at fault, if it is a single one.
    pub fn link(&self) -> Option<LogicalLink> {
        match *self {
            Self::Bandwidth { link, .. } => Some(link),
            _ => None,
        }
    }
}
