//! The real frames of one link: those in its buffer, and behind them those on the cable.

use std::collections::VecDeque;

use crate::engine::state::NetworkState;
use crate::time::Instant;

/// A frame, with the count of its sender at which it left.
#[derive(Clone, Copy)]
struct Frame {
    stamp: i64,
    /// When the frame arrives, in reference ticks from the engine's origin.
    arrival: f64,
}

/// The frames of one link.
pub(super) struct Queue {
    pub(super) link: u32,
    /// The latency in reference ticks, unless it is changing.
    latency: Option<f64>,
    frames: VecDeque<Frame>,
    /// How many of the frames are in the buffer.
    held: usize,
    /// The buffer's size, once there is one; until then an arriving frame is only counted.
    capacity: Option<usize>,
    /// The frames that have arrived less the receiver's ticks.
    pub(super) lead: i64,
    /// The stamp of the frame that the receiver took last.
    pub(super) taken: i64,
}

impl Queue {
    /// The frames that a live link holds at the state's present.
    pub(super) fn of(state: &NetworkState, link: u32) -> Self {
        let (link_state, lead) = (&state.links[link as usize], state.lead_at(link, state.now));
        let held = if link_state.centred { link_state.level(lead).max(0) } else { 0 };
        Self::holding(state, link, held as usize)
    }

    /// The frames on a live link's cable, behind a buffer that holds the last `held` to arrive.
    pub(super) fn holding(state: &NetworkState, link: u32, held: usize) -> Self {
        let (link_state, now) = (&state.links[link as usize], state.now);
        let (taken, lead) = (state.arrived(link, now) - held as i64, state.lead_at(link, now));
        let sent = state.sent(link, now);
        let frame = |stamp| Frame { stamp, arrival: arrival(state, link, stamp, now) };
        Self {
            link,
            latency: (!link_state.is_ramping).then_some(link_state.latency),
            frames: (taken + 1..=sent).map(frame).collect(),
            held,
            capacity: link_state.centred.then_some(link_state.capacity as usize),
            lead,
            taken,
        }
    }

    /// The sender ticks, `time` reference ticks after `origin`.
    #[inline]
    pub(super) fn send(&mut self, stamp: i64, time: f64, origin: Instant, state: &NetworkState) {
        let arrival = match self.latency {
            Some(latency) => time + latency,
            None => arrival(state, self.link, stamp, origin),
        };
        self.frames.push_back(Frame { stamp, arrival });
    }

    /// Lets the next frame arrive if it does so by `time`, and tells when it did.
    #[inline]
    pub(super) fn admit(&mut self, time: f64) -> Option<f64> {
        let arrival = self.frames.get(self.held).filter(|frame| frame.arrival <= time)?.arrival;
        self.lead += 1;
        match self.capacity {
            Some(_) => self.held += 1,
            None => drop(self.frames.pop_front()),
        }
        Some(arrival)
    }

    /// The receiver ticks. Tells whether the buffer had a frame for it.
    #[inline]
    pub(super) fn take(&mut self) -> bool {
        self.lead -= 1;
        let frame = if self.held > 0 { self.frames.pop_front() } else { None };
        frame.map(|frame| (self.held, self.taken) = (self.held - 1, frame.stamp)).is_some()
    }

    pub(super) fn is_centred(&self) -> bool {
        self.capacity.is_some()
    }

    /// The stamp of the first frame for which the buffer had no room.
    #[inline]
    pub(super) fn excess(&self) -> Option<i64> {
        self.capacity.filter(|&capacity| self.held > capacity).map(|at| self.frames[at].stamp)
    }

    /// How many more frames may arrive before one overflows.
    #[inline]
    pub(super) fn room(&self) -> usize {
        self.capacity.map_or(usize::MAX, |capacity| capacity.saturating_sub(self.held))
    }

    /// Counts time from that many reference ticks later.
    pub(super) fn rebase(&mut self, shift: f64) {
        self.frames.range_mut(self.held..).for_each(|frame| frame.arrival -= shift);
    }
}

/// When a frame arrives, in reference ticks from `origin`.
#[cold]
fn arrival(state: &NetworkState, link: u32, stamp: i64, origin: Instant) -> f64 {
    match state.ramp_of(link) {
        Some(change) if change.slope >= 1.0 => f64::INFINITY,
        _ => state.arrival_of(link, stamp).since(origin),
    }
}
