//! From a request to a plan: resolves the pins, searches for a placement and judges it.

use std::cell::Cell;

use super::error::Error;
use super::options::{Align, Options};
use super::pins;
use super::placement::{self, Aim};
use super::plan::Plan;
use super::problem::{Obstacle, Problem};
use super::routes::Router;
use super::workload::Workload;
use crate::{Lsn, NodeId};

/// How many tick lengths a placement is looked for at, after none was found at the given one.
const TICK_SEARCHES: usize = 16;

impl Plan {
    /// Places the threads that are not pinned, and judges the result. Where no compatible
    /// placement is found, the plan holds the nearest miss and starts with [`Problem::NoMapping`].
    pub fn new(lsn: &Lsn, workload: &Workload, options: &Options) -> Result<Self, Error> {
        Self::cancellable(lsn, workload, options, &|| false)
    }

    /// Like [`new`](Self::new), but it gives [`Error::Cancelled`] soon after `is_cancelled`, which is
    /// called often, has once been true.
    pub fn cancellable(
        lsn: &Lsn,
        workload: &Workload,
        options: &Options,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        options.validate(lsn, workload)?;
        let pins = pins::resolve(&options.pins, &workload.threads)?;
        let was_cancelled = Cell::new(false);
        let is_cancelled = || {
            was_cancelled.set(was_cancelled.get() || is_cancelled());
            was_cancelled.get()
        };
        let mut router = Router::new(lsn, options.hop_frames)?;
        router.is_cancelled = &is_cancelled;
        if let Some(placement) = pins.iter().copied().collect() {
            return Self::judge(&mut router, workload, options, placement);
        }
        let found = placement::search(&mut router, workload, options, &pins, Aim::Best)?;
        let mut plan = Self::judge(&mut router, workload, options, found.placement)?;
        if !plan.is_compatible() {
            plan = improve_nearest_miss(plan, &mut router, workload, options, &pins)?;
        }
        router.check_cancelled()?;
        (plan.method, plan.work) = (found.method, router.work);
        if !plan.is_compatible() {
            if found.obstacle != Obstacle::Pins {
                plan.problems.retain(|problem| !matches!(problem, Problem::Crowded { .. }));
            }
            plan.problems.insert(0, Problem::NoMapping(found.obstacle));
        }
        Ok(plan)
    }
}

/// For a search that failed: makes the nearest miss the placement that needs the shortest tick, and
/// finds out whether any placement would work with staggered starts.
fn improve_nearest_miss(
    mut plan: Plan,
    router: &mut Router<'_>,
    workload: &Workload,
    options: &Options,
    pins: &[Option<NodeId>],
) -> Result<Plan, Error> {
    let misplaced = |it: &Problem| {
        matches!(
            it,
            Problem::Crowded { .. } | Problem::Environment { .. } | Problem::Overloaded { .. }
        )
    };
    if plan.problems.iter().any(misplaced) {
        return Ok(plan);
    }
    let mut too_few = options.frames_per_tick;
    for round in 0..if placement::is_small(pins) { TICK_SEARCHES } else { 0 } {
        let Some(enough) = plan.smallest_frames_per_tick.filter(|&it| it > too_few + 1) else {
            break;
        };
        // The best so far is often the best of all, which one search just below it shows.
        let frames_per_tick = if round % 3 == 0 { enough - 1 } else { too_few.midpoint(enough) };
        match quick_plan(router, workload, &Options { frames_per_tick, ..options.clone() }, pins) {
            Some(found) => plan = Plan::judge(router, workload, options, found.placement)?,
            None => too_few = frames_per_tick,
        }
    }
    if options.align == Align::Together && !plan.is_compatible() && !plan.staggered_would_work {
        let staggered = Options { align: Align::Staggered, ..options.clone() };
        plan.staggered_would_work = quick_plan(router, workload, &staggered, pins).is_some();
    }
    Ok(plan)
}

/// A compatible plan that keeps to the pins, if a quick search finds one.
pub(super) fn quick_plan(
    router: &mut Router<'_>,
    workload: &Workload,
    options: &Options,
    pins: &[Option<NodeId>],
) -> Option<Plan> {
    let found = placement::search(router, workload, options, pins, Aim::Any).ok()?;
    Plan::judge(router, workload, options, found.placement).ok().filter(Plan::is_compatible)
}
