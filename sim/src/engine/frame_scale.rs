//! Bounds on how fast leads move, in a network that may have gears.

use super::interval::Interval;
use super::link::LinkState;
use super::node::NodeState;
use crate::gear::Gear;

/// What turns the nodes' scaled rates, each a rate times its `rate_scale`, into frames.
#[derive(Clone, Copy)]
pub(super) struct FrameScale {
    /// The most frames that an end of a link counts at a scaled rate of 1, and the most by which the
    /// two ends of one differ in that.
    pub(super) most_frames: f64,
    mismatch: f64,
    /// The most frames for a tick, and the most ticks at a scaled rate of 1. Both are at least 1.
    pub(super) widest_gear: f64,
    pub(super) most_ticks: f64,
}

impl FrameScale {
    /// The scale of a network without gears.
    pub(super) const DIRECT: Self =
        Self { most_frames: 1.0, mismatch: 0.0, widest_gear: 1.0, most_ticks: 1.0 };

    /// The scale of a network whose links have these gears, or none if the list is empty.
    pub(super) fn of(nodes: &[NodeState], links: &[LinkState], gears: &[[Gear; 2]]) -> Self {
        if gears.is_empty() {
            return Self::DIRECT;
        }
        let most_ticks = nodes.iter().map(|it| it.nominal_rate).fold(1.0, f64::max);
        let mut scale = Self { most_frames: 0.0, most_ticks, ..Self::DIRECT };
        for (link_state, [sender, receiver]) in links.iter().zip(gears) {
            let sent = sender.ratio() / nodes[link_state.from as usize].rate_scale;
            let taken = receiver.ratio() / nodes[link_state.to as usize].rate_scale;
            scale.most_frames = scale.most_frames.max(sent).max(taken);
            scale.mismatch = scale.mismatch.max((sent - taken).abs());
            scale.widest_gear = scale.widest_gear.max(sender.ratio()).max(receiver.ratio());
        }
        scale
    }

    /// The most frames by which a lead moves in a reference tick, given the scaled rates of all nodes
    /// and the steepest change of any latency.
    #[inline]
    pub(super) fn speed(&self, rates: Interval, steepest: f64) -> f64 {
        self.most_frames * (rates.width() + steepest * rates.high) + self.mismatch * rates.high
    }
}
