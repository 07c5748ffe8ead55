//! The traffic as a [`Payload`], which a platform's clocks drive.

use super::Traffic;
use super::outcome::{LatencyMismatch, Outage};
use crate::payload::Payload;
use crate::{Frames, LinkId, NodeId, Seconds};

impl Payload for Traffic<'_> {
    fn last_count(&self, node: NodeId) -> Option<Frames> {
        self.scheduler.last_count(node).map(Frames)
    }

    fn next_count(&self, node: NodeId) -> Option<Frames> {
        self.scheduler
            .next_count(node)
            .into_iter()
            .chain(self.router.next_count(node))
            .min()
            .map(Frames)
    }

    fn count_of(&self, node: NodeId, tick: u64) -> Option<Frames> {
        self.scheduler.count_at_tick(node, tick).map(Frames)
    }

    fn open(&mut self, link: LinkId, head: Frames, taken_at: Frames) {
        self.count_losses();
        self.router.open(link, taken_at - head);
    }

    fn links_in_use(&self) -> Vec<LinkId> {
        self.router.ids().collect()
    }

    fn measured(&mut self, link: LinkId, measured: Frames, time: Seconds) {
        let Some((expected, channels)) = self.router.set_measured(link, measured) else { return };
        for &channel in channels.iter().filter(|_| measured != expected) {
            let mismatch = LatencyMismatch { link, time, expected, measured };
            self.logs[channel].outcome.mismatch.get_or_insert(mismatch);
        }
    }

    fn close(&mut self, link: LinkId, time: Seconds) {
        for &channel in self.router.close(link) {
            let outage = Outage { link, time, first_lost: None };
            self.logs[channel].outcome.outage.get_or_insert(outage);
        }
    }

    fn halt(&mut self, node: NodeId, _: Seconds) {
        self.scheduler.halt(node);
        self.router.halt(node);
    }

    #[inline]
    fn take(&mut self, link: LinkId, stamp: Frames, count: Frames, time: Seconds) {
        while let Some((packet, content, arrival)) = self.router.take(link, stamp.0, count.0) {
            self.arrive(&packet, &content, arrival, Some(&|_, _| time));
        }
    }

    fn tick(
        &mut self,
        node: NodeId,
        count: Frames,
        time: Seconds,
        sent: &mut dyn FnMut(usize, &[u64]),
    ) {
        self.router.reach(node, count);
        let Some(tick) = self.scheduler.step(node, count.0) else { return };
        let mut next = 0;
        while let Some(rank) = self.scheduler.next_due_on(node, tick, &mut next) {
            self.run_thread(rank, tick + 1, Some(&|_, _| time));
            for &channel in &self.sent {
                let tape = &self.logs[channel].tape;
                sent(channel, tape.value(tape.ticks().len() - 1));
            }
        }
        if self.work_left == 0 {
            self.flush_trace(None);
        }
    }

    fn advance(&mut self, counts: &[Frames], time_of: &dyn Fn(NodeId, Frames) -> Seconds) {
        self.router.reach_all(counts);
        self.receive(Some(time_of));
        self.scheduler.reach(counts);
        while self.run_batch(Some(time_of)) {}
    }
}
