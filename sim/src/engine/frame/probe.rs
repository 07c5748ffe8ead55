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
        self.occupancy.max(0) + state.sent(self.link, state.now)
            - state.arrived(self.link, state.now)
    }

    /// Sends the sender's next frame, and gives the receiver's count at taking it less its stamp.
    /// None if the buffer runs empty first.
    pub(crate) fn measure(self, state: &NetworkState) -> Option<Frames> {
        let (link, now) = (self.link, state.now);
        let mut queue = Queue::holding(state, link, usize::try_from(self.occupancy).ok()?);
        let stamp = state.sent(link, now) + 1;
        queue.send(stamp, state.departure_of(link, stamp).since(now), now, state);
        let mut count = state.reads(link, now);
        while queue.taken != stamp {
            count += 1;
            let time = state.time_of_read(link, count).since(now);
            while queue.admit(time + SIMULTANEOUS).is_some() {}
            if !queue.take() {
                return None;
            }
        }
        Some(Frames(count - stamp))
    }
}
