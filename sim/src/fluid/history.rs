//! The recent past of every node, as far back as latencies and control delays look.

use std::collections::VecDeque;

/// A node at the end of a step. Over the step its phase is the parabola that this describes.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    /// The phase `φ`, in frames.
    pub(super) phase: f64,
    /// `dφ/dt`.
    pub(super) rate: f64,
    /// Half of `d²φ/dt²`.
    pub(super) curvature: f64,
    /// The correction that the controller has reached; it applies one delay later.
    pub(super) correction: f64,
    /// The integral of the sum of the counters, and its mean slope over the step.
    pub(super) integral: f64,
    pub(super) integral_slope: f64,
}

impl Point {
    /// The phase on the parabola, that many seconds after the point.
    pub(super) fn phase_after(&self, span: f64) -> f64 {
        self.phase + span * (self.rate + span * self.curvature)
    }
}

/// Every node at one time.
pub(super) struct Snapshot {
    pub(super) time: f64,
    pub(super) points: Vec<Point>,
}

/// Snapshots in order of time. Before the first, every node runs at a constant rate.
pub(super) struct History {
    snapshots: VecDeque<Snapshot>,
    /// The seconds of the past that are kept.
    kept: f64,
}

impl History {
    pub(super) fn new(first: Snapshot, kept: f64) -> Self {
        Self { snapshots: VecDeque::from([first]), kept }
    }

    pub(super) fn latest(&self) -> &Snapshot {
        &self.snapshots[self.snapshots.len() - 1]
    }

    pub(super) fn push(&mut self, snapshot: Snapshot) {
        let oldest = snapshot.time - self.kept;
        self.snapshots.push_back(snapshot);
        while self.snapshots.len() > 2 && self.snapshots[1].time < oldest {
            self.snapshots.pop_front();
        }
    }

    /// A node's phase and rate at a time that is not after the latest snapshot.
    pub(super) fn phase_at(&self, node: usize, time: f64) -> (f64, f64) {
        let position = self.position(time);
        let snapshot = &self.snapshots[position];
        let (mut point, span) = (snapshot.points[node], time - snapshot.time);
        if position == 0 {
            point.curvature = 0.0;
        }
        (point.phase_after(span), point.rate + 2.0 * span * point.curvature)
    }

    /// A node's correction at a time that is not after the latest snapshot.
    pub(super) fn correction_at(&self, node: usize, time: f64) -> f64 {
        let position = self.position(time);
        let (before, after) =
            (&self.snapshots[position.saturating_sub(1)], &self.snapshots[position]);
        let (from, to) = (before.points[node].correction, after.points[node].correction);
        match position {
            0 => to,
            _ => from + (to - from) * (time - before.time) / (after.time - before.time),
        }
    }

    /// The first snapshot at or after `time`, or else the latest.
    fn position(&self, time: f64) -> usize {
        let position = self.snapshots.partition_point(|snapshot| snapshot.time < time);
        position.min(self.snapshots.len() - 1)
    }
}
