//! What would work, and how a placement fares from boot to boot.

use super::placement::{self, Aim};
use super::routes::Router;
use super::timing::Traffic;
use super::{Align, Error, FRAME_LIMIT, Options, Plan, Problem, Workload};
use crate::{Frames, NodeId};

/// The calendar entries that may be filled in trying each tick length in turn.
const SCAN_WORK: u64 = 200_000;
/// How many tick lengths a placement is looked for at, after none was found at the given one.
const TICK_SEARCHES: usize = 16;

/// For a search that failed: makes the nearest miss the placement that needs the shortest tick, and
/// finds out whether any placement would work with staggered starts.
pub(super) fn reconsider(
    mut plan: Plan,
    router: &mut Router<'_>,
    workload: &Workload,
    options: &Options,
    pins: &[Option<NodeId>],
) -> Result<Plan, Error> {
    let misplaced =
        |it: &Problem| matches!(it, Problem::Crowded { .. } | Problem::Environment { .. });
    if plan.problems.iter().any(misplaced) {
        return Ok(plan);
    }
    let attempt = |router: &mut Router<'_>, options: Options| {
        let found = placement::search(router, workload, &options, pins, Aim::Any).ok()?;
        Plan::judge(router, workload, &options, found.placement).ok().filter(Plan::is_compatible)
    };
    let mut too_few = options.frames_per_tick;
    for round in 0..if placement::is_small(pins) { TICK_SEARCHES } else { 0 } {
        let Some(enough) = plan.smallest_frames_per_tick.filter(|&it| it > too_few + 1) else {
            break;
        };
        // The best so far is often the best of all, which one search just below it shows.
        let frames_per_tick = if round % 3 == 0 { enough - 1 } else { too_few.midpoint(enough) };
        match attempt(router, Options { frames_per_tick, ..options.clone() }) {
            Some(found) => plan = Plan::judge(router, workload, options, found.placement)?,
            None => too_few = frames_per_tick,
        }
    }
    if options.align == Align::Together && !plan.is_compatible() && !plan.staggered_would_work {
        let staggered = Options { align: Align::Staggered, ..options.clone() };
        plan.staggered_would_work = attempt(router, staggered).is_some();
    }
    Ok(plan)
}

/// The fewest frames per tick at which the traffic fits.
pub(super) fn smallest_frames_per_tick(traffic: &Traffic, align: Align) -> Option<u64> {
    if !traffic.unrouted.is_empty() {
        return None;
    }
    let longest_delay = traffic.flows.iter().map(|flow| flow.delay).max().unwrap_or(0);
    let most = FRAME_LIMIT as u64 / longest_delay.max(1);
    let fewest = traffic.greatest_demand().max(1);
    let fewest = first_that(fewest, most, |frames| traffic.could_fit(frames, align, 0))?;
    if traffic.demand.is_empty() {
        return Some(fewest);
    }
    // A longer tick moves the slots, so fitting is not quite monotonic in its length.
    let entries: u64 = traffic.demand.values().map(|&(_, words)| words).sum();
    let scanned = most.min(fewest + (SCAN_WORK / entries).min(256));
    let fits = |frames| traffic.fits(frames, align);
    // No word waits longer than there are entries, so ticks much longer than that gain nothing.
    let enough = most.min(2 * (fewest + entries));
    (fewest..scanned).find(|&frames| fits(frames)).or_else(|| first_that(scanned, enough, fits))
}

/// The least number in `low..=high` that passes a monotonic test, by doubling and then halving.
pub(super) fn first_that(mut low: u64, high: u64, passes: impl Fn(u64) -> bool) -> Option<u64> {
    let (mut found, mut stride) = (low, 1);
    while found > high || !passes(found) {
        if found >= high {
            return None;
        }
        (low, found, stride) = (found + 1, high.min(found + stride), stride * 2);
    }
    while low < found {
        let middle = low + (found - low) / 2;
        if passes(middle) { found = middle } else { low = middle + 1 }
    }
    Some(found)
}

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
