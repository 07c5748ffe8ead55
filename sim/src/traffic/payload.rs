//! How clocks drive the traffic.

use super::{LatencyMismatch, Outage, Traffic};
use crate::payload::Payload;
use crate::{Frames, LinkId, NodeId, Seconds};

impl Payload for Traffic<'_> {
    fn last_count(&self, node: NodeId) -> Option<Frames> {
        self.crew.last_count(node).map(Frames)
    }

    fn next_count(&self, node: NodeId) -> Option<Frames> {
        self.crew.next_count(node).into_iter().chain(self.links.next_count(node)).min().map(Frames)
    }

    fn open(&mut self, link: LinkId, head: Frames, taken_at: Frames) {
        self.count_losses();
        self.links.open(link, taken_at - head);
    }

    fn links_in_use(&self) -> Vec<LinkId> {
        self.links.ids().collect()
    }

    fn measured(&mut self, link: LinkId, measured: Frames, time: Seconds) {
        let Some((expected, channels)) = self.links.set_measured(link, measured) else { return };
        for &channel in channels.iter().filter(|_| measured != expected) {
            let mismatch = LatencyMismatch { link, time, expected, measured };
            self.ledgers[channel].outcome.mismatch.get_or_insert(mismatch);
        }
    }

    fn close(&mut self, link: LinkId, time: Seconds) {
        for &channel in self.links.close(link) {
            let outage = Outage { link, time, first_lost: None };
            self.ledgers[channel].outcome.outage.get_or_insert(outage);
        }
    }

    fn halt(&mut self, node: NodeId, _: Seconds) {
        self.crew.halt(node);
        self.links.halt(node);
    }

    #[inline]
    fn take(&mut self, link: LinkId, stamp: Frames, count: Frames, time: Seconds) {
        while let Some((parcel, content, arrival)) = self.links.take(link, stamp.0, count.0) {
            self.arrive(&parcel, &content, arrival, Some(&|_, _| time));
        }
    }

    fn tick(
        &mut self,
        node: NodeId,
        count: Frames,
        time: Seconds,
        sent: &mut dyn FnMut(usize, &[u64]),
    ) {
        self.links.reach(node, count);
        let Some(tick) = self.crew.step(node, count.0) else { return };
        let mut next = 0;
        while let Some(rank) = self.crew.next_due_on(node, tick, &mut next) {
            self.run_thread(rank, tick + 1, Some(&|_, _| time));
            for &channel in &self.sent {
                let tape = &self.ledgers[channel].tape;
                sent(channel, tape.value(tape.ticks().len() - 1));
            }
        }
        if self.credit == 0 {
            self.settle(None);
        }
    }

    fn advance(&mut self, counts: &[Frames], time_of: &dyn Fn(NodeId, Frames) -> Seconds) {
        self.links.reach_all(counts);
        self.receive(Some(time_of));
        self.crew.reach(counts);
        while self.run_batch(Some(time_of)) {}
    }
}
