//! The interface between the clocks and whatever the frames carry.
//!
//! The clocks decide when each node reaches each count and which frames its buffers hold. The
//! payload decides what is in those frames. It can be driven tick by tick ([`Payload::take`] and
//! [`Payload::tick`]) or many ticks at once ([`Payload::advance`]). One run may do both.

use crate::{Frames, LinkId, NodeId, Seconds};

/// What runs on the nodes of a centred network.
pub(crate) trait Payload {
    /// The node's last count that matters; the run lasts until every node has reached its own.
    fn last_count(&self, node: NodeId) -> Option<Frames>;

    /// The node's next count at which it has anything to do.
    fn next_count(&self, node: NodeId) -> Option<Frames>;

    /// The count at which a node runs a tick, if it has threads and is to get that far.
    fn count_of(&self, node: NodeId, tick: u64) -> Option<Frames>;

    /// A link's queue starts, at centring or on its return. Its receiver will take the frame
    /// stamped `head` at count `taken_at`, and one more at each later count.
    fn open(&mut self, link: LinkId, head: Frames, taken_at: Frames);

    /// The links that carry values.
    fn links_in_use(&self) -> Vec<LinkId>;

    /// A stamped frame that was sent at `time` has crossed an open link in `latency` frames.
    fn measured(&mut self, link: LinkId, latency: Frames, time: Seconds);

    /// A link goes down. What is on it is lost, as is all that is sent until it opens again.
    fn close(&mut self, link: LinkId, time: Seconds);

    /// A node has stopped: it reaches no further count.
    fn halt(&mut self, node: NodeId, time: Seconds);

    /// At its count `count`, a link's receiver takes the frame stamped `stamp` from the buffer.
    fn take(&mut self, link: LinkId, stamp: Frames, count: Frames, time: Seconds);

    /// A node, having taken that count's frames, runs what is due and fills the frames it sends.
    /// `sent` is told the index and value of each channel that its threads send on.
    fn tick(
        &mut self,
        node: NodeId,
        count: Frames,
        time: Seconds,
        sent: &mut dyn FnMut(usize, &[u64]),
    );

    /// Does all that `take` and `tick` would, up to and including each node's count in `counts`,
    /// at no cost for empty frames. The counts are those of one instant, so every frame taken by
    /// then has been sent. `time_of` tells when a node reaches a count. Both hold only for nodes
    /// that had a [`Payload::last_count`] at the start, and for the ends of the links in use.
    fn advance(&mut self, counts: &[Frames], time_of: &dyn Fn(NodeId, Frames) -> Seconds);
}
