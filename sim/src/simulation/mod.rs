//! A run of a bittide network, from boot to outcome. It decides what happens when, and leaves the
//! time between to the engines.

mod agenda;
mod capture;
mod changes;
mod cost;
mod depth;
mod engines;
mod events;
mod firmware;
mod grooming;
mod lifetime;
mod memory;
mod movement;
mod outages;
mod outlook;
mod program;
mod queries;
mod reboot;
mod results;
mod settling;
mod start;
mod stop_conditions;
mod taps;
mod theory;
mod validate;
mod validate_links;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

use agenda::Agenda;
use capture::CapturedLsn;
use cost::RunCost;
use events::Events;
pub use memory::check_memory;
use movement::MovementMeter;
use outages::Outages;
use program::ProgramNodes;
use reboot::Reboots;
use stop_conditions::StopConditions;
use theory::Theory;
pub use validate::SetupError;
pub(crate) use validate::validate;

use crate::engine::{FatalFault, FrameEngine, Halt, NetworkState, PhaseEngine, look_backs};
use crate::firmware::Firmware;
use crate::fluid::FluidEngine;
use crate::grooming::GroomedBoot;
use crate::payload::Payload;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{
    Fault, FaultKind, LinkId, Lsn, Moment, Network, NodeId, Observer, Outcome, Seconds, Settings,
    Unsettled,
};

/// The program in the frames, while one runs.
type RunningProgram<'a, 'p> = Option<&'a mut (dyn Payload + 'p)>;

/// A bittide network as it runs.
///
/// Call [`boot`](Self::boot), then [`run_program`](Self::run_program) if there is a program, then
/// [`finish`](Self::finish), which on its own does a whole run without one. After a fault that
/// ends the run, the remaining calls simulate nothing. Large networks use the current `rayon`
/// pool; the results do not depend on its size.
pub struct Simulation<'a> {
    network: &'a Network,
    settings: Settings,
    cost: RunCost,
    state: NetworkState,
    phase: PhaseEngine,
    frame: Option<FrameEngine>,
    /// The fluid model, while it stands in for the exact engines.
    fluid: Option<FluidEngine>,
    /// From when to when the fluid model has stood in.
    on_fluid_model: Option<[Seconds; 2]>,
    /// The work of the fluid engines that have been dropped.
    fluid_work: f64,
    agenda: Agenda,
    conditions: StopConditions,
    /// What linear theory says of the network, worked out when it is first needed.
    theory: OnceCell<Theory>,
    movement: MovementMeter,
    /// Since when the counters have been still, if that is long enough to count as settled.
    at_rest_since: Option<Seconds>,
    /// Why further waiting for the network to settle is in vain.
    reason_to_stop: Option<Unsettled>,
    /// Why the run ended without having settled.
    unsettled: Option<Unsettled>,
    /// The reference ticks that exact engines have covered.
    exact_ticks: f64,
    /// The nodes that reframe once the network has settled.
    reframers: Vec<NodeId>,
    events: Events,
    outages: Outages,
    reboots: Reboots,
    /// The serial number of each link's latest change of latency.
    latest_ramp: BTreeMap<LinkId, usize>,
    /// The latencies that events have changed.
    latencies: BTreeMap<LinkId, Seconds>,
    /// Whether the waveform window is open.
    window_open: bool,
    /// When the program is expected to end, or did.
    program_end: Option<Seconds>,
    program_nodes: ProgramNodes,
    capture: Option<CapturedLsn>,
    /// The nodes' firmware, unless the boot is ideal.
    firmware: Option<Firmware>,
    groomed: Option<GroomedBoot>,
    /// The values that the settings' queries have read so far.
    answers: Vec<Option<f64>>,
    faults: Vec<Fault>,
    ended: bool,
    interrupted: bool,
}

impl<'a> Simulation<'a> {
    /// The network at time 0.
    pub fn new(network: &'a Network, settings: &Settings) -> Result<Self, SetupError> {
        validate(network, settings)?;
        validate_links::check(network, settings)?;
        let look_backs = look_backs(network);
        let cost = RunCost::of(network, settings, &look_backs)?;
        let state = NetworkState::pack(network, settings, &look_backs);
        let conditions = StopConditions::new(network, settings);
        let mut simulation = Self {
            network,
            settings: settings.clone(),
            cost,
            agenda: Agenda::default(),
            state,
            phase: PhaseEngine::new(Some(pulp::Arch::new())),
            frame: None,
            fluid: None,
            on_fluid_model: None,
            fluid_work: 0.0,
            theory: OnceCell::new(),
            movement: MovementMeter::new(conditions.window, settings.margin),
            conditions,
            at_rest_since: None,
            reason_to_stop: None,
            unsettled: None,
            exact_ticks: 0.0,
            reframers: vec![],
            events: Events::new(network),
            outages: Outages::new(network),
            reboots: Reboots::default(),
            latest_ramp: BTreeMap::new(),
            latencies: BTreeMap::new(),
            window_open: false,
            program_end: None,
            program_nodes: ProgramNodes::default(),
            capture: None,
            firmware: None,
            groomed: None,
            answers: vec![],
            faults: vec![],
            ended: false,
            interrupted: false,
        };
        simulation.start()?;
        simulation.check_length()?;
        simulation.choose_engine();
        Ok(simulation)
    }

