//! Runs a copy of a simulation on the fluid model to the end of its lifetime.

use std::cell::OnceCell;
use std::ops::ControlFlow;

use super::Simulation;
use super::depth::half_depth;
use super::movement::MovementMeter;
use crate::engine::{Halt, PhaseEngine};
use crate::fluid::{self, FluidEngine, Walk};
use crate::{
    Caution, Engine, Fault, FaultKind, LinkId, NodeId, Observer, Outcome, Seconds, Series, Settings,
};

/// What one step of the calculation of a random walk's spread costs for each link, in samples.
const WALK_STEP_WORK: f64 = 30.0;

/// What the fluid model expects from the present on.
pub(super) struct Foreseen {
    /// The fault that ends the run.
    pub(super) fault: Option<Fault>,
    /// When a buffer first comes within two frames of a limit, and on which link.
    pub(super) near_limit: Option<(Seconds, LinkId)>,
    pub(super) occupancy: Option<[i64; 2]>,
    /// The frames that buffers need on each side of their fill.
    pub(super) half_depth: Option<i64>,
    /// The warning of a random walk.
    pub(super) random_walk: Option<Caution>,
    pub(super) course: Series,
}

impl Simulation<'_> {
    /// Foresees the run up to `end`, or says why it cannot. It spends about `budget` at most.
    pub(super) fn foresee(
        &mut self,
        end: Seconds,
        budget: f64,
        observer: &mut dyn Observer,
    ) -> Result<Foreseen, String> {
        fluid::applies(self.network).map_err(|reason| reason.to_string())?;
        if end > self.cost.longest_run() {
            return Err("the lifetime is beyond the limit on the ticks of one node".to_owned());
        }
        if self.may_wander_out_of_range() {
            let cause = "rounding may move the common frequency to the end of a range under PI \
                         control, and the fluid model leaves rounding out";
            return Err(cause.to_owned());
        }
        let left = self.settings.work_limit.map_or(budget, |limit| limit - self.work());
        let mut copy = self.fork(budget.min(left));
        copy.conditions.extend_to(end);
        copy.run_to_end(observer);
        let (spent, reached, is_cut_short) = (copy.work(), copy.now(), copy.interrupted);
        let foreseen = (!is_cut_short).then(|| copy.findings(self.now(), observer));
        let is_interrupted = copy.interrupted && (foreseen.is_some() || spent < budget);
        self.fluid_work += spent;
        (self.interrupted, self.ended) = (is_interrupted, is_interrupted);
        foreseen.ok_or_else(|| match is_interrupted {
            true => "the run was interrupted".to_owned(),
            false => format!("the fluid model had spent its budget of work by {reached:.3}"),
        })
    }

    /// Whether integrators move the common frequency in a network whose corrections have an end.
    pub(super) fn may_wander_out_of_range(&self) -> bool {
        let has_range = |node| self.network.control(NodeId(node)).range.is_some();
        (0..self.network.node_count() as u32).any(has_range) && self.theory().wanders
    }

    /// What a copy that began at `start` has found.
    fn findings(&mut self, start: Seconds, observer: &mut dyn Observer) -> Foreseen {
        let is_outage = |fault: &Fault| matches!(fault.kind, FaultKind::LinkDown(_));
        let fault = self.faults.pop().filter(|fault| !is_outage(fault));
        let can_spill = self.state.can_spill;
        let random_walk = (fault.is_none() && can_spill).then(|| self.random_walk(start, observer));
        self.close_links();
        let end = Outcome {
            simulated: self.now(),
            faults: Vec::from_iter(fault.clone()),
            ..Outcome::default()
        };
        let course = self.state.recorders.series.take().map(|series| series.finish(&end));
        let seen = || self.state.links.iter().map(|link| link.occupancies());
        let widest = |one: [i64; 2], other: [i64; 2]| [one[0].min(other[0]), one[1].max(other[1])];
        Foreseen {
            fault,
            near_limit: self.fluid.as_ref().and_then(FluidEngine::near_limit).filter(|_| can_spill),
            occupancy: seen().flatten().reduce(widest),
            half_depth: half_depth(self.network, seen()),
            random_walk: random_walk.flatten(),
            course: course.unwrap_or_default(),
        }
    }

    /// The warning if random walks from `start` on may reach a limit by the present.
    fn random_walk(&mut self, start: Seconds, observer: &mut dyn Observer) -> Option<Caution> {
        let now = self.now();
        let step_work = WALK_STEP_WORK * self.state.links.len() as f64;
        let mut left = self.settings.work_limit.unwrap_or(f64::INFINITY);
        let mut progress = |_| {
            left -= step_work;
            let goes_on = left >= 0.0 && observer.progress(now, now).is_continue();
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(Halt::Interrupted) }
        };
        let limit = fluid::wander_limit(&self.state, Seconds(now.0 - start.0), &mut progress);
        if left < 0.0 {
            return Some(Caution::RandomWalkUnknown);
        }
        self.interrupted = limit.is_break();
        let (after, link) = limit.continue_value()??;
        Some(Caution::RandomWalk { link, time: Seconds(start.0 + after.0) })
    }

    /// A copy on the fluid model, with random walks held where they are, that records nothing
    /// but extremes and its course.
    fn fork(&self, work_limit: f64) -> Self {
        let mut state = self.state.fork();
        state.recorders = self.state.recorders.for_outlook(self.now());
        state.links.iter_mut().for_each(|link| link.forget_occupancies());
        let mut conditions = self.conditions.clone();
        if self.reframers.is_empty() {
            // Nothing depends on when the network settles, so the copy need not watch for it.
            conditions.settled.get_or_insert(self.now());
        }
        let mut movement = MovementMeter::new(conditions.window, self.settings.margin);
        movement.restart(self.now());
        Self {
            network: self.network,
            settings: Settings {
                engine: Engine::Fluid,
                timeout: None,
                waves: None,
                queries: Default::default(),
                work_limit: Some(work_limit),
                ..self.settings.clone()
            },
            cost: self.cost,
            fluid: Some(FluidEngine::new(self.network, &state, Walk::Hold)),
            on_fluid_model: Some([self.now(); 2]),
            fluid_work: 0.0,
            state,
            phase: PhaseEngine::new(None),
            frame: None,
            agenda: self.agenda.clone(),
            conditions,
            theory: OnceCell::clone(&self.theory),
            movement,
            at_rest_since: None,
            reason_to_stop: None,
            unsettled: None,
            exact_ticks: 0.0,
            reframers: self.reframers.clone(),
            events: self.events.clone(),
            outages: self.outages.fork(),
            reboots: self.reboots.clone(),
            latest_ramp: self.latest_ramp.clone(),
            latencies: self.latencies.clone(),
            window_open: false,
            program_end: self.program_end,
            program_nodes: Default::default(),
            capture: self.capture.clone(),
            firmware: self.firmware.clone(),
            groomed: None,
            answers: vec![],
            faults: vec![],
            ended: false,
            interrupted: false,
        }
    }
}
