//! Judging a whole placement as the verdict will, with real routes and a real calendar.

use super::exact::Answer;
use super::puzzle::Goal;
use super::state::State;
use crate::mapping::advice::first_that;
use crate::mapping::timing::{Timing, Traffic};
use crate::mapping::{Align, Options, Workload};

/// A compatible placement of the units, and how good it is.
pub(super) struct Solution {
    pub(super) seats: Vec<usize>,
    pub(super) score: Goal,
}

#[derive(Clone, Copy)]
pub(super) struct Judge<'w> {
    pub(super) workload: &'w Workload,
    pub(super) options: &'w Options,
}

impl Judge<'_> {
    /// Whether the state meets its goal; unknown if only a better calendar might make it.
    pub(super) fn judge(self, state: &mut State<'_, '_, '_>) -> Answer<Solution> {
        let Some((traffic, timing)) = self.time(state) else { return Answer::Impossible };
        let slack = match self.options.align {
            Align::Staggered if timing.least_slack >= 0 => self.margin(&traffic, state),
            _ => timing.least_slack,
        };
        if slack >= state.goal.slack {
            let load = state.sites.iter().map(|site| site.load).max().unwrap_or(0);
            return Answer::Found(Solution {
                seats: state.seats.clone(),
                score: Goal { load, slack },
            });
        }
        // On single hops with fixed deadlines, serving the most urgent first cannot be bettered.
        let direct = traffic.flows.iter().all(|flow| flow.links.len() <= 1);
        let best_calendar = direct && self.options.align == Align::Together;
        if best_calendar || traffic.demand.is_empty() {
            Answer::Impossible
        } else {
            Answer::Unknown
        }
    }

    /// Sets frames aside on the edges that their waits for slots make late.
    pub(super) fn learn_waits(self, state: &mut State<'_, '_, '_>) {
        let Some((traffic, timing)) = self.time(state) else { return };
        let mut waits = vec![0; self.workload.channels.len()];
        let slacks =
            traffic.slacks(self.options.frames_per_tick, &timing.starts, &timing.calendar.waits);
        for (index, (flow, slack)) in traffic.flows.iter().zip(slacks).enumerate() {
            if slack < state.goal.slack
                || timing.cycle.as_ref().is_some_and(|it| it.contains(&index))
            {
                waits[flow.channel] = timing.calendar.waits[index] - flow.least_wait();
            }
        }
        for (index, edge) in state.puzzle.edges.iter().enumerate() {
            if waits[edge.channel] > 0 {
                state.pad(index, waits[edge.channel]);
            }
        }
    }

    /// The timing, if every channel has a route and every word a slot.
    fn time(self, state: &mut State<'_, '_, '_>) -> Option<(Traffic, Timing)> {
        let placement = state.puzzle.by_thread(&state.seats);
        let router = &mut *state.distances.router;
        let before = router.work;
        let traffic = Traffic::new(router, self.workload, self.options, &placement).ok()?;
        let words: u64 = traffic.demand.values().map(|&(_, words)| words).sum();
        state.work += 100 + 3 * (router.work - before) + 100 * (words + traffic.flows.len() as u64);
        let frames = self.options.frames_per_tick;
        if !traffic.unrouted.is_empty() || traffic.greatest_demand() > frames {
            return None;
        }
        let timing = traffic.time(frames, self.options.align).ok()?;
        Some((traffic, timing))
    }

    /// With free starts: the most slack that some starts give to every channel at once.
    fn margin(self, traffic: &Traffic, state: &State<'_, '_, '_>) -> i64 {
        let most = state.puzzle.ideal.slack;
        let fails = |margin| {
            !traffic.could_fit(self.options.frames_per_tick, Align::Staggered, margin as i64)
        };
        first_that(1, most as u64, fails).map_or(most, |margin| margin as i64 - 1)
    }
}
