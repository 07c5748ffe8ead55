//! The simplest routes and calendar with which a placement works: the quickest routes with a
//! calendar of one tick, then with one of the hyperperiod, and then with detours.

use std::borrow::Cow;

use super::bisection::least_passing;
use super::detours::Detours;
use super::error::Error;
use super::flows::Routing;
use super::options::{Align, Options};
use super::routes::Router;
use super::timing::Timing;
use super::workload::Workload;

/// How many sets of detours are timed.
const DETOUR_ROUNDS: usize = 8;
/// The steps that timing takes for each entry of a calendar, and the most for timing detours.
const ENTRY_WORK: u64 = 40;
const TIMING_WORK: u64 = 20_000_000;
/// The most tick lengths that are tried in turn, the steps for that, and those for all that are tried.
const SCANNED_LENGTHS: u64 = 256;
const SCAN_WORK: u64 = 2_000_000;
const LENGTHS_WORK: u64 = 10_000_000;

/// Routes, with the starts and the calendar that go with them.
pub(super) struct Arrangement<'q> {
    pub(super) routing: Cow<'q, Routing>,
    pub(super) timing: Timing,
}

/// What is to be arranged: a placement's quickest routes, at a tick length and an alignment.
#[derive(Clone, Copy)]
pub(super) struct Arranger<'q> {
    quickest: &'q Routing,
    workload: &'q Workload,
    /// Whether there is any choice besides the quickest routes with a calendar of one tick.
    has_choices: bool,
    frames: u64,
    align: Align,
}

impl<'q> Arranger<'q> {
    pub(super) fn new(quickest: &'q Routing, workload: &'q Workload, options: &Options) -> Self {
        let has_choices = !options.first_release && !quickest.demand.is_empty();
        let (frames, align) = (options.frames_per_tick, options.align);
        Self { quickest, workload, has_choices, frames, align }
    }

    /// The simplest arrangement that works, or else the one whose problems best say why none does.
    pub(super) fn arrange(self, router: &mut Router<'_>) -> Result<Arrangement<'q>, Error> {
        let Self { quickest, frames, align, .. } = self;
        let mut found = self.time(Cow::Borrowed(quickest))?;
        let is_final = |it: &Arrangement<'_>| {
            !it.routing.is_overbooked(frames)
                && (it.timing.least_slack >= 0 || !quickest.could_fit(frames, align, 0))
        };
        if !self.has_choices || is_final(&found) {
            return Ok(found);
        }
        if let Some(longer) = quickest.over_hyperperiod(self.workload, frames)? {
            router.work += timing_work(&longer);
            found = self.time(Cow::Owned(longer))?;
        }
        if is_final(&found) { Ok(found) } else { self.with_detours(router, found) }
    }

    /// Whether staggered starts would put every channel on time.
    pub(super) fn works_staggered(self, router: &mut Router<'_>) -> bool {
        Self { align: Align::Staggered, ..self }.works(router)
    }

    /// The fewest frames per tick at which an arrangement is found to work.
    pub(super) fn smallest_frames_per_tick(self, router: &mut Router<'_>) -> Option<u64> {
        let Self { quickest, align, .. } = self;
        let mut best = quickest.smallest_frames_per_tick(align);
        if !self.has_choices || !quickest.unrouted.is_empty() {
            return best;
        }
        let most = quickest.longest_tick();
        let fewest = least_passing(1, most, |frames| quickest.could_fit(frames, align, 0))?;
        let (mut low, mut high) = (fewest, best.unwrap_or(most.min(fewest + SCANNED_LENGTHS)));
        let first = router.work;
        while low < high && router.work < first + LENGTHS_WORK {
            // A longer tick moves the slots, so working is not quite monotonic in its length.
            let is_scanning = low < fewest + SCANNED_LENGTHS && router.work < first + SCAN_WORK;
            let frames = if is_scanning { low } else { low + (high - low) / 2 };
            router.work += timing_work(quickest);
            match (Self { frames, ..self }).works(router) {
                true => (best, high) = (Some(frames), frames),
                false => low = frames + 1,
            }
        }
        best
    }

    fn works(self, router: &mut Router<'_>) -> bool {
        let works = |it: Arrangement<'_>| {
            !it.routing.is_overbooked(self.frames) && it.timing.least_slack >= 0
        };
        self.quickest.could_fit(self.frames, self.align, 0) && self.arrange(router).is_ok_and(works)
    }

    /// Goes round the links that are overbooked, and then round those at which flows wait too long.
    fn with_detours(
        self,
        router: &mut Router<'_>,
        mut kept: Arrangement<'q>,
    ) -> Result<Arrangement<'q>, Error> {
        let Self { frames, align, .. } = self;
        let (could_fit, until) =
            (kept.routing.could_fit(frames, align, 0), router.work + TIMING_WORK);
        let mut detours = Detours::new(router, Routing::clone(&kept.routing), frames, align);
        if !kept.routing.is_overbooked(frames) {
            kept.held_up_flows(frames).for_each(|flow| detours.thin_out(flow));
        }
        for _ in 0..DETOUR_ROUNDS {
            if detours.router.work >= until || !detours.relieve_full_links() {
                break;
            }
            let mut routing = detours.routing.clone();
            if routing.count_demand().is_err()
                || routing.is_overbooked(frames)
                || routing.could_fit(frames, align, 0) != could_fit
            {
                break;
            }
            detours.router.work += timing_work(&routing);
            let found = self.time(Cow::Owned(routing))?;
            if found.timing.least_slack >= 0 || !could_fit {
                return Ok(found);
            }
            found.held_up_flows(frames).for_each(|flow| detours.thin_out(flow));
            if kept.routing.is_overbooked(frames) {
                kept = found;
            }
        }
        Ok(kept)
    }

    fn time(self, routing: Cow<'q, Routing>) -> Result<Arrangement<'q>, Error> {
        Ok(Arrangement { timing: routing.time(self.frames, self.align)?, routing })
    }
}

impl Arrangement<'_> {
    /// The flows that wait for others' slots, and are late or on a cycle that is.
    fn held_up_flows(&self, frames: u64) -> impl Iterator<Item = usize> {
        let Timing { starts, calendar, cycle, .. } = &self.timing;
        let slacks = self.routing.slacks(frames, starts, &calendar.waits).enumerate();
        let late = slacks.filter(|&(_, slack)| slack < 0).map(|(flow, _)| flow);
        late.chain(cycle.iter().flatten().copied())
            .filter(|&flow| calendar.waits[flow] > self.routing.flows[flow].least_wait())
    }
}

fn timing_work(routing: &Routing) -> u64 {
    ENTRY_WORK * (routing.entries() as u64 + routing.flows.len() as u64)
}
