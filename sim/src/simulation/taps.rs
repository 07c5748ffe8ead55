//! A program whose processing elements tap each link at other points than the latency is measured at.

use crate::payload::Payload;
use crate::{Frames, LinkId, NodeId, Seconds};

/// A payload that sees every logical latency `offset` frames longer.
pub(super) struct Tapped<'a> {
    pub(super) payload: &'a mut dyn Payload,
    pub(super) offset: Frames,
}

impl Payload for Tapped<'_> {
    fn last_count(&self, node: NodeId) -> Option<Frames> {
        self.payload.last_count(node)
    }

    fn next_count(&self, node: NodeId) -> Option<Frames> {
        self.payload.next_count(node)
    }

    fn count_of(&self, node: NodeId, tick: u64) -> Option<Frames> {
        self.payload.count_of(node, tick)
    }

    fn open(&mut self, link: LinkId, head: Frames, taken_at: Frames) {
        self.payload.open(link, head - self.offset, taken_at);
    }

    fn links_in_use(&self) -> Vec<LinkId> {
        self.payload.links_in_use()
    }

    fn measured(&mut self, link: LinkId, latency: Frames, time: Seconds) {
        self.payload.measured(link, latency + self.offset, time);
    }

    fn close(&mut self, link: LinkId, time: Seconds) {
        self.payload.close(link, time);
    }

    fn halt(&mut self, node: NodeId, time: Seconds) {
        self.payload.halt(node, time);
    }

    fn take(&mut self, link: LinkId, stamp: Frames, count: Frames, time: Seconds) {
        self.payload.take(link, stamp - self.offset, count, time);
    }

    fn tick(
        &mut self,
        node: NodeId,
        count: Frames,
        time: Seconds,
        sent: &mut dyn FnMut(usize, &[u64]),
    ) {
        self.payload.tick(node, count, time, sent);
    }

    fn advance(&mut self, counts: &[Frames], time_of: &dyn Fn(NodeId, Frames) -> Seconds) {
        self.payload.advance(counts, time_of);
    }
}
