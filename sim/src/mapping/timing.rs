//! The timing of a placed program: when each node starts and how long each channel takes.

use std::collections::BTreeMap;

use super::bisection::least_passing;
use super::calendar::{Calendar, Job};
use super::error::{Error, FRAME_LIMIT, within_limit};
use super::flows::{Flow, Routing};
use super::options::Align;
use crate::constraints::{self, Constraint};

/// The calendar entries that may be filled in trying each tick length in turn.
const SCAN_WORK: u64 = 200_000;
/// How many orders of the channels a calendar is tried in.
const ORDERS: usize = 12;
/// How many impossible cycles are each blamed on one channel before all channels share the blame.
const BLAMED_CYCLES: usize = 256;

/// Start counts, by position in [`Routing::nodes`], and the calendar that goes with them.
pub(super) struct Timing {
    pub(super) starts: Vec<i64>,
    pub(super) calendar: Calendar,
    /// The flows of a cycle that no starts can put on time.
    pub(super) cycle: Option<Vec<usize>>,
    /// The least slack of any flow.
    pub(super) least_slack: i64,
}

impl Routing {
    /// The most frames per tick at which every delay is within the limit.
    pub(super) fn longest_tick(&self) -> u64 {
        FRAME_LIMIT as u64 / self.flows.iter().map(|flow| flow.delay).fold(1, u64::max)
    }

    /// The fewest frames per tick at which every flow is on time, in a calendar of one tick.
    pub(super) fn smallest_frames_per_tick(&self, align: Align) -> Option<u64> {
        if !self.unrouted.is_empty() {
            return None;
        }
        let most = self.longest_tick();
        let fewest = self.greatest_demand().max(1);
        let fewest = least_passing(fewest, most, |frames| self.could_fit(frames, align, 0))?;
        if self.demand.is_empty() {
            return Some(fewest);
        }
        // A longer tick moves the slots, so fitting is not quite monotonic in its length.
        let entries: u64 = self.demand.values().map(|&(_, words)| words).sum();
        let scanned = most.min(fewest + (SCAN_WORK / entries).min(256));
        let fits = |frames| self.fits(frames, align);
        // No word waits longer than there are entries, so ticks much longer than that gain nothing.
        let enough = most.min(2 * (fewest + entries));
        (fewest..scanned)
            .find(|&frames| fits(frames))
            .or_else(|| least_passing(scanned, enough, fits))
    }

    /// Whether every flow can be given its slots and be on time.
    fn fits(&self, frames: u64, align: Align) -> bool {
        !self.is_overbooked(frames)
            && self.could_fit(frames, align, 0)
            && self.time(frames, align).is_ok_and(|timing| timing.least_slack >= 0)
    }

    /// The timing with the greatest least slack that was found; the first that is on time.
    pub(super) fn time(&self, frames: u64, align: Align) -> Result<Timing, Error> {
        let waits: Vec<_> = self.flows.iter().map(Flow::least_wait).collect();
        let (starts, cycle) = match align {
            Align::Together => (self.origins.clone(), None),
            Align::Staggered => self.stagger_allowing_lateness(frames, waits.clone())?,
        };
        let idle = self.timing(frames, starts, Calendar { departures: vec![], waits }, cycle);
        if self.demand.is_empty() { Ok(idle) } else { self.fill_calendars(frames, align, idle) }
    }

    /// Fills calendars with the most urgent flows first, moving up those that end up late.
    fn fill_calendars(&self, frames: u64, align: Align, idle: Timing) -> Result<Timing, Error> {
        let no_waits = vec![0; self.flows.len()];
        let mut deadlines: Vec<_> = self.slacks(frames, &idle.starts, &no_waits).collect();
        if align == Align::Staggered {
            self.relax_deadlines(frames, &mut deadlines);
        }
        let hopeless = idle.least_slack < 0 || self.is_overbooked(frames);
        let mut order: Vec<_> = (0..self.flows.len()).collect();
        let mut starts = idle.starts;
        let mut best: Option<Timing> = None;
        for round in 0.. {
            order.sort_by_key(|&flow| deadlines[flow]);
            let jobs = self.jobs(frames, &order, &deadlines, round);
            let calendar = Calendar::fill(self, frames, &starts, &jobs);
            let mut timing = self.timing(frames, starts.clone(), calendar, idle.cycle.clone());
            let mut late: Vec<_> = (self.slacks(frames, &starts, &timing.calendar.waits))
                .map(|slack| (-slack).max(0))
                .collect();
            if align == Align::Staggered && timing.least_slack < 0 && idle.cycle.is_none() {
                let cycle;
                (starts, cycle) =
                    self.stagger_allowing_lateness(frames, timing.calendar.waits.clone())?;
                late = self.urgency_on_cycle(cycle.as_deref(), &timing.calendar.waits);
                timing = self.move_starts(frames, timing, &starts, &jobs, cycle);
            }
            let kept = best.take().filter(|best| best.least_slack >= timing.least_slack);
            let kept = kept.unwrap_or(timing);
            if kept.least_slack >= 0 || hopeless || round + 1 == ORDERS {
                return Ok(kept);
            }
            best = Some(kept);
            deadlines.iter_mut().zip(late).for_each(|(deadline, late)| *deadline -= late);
        }
        unreachable!("the last round returns")
    }

