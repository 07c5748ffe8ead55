//! The edges of an uncorrected clock.

use crate::oscillator::Oscillator;
use crate::{Change, Event, Network, NodeId, Ppm, Seconds};

/// Times that differ by less than this share are the same. Each is computed afresh from an edge's
/// number, never summed, so its error stays within a few roundings.
pub(super) const TIE: f64 = 8.0 * f64::EPSILON;

/// A clock that is read at times that never fall. Its rate is constant between events, and for
/// one control period if it drifts.
#[derive(Clone)]
pub(super) struct FreeClock {
    nominal: f64,
    oscillator: Oscillator,
    /// The changes of offset that are still to come, the next one last.
    changes: Vec<(f64, Ppm)>,
    start: f64,
    /// The control period in seconds, and how many have passed.
    period: f64,
    periods: u64,
    /// The segment of constant rate, and the phase at its start as edges passed and a fraction.
    from: f64,
    until: f64,
    rate: f64,
    passed: i64,
    fraction: f64,
    /// The last edge that was taken; the first edge is 1.
    taken: i64,
    /// When the frequency left its range. The clock has no edge after that.
    pub(super) diverged: Option<f64>,
}

impl FreeClock {
    /// A node's clock before its first edge. `events` are in order of time.
    pub(super) fn new(network: &Network, id: NodeId, events: &[Event], seed: u64) -> Self {
        let node = network.node(id);
        let change = |event: &Event| match event.change {
            Change::Offset(changed, offset) if changed == id => Some((event.at.0, offset)),
            _ => None,
        };
        let mut clock = Self {
            nominal: node.frequency.0,
            oscillator: Oscillator::new(node.offset, network.drift(id), seed, id),
            changes: events.iter().rev().filter_map(change).collect(),
            start: node.start.0,
            period: network.control(id).period.0.max(1) as f64 / node.frequency.0,
            periods: 0,
            from: node.start.0,
            until: node.start.0,
            rate: 0.0,
            passed: 0,
            fraction: 0.5,
            taken: 0,
            diverged: None,
        };
        clock.next_segment();
        clock
    }

    pub(super) fn nominal(&self) -> f64 {
        self.nominal
    }

    pub(super) fn start(&self) -> f64 {
        self.start
    }

    /// How often in a second the rate changes by drift.
    pub(super) fn drift_rate(&self) -> f64 {
        if self.oscillator.drifts() { self.period.recip() } else { 0.0 }
    }

    /// Takes the first unused edge at or after `ready`, and gives its time.
    #[inline]
    pub(super) fn take_edge(&mut self, ready: f64) -> f64 {
        let ready = ready * (1.0 - TIE);
        loop {
            let phase = (ready - self.from) * self.rate + self.fraction;
            // Rounds up without the library call that `ceil` is on many processors.
            let whole = phase as i64;
            let edge = whole.saturating_add(i64::from((whole as f64) < phase));
            let edge = edge.max(self.taken + 1 - self.passed);
            let time = self.from + (edge as f64 - self.fraction) / self.rate;
            if time <= self.until {
                self.taken = self.passed + edge;
                return time;
            }
            if self.diverged.is_some() || ready.is_infinite() {
                return f64::INFINITY;
            }
            self.next_segment();
        }
    }

    /// The number of edges up to `time` and, if the clock runs then, its frequency.
    pub(super) fn read(&mut self, time: f64) -> (u64, Option<Ppm>) {
        while time > self.until && self.diverged.is_none() {
            self.next_segment();
        }
        let time = time * (1.0 + TIE);
        let phase = (time.min(self.until) - self.from).max(0.0) * self.rate + self.fraction;
        let frequency = Ppm::from_fraction(self.rate / self.nominal - 1.0);
        (self.passed as u64 + phase as u64, (time >= self.start).then_some(frequency))
    }

    #[cold]
    fn next_segment(&mut self) {
        let now = self.until;
        while let Some((_, offset)) = self.changes.pop_if(|(at, _)| *at <= now) {
            self.oscillator.offset = offset;
        }
        let period_end = |periods: u64| self.start + (periods + 1) as f64 * self.period;
        self.periods += u64::from(period_end(self.periods) <= now);
        let middle = Seconds(period_end(self.periods) - self.period / 2.0);
        let error = self.oscillator.error(middle, self.periods, Seconds(self.period));
        if error.is_nan() || error.abs() >= 1.0 {
            self.diverged = Some(now);
            return;
        }
        let phase = (now - self.from) * self.rate + self.fraction;
        (self.passed, self.fraction) = (self.passed + phase as i64, phase.fract());
        (self.from, self.rate) = (now, self.nominal * (1.0 + error));
        self.until = self.changes.last().map_or(f64::MAX, |&(at, _)| at);
        if self.oscillator.drifts() {
            self.until = self.until.min(period_end(self.periods));
        }
    }
}
