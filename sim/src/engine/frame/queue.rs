//! The real frames of one link: those in its buffer, and behind them those on the cable.

use std::collections::VecDeque;

use crate::engine::fabric::Fabric;
use crate::time::Instant;

/// A frame, with the count of its sender at which it left.
#[derive(Clone, Copy)]
struct Frame {
    stamp: i64,
    /// Reference ticks from the engine's origin.
    arrival: f64,
}

/// The frames of one link.
#[derive(Default)]
pub(super) struct Queue {
    frames: VecDeque<Frame>,
    /// How many of the frames are in the buffer.
    held: usize,
    /// The buffer's size, once there is one; until then an arriving frame is only counted.
    capacity: Option<usize>,
    /// The frames that have arrived less the receiver's ticks.
    pub(super) lead: i64,
    /// Whether arrivals cannot wait until the receiver next looks.
    pub(super) urgent: bool,
}

impl Queue {
    /// The frames that a live link holds at the fabric's present.
    pub(super) fn of(fabric: &Fabric, link: u32) -> Self {
        let (wire, now) = (&fabric.wires[link as usize], fabric.now);
        let (arrived, lead) = (fabric.arrived(link, now), fabric.lead_at(link, now));
        let held = if wire.centred { wire.level(lead).max(0) } else { 0 };
        let sent = fabric.stations[wire.from as usize].count_at(now);
        let frame = |stamp| Frame { stamp, arrival: arrival(fabric, link, stamp, now) };
        Self {
            frames: (arrived - held + 1..=sent).map(frame).collect(),
            held: held as usize,
            capacity: wire.centred.then_some(wire.capacity as usize),
            lead,
            urgent: false,
        }
    }

    #[inline]
    pub(super) fn send(&mut self, stamp: i64, arrival: f64) {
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

    /// The receiver ticks, and takes a frame if the buffer has one.
    #[inline]
    pub(super) fn take(&mut self) -> Option<i64> {
        self.lead -= 1;
        self.held = self.held.checked_sub(1)?;
        self.frames.pop_front().map(|frame| frame.stamp)
    }

    /// The stamp of the first frame for which the buffer had no room.
    #[inline]
    pub(super) fn excess(&self) -> Option<i64> {
        self.capacity.filter(|&capacity| self.held > capacity).map(|at| self.frames[at].stamp)
    }

    /// How many more frames may arrive before one overflows.
    #[inline]
    pub(super) fn room(&self) -> f64 {
        self.capacity.map_or(f64::INFINITY, |capacity| capacity as f64 - self.held as f64)
    }

    /// Counts time from that many reference ticks later.
    pub(super) fn rebase(&mut self, shift: f64) {
        self.frames.range_mut(self.held..).for_each(|frame| frame.arrival -= shift);
    }
}

/// When a frame arrives, in reference ticks from `origin`.
pub(super) fn arrival(fabric: &Fabric, link: u32, stamp: i64, origin: Instant) -> f64 {
    match fabric.stretching_of(link) {
        Some(change) if change.slope >= 1.0 => f64::INFINITY,
        _ => fabric.arrival_of(link, stamp).since(origin),
    }
}
