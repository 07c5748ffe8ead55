//! How one placement fares from boot to boot.

use super::plan::Plan;
use crate::Frames;

/// The worst of one placement over several boots, each judged with [`Plan::with_placement`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AcrossBoots {
    /// How many boots were added.
    pub boots: usize,
    /// The positions of the boots in which the placement was not compatible.
    pub failed: Vec<usize>,
    /// By channel; none for a channel that had a route in no boot.
    pub channels: Vec<Option<ChannelAcrossBoots>>,
    /// The most that any boot needed as its smallest frames per tick; none if one had none.
    pub smallest_frames_per_tick: Option<u64>,
}

/// One channel over the boots in which it had a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelAcrossBoots {
    /// The least slack.
    pub worst_slack: Frames,
    /// The position of the first boot with that slack.
    pub worst_boot: usize,
    /// The greatest slack.
    pub best_slack: Frames,
    /// The smallest delay that would do in every boot.
    pub smallest_delay: u64,
}

impl AcrossBoots {
    /// Takes in the plan of one more boot.
    pub fn add(&mut self, plan: &Plan) {
        let boot = self.boots;
        self.boots += 1;
        self.failed.extend((!plan.is_compatible()).then_some(boot));
        let so_far = if boot == 0 { Some(1) } else { self.smallest_frames_per_tick };
        self.smallest_frames_per_tick =
            so_far.zip(plan.smallest_frames_per_tick).map(|(one, other)| one.max(other));
        self.channels.resize(plan.routes.len(), None);
        for (channel, route) in self.channels.iter_mut().zip(&plan.routes) {
            let Some(route) = route else { continue };
            let channel = channel.get_or_insert(ChannelAcrossBoots {
                worst_slack: route.slack,
                worst_boot: boot,
                best_slack: route.slack,
                smallest_delay: 0,
            });
            if route.slack < channel.worst_slack {
                (channel.worst_slack, channel.worst_boot) = (route.slack, boot);
            }
            channel.best_slack = channel.best_slack.max(route.slack);
            channel.smallest_delay = channel.smallest_delay.max(route.smallest_delay);
        }
    }
}
