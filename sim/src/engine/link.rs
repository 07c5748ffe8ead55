//! A link as the engines see it.
//!
//! Everything about a link follows from its *lead*, `⌊θ_from(t − l)⌋ − ⌊θ_to(t)⌋`: the counter is
//! the lead less its value when the link came up, and the occupancy is the lead plus λ. With
//! gears, each phase is first multiplied by its end's.

use crate::time::Instant;
use crate::{Extent, Frames, Link, LinkOutcome, Occupancy, Seconds};

/// The state of one directed link.
#[derive(Clone)]
pub(crate) struct LinkState {
    pub(crate) from: u32,
    pub(crate) to: u32,
    /// The latency in reference ticks; at the start of its [`LatencyRamp`], if it has one.
    pub(crate) latency: f64,
    /// The lead at which the counter is 0.
    pub(crate) zero: i64,
    /// The stability detector's reference lead; while the link is down, its last lead.
    pub(crate) reference: i64,
    /// The logical latency λ and the size of the buffer, once it is centred.
    pub(crate) lambda: i64,
    pub(crate) capacity: u32,
    /// Whether the link is up.
    pub(crate) live: bool,
    pub(crate) centred: bool,
    /// Whether the latency is changing.
    pub(crate) is_ramping: bool,
    /// Whether an end counts other than one frame for each tick.
    pub(crate) is_geared: bool,
    counter_range: [i64; 2],
    occupancy_range: [i32; 2],
}

/// A latency that is changing.
#[derive(Clone, Copy)]
pub(crate) struct LatencyRamp {
    pub(crate) since: Instant,
    /// The change of latency per unit of time; at most 1, when nothing arrives.
    pub(crate) slope: f64,
}

impl LinkState {
    /// A link that has not come up yet.
    pub(crate) fn new(link: Link, latency: f64) -> Self {
        Self {
            from: link.from.0,
            to: link.to.0,
            latency,
            zero: 0,
            reference: 0,
            lambda: 0,
            capacity: 0,
            live: false,
            centred: false,
            is_ramping: false,
            is_geared: false,
            counter_range: [0, 0],
            occupancy_range: [i32::MAX, i32::MIN],
        }
    }

    /// Brings the link up, with its counter 0 at this lead.
    pub(crate) fn open(&mut self, lead: i64) {
        (self.live, self.zero, self.reference) = (true, lead, lead);
    }

    /// Takes the link down, and keeps its last lead.
    pub(crate) fn close(&mut self, lead: i64) {
        (self.live, self.reference) = (false, lead);
    }

    /// Makes the buffer, which holds `fill` frames at this lead.
    pub(crate) fn centre(&mut self, lead: i64, capacity: u32, fill: u32) {
        (self.centred, self.capacity, self.lambda) = (true, capacity, i64::from(fill) - lead);
        self.observe(lead, lead);
    }

    /// Whether the link is up and centred. After a reboot it is up for a while before it is centred.
    #[inline]
    pub(crate) fn has_buffer(&self) -> bool {
        self.live && self.centred
    }

    /// The occupancy at a lead if the buffer exists, else the counter.
    #[inline]
    pub(crate) fn level(&self, lead: i64) -> i64 {
        if self.centred { lead + self.lambda } else { lead - self.zero }
    }

    /// Notes that samples ranged over these leads.
    #[inline]
    pub(crate) fn observe(&mut self, low: i64, high: i64) {
        let [min, max] = self.counter_range;
        self.counter_range = [min.min(low - self.zero), max.max(high - self.zero)];
        if self.centred {
            let [min, max] = self.occupancy_range;
            self.occupancy_range = [min.min(self.occupancy(low)), max.max(self.occupancy(high))];
        }
    }

    /// Gives the least and greatest counter since the last call; `[MAX, MIN]` without a sample.
    pub(crate) fn take_counter_range(&mut self) -> [i64; 2] {
        std::mem::replace(&mut self.counter_range, [i64::MAX, i64::MIN])
    }

    /// How near to a limit the recorded occupancies have come, if the buffer exists.
    pub(crate) fn least_headroom(&self) -> Option<i64> {
        let [min, max] = self.occupancy_range.map(i64::from);
        (min <= max).then(|| min.min(i64::from(self.capacity) - max).max(0))
    }

    /// Starts the occupancy's extremes afresh.
    pub(crate) fn forget_occupancies(&mut self) {
        self.occupancy_range = [i32::MAX, i32::MIN];
    }

    /// The least and greatest occupancy of a centred link that has been closed, the last included.
    pub(crate) fn occupancies(&self) -> Option<[i64; 2]> {
        let ([min, max], last) = (self.occupancy_range, self.occupancy(self.reference));
        self.centred.then_some([min.min(last).into(), max.max(last).into()])
    }

    /// The link's figures, once it has been closed at the end of the run.
    pub(crate) fn outcome(&self, latency: Seconds, percentiles: Option<[i32; 2]>) -> LinkOutcome {
        let [min, max] = self.counter_range.map(Frames);
        let last = Frames(self.reference - self.zero);
        let counter = Extent { min: min.min(last), max: max.max(last), last };
        let [min, max] = self.occupancy_range;
        let occupancy = Occupancy { min, max, last: self.occupancy(self.reference), percentiles };
        LinkOutcome {
            latency,
            logical_latency: self.centred.then_some(Frames(self.lambda)),
            counter,
            occupancy: self.centred.then_some(occupancy),
        }
    }

    fn occupancy(&self, lead: i64) -> i32 {
        (lead + self.lambda).clamp(i32::MIN.into(), i32::MAX.into()) as i32
    }
}