    /// The sends of the flows in this order. In a calendar of several ticks, every other round
    /// serves them by their own deadlines instead, which is best but for those that wrap round its end.
    fn jobs(&self, frames: u64, order: &[usize], deadlines: &[i64], round: usize) -> Vec<Job> {
        let sends = |&flow: &usize| (0..self.flows[flow].sends.len()).map(move |it| (flow, it));
        let mut jobs: Vec<_> = order.iter().flat_map(sends).collect();
        if self.calendar_ticks > 1 && round.is_multiple_of(2) {
            let sent = |&(flow, send): &Job| (self.flows[flow].sends[send] * frames) as i64;
            jobs.sort_by_key(|job| sent(job) + deadlines[job.0]);
        }
        jobs
    }

    /// With free starts a flow is only as urgent as the cycles that it is on. Its deadline becomes
    /// the slack of its tightest round trip, or comes after those if there is no flow back.
    fn relax_deadlines(&self, frames: u64, deadlines: &mut [i64]) {
        let mut tightest = BTreeMap::new();
        for flow in &self.flows {
            let spare = flow.allowance(frames) - flow.total;
            let least = tightest.entry((flow.from, flow.to)).or_insert(spare);
            *least = spare.min(*least);
        }
        for (flow, deadline) in self.flows.iter().zip(deadlines) {
            *deadline = match tightest.get(&(flow.to, flow.from)) {
                Some(back) => flow.allowance(frames) - flow.total + back,
                None => *deadline + frames as i64,
            };
        }
    }

    /// How much sooner each flow should be served: enough to pass those it waited for on a cycle.
    fn urgency_on_cycle(&self, cycle: Option<&[usize]>, waits: &[i64]) -> Vec<i64> {
        let mut late = vec![0; self.flows.len()];
        for &flow in cycle.unwrap_or_default() {
            if waits[flow] > self.flows[flow].least_wait() {
                late[flow] = 2 * FRAME_LIMIT / ORDERS as i64;
            }
        }
        late
    }

    /// Moves to starts that allow for the waits. That shifts the slots, so the calendar is filled
    /// anew; if it is then late, starts move by whole calendars instead, which shifts no slot.
    fn move_starts(
        &self,
        frames: u64,
        before: Timing,
        starts: &[i64],
        order: &[Job],
        cycle: Option<Vec<usize>>,
    ) -> Timing {
        let calendar = Calendar::fill(self, frames, starts, order);
        let cycle = cycle.filter(|cycle| self.cycle_slack(frames, cycle, &calendar.waits) < 0);
        let moved = self.timing(frames, starts.to_vec(), calendar, cycle);
        if moved.least_slack >= 0 {
            return moved;
        }
        self.by_whole_calendars(frames, &moved)
            .or_else(|| self.by_whole_calendars(frames, &before))
            .unwrap_or(moved)
    }

    /// The same calendar with starts moved by whole calendars, if that puts every flow on time.
    fn by_whole_calendars(&self, frames: u64, timing: &Timing) -> Option<Timing> {
        let slacks: Vec<_> = self.slacks(frames, &timing.starts, &timing.calendar.waits).collect();
        let length = self.capacity(frames) as i64;
        let constraint = |index: usize| {
            let Flow { from, to, .. } = self.flows[index];
            Constraint { from, to, weight: slacks[index].div_euclid(length).into() }
        };
        let rounds =
            constraints::solve(vec![0; self.nodes.len()], slacks.len(), constraint).ok()?;
        let starts = (timing.starts.iter().zip(rounds))
            .map(|(&start, rounds)| i128::from(start) - rounds * i128::from(length))
            .map(|start| within_limit(start, String::new).ok())
            .collect::<Option<_>>()?;
        Some(self.timing(frames, starts, timing.calendar.clone(), None))
    }

    fn timing(
        &self,
        frames: u64,
        starts: Vec<i64>,
        calendar: Calendar,
        cycle: Option<Vec<usize>>,
    ) -> Timing {
        let least_slack = self.slacks(frames, &starts, &calendar.waits).min().unwrap_or(0);
        Timing { starts, calendar, cycle, least_slack }
    }

    /// The earliest starts, after letting one flow of each impossible cycle be late by what the
    /// cycle lacks; and the first such cycle.
    fn stagger_allowing_lateness(
        &self,
        frames: u64,
        mut waits: Vec<i64>,
    ) -> Result<(Vec<i64>, Option<Vec<usize>>), Error> {
        let (mut first, mut blamed, mut shared) = (None, 0, 1i64);
        let negated = loop {
            let cycle = match self.stagger(frames, &waits) {
                Ok(negated) => break negated,
                Err(cycle) => cycle,
            };
            let culprit = cycle.iter().min_by_key(|&&flow| (self.flows[flow].delay, flow));
            if let Some(&culprit) = culprit.filter(|_| blamed < BLAMED_CYCLES) {
                let slack = self.cycle_slack(frames, &cycle, &waits);
                waits[culprit] = (waits[culprit] + slack).max(-2 * FRAME_LIMIT);
                blamed += 1;
            } else {
                waits.iter_mut().for_each(|wait| *wait -= shared);
                shared *= 2;
            }
            first.get_or_insert(cycle);
        };
        let start = |negated: i128| within_limit(-negated, || "a node's start count".into());
        Ok((negated.into_iter().map(start).collect::<Result<_, _>>()?, first))
    }
}