    /// Runs until the buffers have been centred, if they ever are.
    pub fn boot(&mut self, observer: &mut dyn Observer) {
        while self.settings.recenter != Moment::Never
            && self.process_due(&mut None)
            && self.capture.is_none()
        {
            self.step(None, observer, &mut None);
        }
    }

    /// Refuses a run that is by now known to be beyond a limit on its length. Once the boot is over,
    /// more is known: which events are to be run, and when. [`finish`](Self::finish) leaves events
    /// that are beyond a limit to the outlook.
    pub fn check_length(&self) -> Result<(), SetupError> {
        if self.ended { Ok(()) } else { self.cost.allow(self.least_length(), &self.settings) }
    }

    /// The logical latencies that centring captured, once it has happened.
    pub fn lsn(&self) -> Option<Lsn> {
        self.capture.as_ref().map(|capture| capture.lsn(&self.state))
    }

    /// Runs for as long as the settings ask, looks ahead over the lifetime if they give one, and
    /// gives the results.
    pub fn finish(mut self, observer: &mut dyn Observer) -> Outcome {
        if self.events.await_ticks() {
            self.boot(observer);
            self.plan_events_at_nominal_ticks();
        }
        self.run_to_end(observer);
        self.run_on(observer);
        let ahead = self.look_ahead(observer);
        self.results(ahead)
    }

    /// Samples of a link or node in a simulated second.
    pub(crate) fn samples_per_second(&self) -> f64 {
        self.cost.samples
    }

    /// Does all that is due at present, and tells whether the run goes on.
    fn process_due(&mut self, payload: &mut RunningProgram<'_, '_>) -> bool {
        self.answer_queries();
        self.run_firmware(payload.is_some());
        while !self.ended {
            let flow = match self.agenda.pop_due(self.state.now) {
                Some(action) => self.apply(action, payload),
                None => match self.finished_wait() {
                    Some(awaited) => self.end_wait(awaited, payload),
                    None => break,
                },
            };
            self.record_halt(flow);
        }
        self.end_at_dead_link();
        if !self.ended && payload.is_none() {
            self.give_up_if_due();
        }
        !self.ended
    }

    /// Runs until the stop conditions are met.
    fn run_to_end(&mut self, observer: &mut dyn Observer) {
        while self.process_due(&mut None) {
            let earliest_end = self.instant(self.conditions.earliest_end());
            let is_early = !self.has_reached(earliest_end);
            if !is_early && self.conditions.required().is_none() {
                break;
            }
            self.step(is_early.then_some(earliest_end), observer, &mut None);
        }
        self.write_back();
    }

    /// Ends the run if an engine or an action has stopped short.
    fn record_halt(&mut self, flow: ControlFlow<Halt>) {
        if flow.is_break() {
            self.ended = true;
            self.write_back();
        }
        match flow {
            ControlFlow::Continue(()) => {}
            ControlFlow::Break(Halt::Interrupted) => self.interrupted = true,
            ControlFlow::Break(Halt::Fault(FatalFault { kind, .. })) => self.record_fault(kind),
        }
    }

    fn record_fault(&mut self, kind: FaultKind) {
        let fault = Fault::new(self.now(), kind);
        self.faults.push(Fault { predicted: self.fluid.is_some(), ..fault });
    }

    fn has_reached(&self, time: Instant) -> bool {
        time.since(self.state.now) <= SIMULTANEOUS
    }

    fn now(&self) -> Seconds {
        rounded(self.state.timebase.seconds(self.state.now))
    }

    fn instant(&self, time: Seconds) -> Instant {
        self.state.timebase.instant(time)
    }
}

/// A time without its last digit, so that one that was asked for reads as it was given.
fn rounded(time: Seconds) -> Seconds {
    format!("{:.14e}", time.0).parse().map_or(time, Seconds)
}

#[cfg(test)]
mod tests;
