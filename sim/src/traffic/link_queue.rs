//! The packets that wait on one link for its receiver to take their frames.

use std::collections::VecDeque;

use super::packet::{Content, Packet};
use crate::LogicalLink;

/// A packet in a queue, with its content.
pub(super) struct Queued(pub(super) Packet, pub(super) Content);

impl Queued {
    fn key(&self) -> (i64, u64, usize, u32) {
        (self.0.stamp, self.0.serial, self.0.channel(), self.0.word)
    }
}

/// A link that some route uses.
pub(super) struct LinkQueue {
    /// The link as the mapping saw it.
    pub(super) stated: LogicalLink,
    /// The logical latency, while it is up.
    pub(super) latency: Option<i64>,
    /// Whether the link has gone down, after which its latency need not be the stated one.
    pub(super) has_been_down: bool,
    /// Whether a stamped frame has measured the latency since the link last came up.
    pub(super) is_measured: bool,
    /// The packets, in the order of their stamps.
    queue: VecDeque<Queued>,
    /// The channels whose routes use the link.
    pub(super) channels: Vec<usize>,
}

impl LinkQueue {
    /// A link that has yet to be opened.
    pub(super) fn new(stated: LogicalLink) -> Self {
        Self {
            stated,
            latency: None,
            has_been_down: false,
            is_measured: false,
            queue: VecDeque::new(),
            channels: vec![],
        }
    }

    /// The stamp of the next frame that holds a packet.
    #[inline]
    pub(super) fn first_stamp(&self) -> Option<i64> {
        self.queue.front().map(|first| first.0.stamp)
    }

    /// Takes out the next packet, if its stamp is at most `stamp`.
    #[inline]
    pub(super) fn pop_until(&mut self, stamp: i64) -> Option<Queued> {
        self.first_stamp().filter(|&first| first <= stamp).and_then(|_| self.queue.pop_front())
    }

    #[inline]
    pub(super) fn push(&mut self, new: Queued) {
        match self.queue.back().is_none_or(|last| last.key() < new.key()) {
            true => self.queue.push_back(new),
            false => self.queue.insert(self.queue.partition_point(|it| it.key() < new.key()), new),
        }
    }
}
