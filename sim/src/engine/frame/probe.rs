//! Measures one link's logical latency by sending a stamped frame through its queue.
//!
//! A probe runs beside the simulation and changes nothing in it. The clocks at both ends keep
//! their present rates until the frame has been taken.

use super::queue::Queue;
use crate::Frames;
use crate::engine::state::NetworkState;
use crate::time::SIMULTANEOUS;

/// A live, centred link, and the number of frames that its buffer holds at present.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub(crate) link: u32,
    pub(crate) occupancy: i64,
}

impl Probe {
    /// The frames that the receiver must take before the probe's: those in the buffer and those on
    /// the cable. The probe's time and memory grow with this number.
    pub(crate) fn frames_ahead(self, state: &NetworkState) -> i64 {
        let sender = &state.nodes[state.links[self.link as usize].from as usize];
        self.occupancy.max(0) + sender.count_at(state.now) - state.arrived(self.link, state.now)
    }

    /// Sends the sender's next frame, and gives the receiver's count at taking it less its stamp.
    /// None if the buffer runs empty first.
    pub(crate) fn measure(self, state: &NetworkState) -> Option<Frames> {
        let (link, now) = (&state.links[self.link as usize], state.now);
        let [sender, receiver] = [link.from, link.to].map(|node| &state.nodes[node as usize]);
        let mut queue = Queue::holding(state, self.link, usize::try_from(self.occupancy).ok()?);
        let stamp = sender.count_at(now) + 1;
        queue.send(stamp, sender.clock.time_of(stamp).since(now), now, state);
        let mut count = receiver.count_at(now);
        while queue.taken != stamp {
            count += 1;
            let time = receiver.clock.time_of(count).since(now);
            while queue.admit(time + SIMULTANEOUS).is_some() {}
            if !queue.take() {
                return None;
            }
        }
        Some(Frames(count - stamp))
    }
}
