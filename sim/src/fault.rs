//! What can go wrong with a network.

use crate::{LawFailure, LinkId, NodeId, Seconds};

/// Something that went wrong with the network.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// When it happened.
    pub time: Seconds,
    /// What happened.
    pub kind: FaultKind,
    /// Whether only the fluid model saw it.
    pub predicted: bool,
    /// For a link that went down: the position in [`Network::scheduled`](crate::Network::scheduled)
    /// of the event that did it.
    pub event: Option<usize>,
    /// For a link that went down: when that event ceased to keep it down, if it did.
    pub until: Option<Seconds>,
}

impl Fault {
    /// A fault that an exact engine saw.
    pub(crate) fn new(time: Seconds, kind: FaultKind) -> Self {
        Self { time, kind, predicted: false, event: None, until: None }
    }
}

/// The kinds of [`Fault`]. All end the run, except that links go down and nodes stop.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum FaultKind {
    /// A frame arrived at a full buffer.
    Overflow(LinkId),
    /// A node ticked with an empty buffer.
    Underflow(LinkId),
    /// The run had to wait for the network to settle, and it did not. The link is the one whose
    /// ends differ most in frequency.
    NotSettled(Option<LinkId>),
    /// A node's frequency left the range from 0 to twice its nominal one.
    Diverged(NodeId),
    /// A node's control law had a run-time error, or wanted a correction that is not finite.
    LawFailed(Box<LawFailure>),
    /// A link went down, by an event of its own or with one of its ends.
    LinkDown(LinkId),
    /// A link left the margin after its receiver had handed over, so the firmware halted.
    LostStability(LinkId),
    /// This cycle of links is longer than in the target of grooming, with its margin.
    NotGroomable(Vec<LinkId>),
    /// On FFP, a cycle of links on which every node waits for the one before.
    Deadlock(Vec<LinkId>),
}
