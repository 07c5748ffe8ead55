//! Evaluating a whole placement as the plan will, with real routes and a real calendar.

use super::exact::Answer;
use super::problem::Goal;
use super::state::State;
use crate::mapping::arrangement::{Arrangement, Arranger};
use crate::mapping::bisection::least_passing;
use crate::mapping::flows::Routing;
use crate::mapping::options::{Align, Options};
use crate::mapping::timing::Timing;
use crate::mapping::workload::Workload;

/// A compatible placement of the groups, and how good it is.
pub(super) struct Solution {
    pub(super) locations: Vec<usize>,
    pub(super) score: Goal,
}

/// The request against which placements are evaluated.
#[derive(Clone, Copy)]
pub(super) struct Evaluator<'w> {
    pub(super) workload: &'w Workload,
    pub(super) options: &'w Options,
}

impl Evaluator<'_> {
    /// Whether the state meets its goal; unknown if only a better calendar might make it.
    pub(super) fn evaluate(self, state: &mut State<'_, '_, '_>) -> Answer<Solution> {
        let Some((routing, timing)) = self.time(state) else { return Answer::Impossible };
        let slack = match self.options.align {
            Align::Staggered if timing.least_slack >= 0 => self.margin(&routing, state),
            _ => timing.least_slack,
        };
        if slack >= state.goal.slack {
            let load = state.usage.iter().map(|usage| usage.load).max().unwrap_or(0);
            let threads = state.usage.iter().map(|usage| usage.threads).max().unwrap_or(0);
            return Answer::Found(Solution {
                locations: state.locations.clone(),
                score: Goal { load, threads, sharing: state.sharing, slack },
            });
        }
        // On single hops with fixed deadlines, serving the most urgent first is optimal.
        let direct = routing.flows.iter().all(|flow| flow.links.len() <= 1);
        let best_calendar =
            direct && routing.calendar_ticks == 1 && self.options.align == Align::Together;
        if best_calendar || routing.demand.is_empty() {
            Answer::Impossible
        } else {
            Answer::Unknown
        }
    }

    /// Sets frames aside on the edges that their waits for slots make late.
    pub(super) fn pad_for_waits(self, state: &mut State<'_, '_, '_>) {
        let Some((routing, timing)) = self.time(state) else { return };
        let mut waits = vec![0; self.workload.channels.len()];
        let slacks =
            routing.slacks(self.options.frames_per_tick, &timing.starts, &timing.calendar.waits);
        for (index, (flow, slack)) in routing.flows.iter().zip(slacks).enumerate() {
            if slack < state.goal.slack
                || timing.cycle.as_ref().is_some_and(|it| it.contains(&index))
            {
                let wait = timing.calendar.waits[index] - flow.least_wait();
                waits[flow.channel] = wait.max(waits[flow.channel]);
            }
        }
        for (index, edge) in state.problem.edges.iter().enumerate() {
            if waits[edge.channel] > 0 {
                state.pad(index, waits[edge.channel]);
            }
        }
    }

    /// The timing, if every channel has a route and every word a slot.
    fn time(self, state: &mut State<'_, '_, '_>) -> Option<(Routing, Timing)> {
        let placement = state.problem.by_thread(&state.locations);
        let router = &mut *state.distances.router;
        let before = router.work;
        let routing = Routing::new(router, self.workload, self.options, &placement).ok()?;
        let words: u64 = routing.demand.values().map(|&(_, words)| words).sum();
        let arranger = Arranger::new(&routing, self.workload, self.options);
        let found = routing.unrouted.is_empty().then(|| arranger.arrange(router).ok()).flatten();
        state.work += 100 + 3 * (router.work - before) + 100 * (words + routing.flows.len() as u64);
        let frames = self.options.frames_per_tick;
        let Arrangement { routing, timing } =
            found.filter(|it| !it.routing.is_overbooked(frames))?;
        Some((routing.into_owned(), timing))
    }

    /// With free starts: the most slack that some starts give to every channel at once.
    fn margin(self, routing: &Routing, state: &State<'_, '_, '_>) -> i64 {
        let most = state.problem.ideal.slack;
        let fails = |margin| {
            !routing.could_fit(self.options.frames_per_tick, Align::Staggered, margin as i64)
        };
        least_passing(1, most as u64, fails).map_or(most, |margin| margin as i64 - 1)
    }
}
