//! A run of a bittide network, from boot to outcome. It decides what happens when, and leaves the
//! time between to the engines.

mod agenda;
mod capture;
mod changes;
mod check;
mod course;
mod program;
mod results;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use agenda::{Action, Agenda};
use capture::Capture;
use check::Load;
pub use check::SetupError;
pub(crate) use check::sense;
use course::{Course, Wait, later};

use crate::engine::{Audience, Breach, Fabric, FrameEngine, Halt, PhaseEngine, reaches};
use crate::payload::Payload;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{
    Engine, Fault, FaultKind, Law, LinkId, Lsn, Moment, Network, NodeId, Observer, Outcome,
    Seconds, Settings,
};

/// The program in the frames, while one runs.
type Carried<'a, 'p> = Option<&'a mut (dyn Payload + 'p)>;

/// Departures from the network as described, to find out what would have worked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trial {
    /// Buffers neither overflow nor underflow.
    pub(crate) bottomless: bool,
    /// Every buffer has this size, and is centred at half of it.
    pub(crate) buffer: Option<u32>,
    /// Every gain is multiplied by this.
    pub(crate) gain: Option<f64>,
    /// Every step is multiplied by this.
    pub(crate) step: Option<f64>,
    /// The run lasts at least this long.
    pub(crate) least: Seconds,
    /// The run is interrupted then.
    pub(crate) cut_off: Option<Seconds>,
}

/// A bittide network as it runs.
///
/// Call [`boot`](Self::boot), then [`run_program`](Self::run_program) if there is a program, then
/// [`finish`](Self::finish), which on its own does a whole run without one. After a fault that
/// ends the run, the remaining calls simulate nothing. Large networks use the current `rayon`
/// pool; the results do not depend on its size.
pub struct Simulation<'a> {
    network: &'a Network,
    settings: Settings,
    trial: Trial,
    load: Load,
    fabric: Fabric,
    phase: PhaseEngine,
    frame: Option<FrameEngine>,
    agenda: Agenda,
    course: Course,
    /// When the last node or link starts.
    last_start: Seconds,
    /// The nodes that reframe once the network has settled.
    reframers: Vec<NodeId>,
    /// The links that an event keeps down.
    cut: BTreeSet<LinkId>,
    /// The serial number of each link's latest change of latency.
    latest_stretch: BTreeMap<LinkId, usize>,
    /// The latencies that events have changed.
    latencies: BTreeMap<LinkId, Seconds>,
    window_open: bool,
    /// When the program is expected to end.
    program_end: Seconds,
    capture: Option<Capture>,
    faults: Vec<Fault>,
    ended: bool,
    interrupted: bool,
}

impl<'a> Simulation<'a> {
    /// The network at time 0.
    pub fn new(network: &'a Network, settings: &Settings) -> Result<Self, SetupError> {
        Self::trial(network, settings, Trial::default())
    }

    pub(crate) fn trial(
        network: &'a Network,
        settings: &Settings,
        trial: Trial,
    ) -> Result<Self, SetupError> {
        check::sense(network, settings)?;
        let reaches = reaches(network);
        let load = Load::of(network, &reaches)?;
        let fabric = Fabric::gather(network, settings, &reaches);
        let mut simulation = Self {
            network,
            settings: settings.clone(),
            trial,
            load,
            agenda: Agenda::default(),
            fabric,
            phase: PhaseEngine::new(Some(pulp::Arch::new())),
            frame: None,
            course: Course::new(network, settings),
            last_start: Seconds(0.0),
            reframers: vec![],
            cut: BTreeSet::new(),
            latest_stretch: BTreeMap::new(),
            latencies: BTreeMap::new(),
            window_open: false,
            program_end: Seconds(0.0),
            capture: None,
            faults: vec![],
            ended: false,
            interrupted: false,
        };
        simulation.plan()?;
        load.allow(simulation.horizon(), settings)?;
        Ok(simulation)
    }

    /// Runs until the buffers have been centred, if they ever are.
    pub fn boot(&mut self, observer: &mut dyn Observer) {
        while self.settings.recenter != Moment::Never
            && self.attend(&mut None)
            && self.capture.is_none()
        {
            self.step(None, observer, &mut None);
        }
    }

    /// The logical latencies that centring captured, once it has happened.
    pub fn lsn(&self) -> Option<Lsn> {
        self.capture.as_ref().map(|capture| capture.lsn(&self.fabric))
    }

    /// Runs for as long as the settings ask, and gives the results.
    pub fn finish(mut self, observer: &mut dyn Observer) -> Outcome {
        while self.attend(&mut None) {
            let least = self.instant(self.course.least());
            let short = !self.has_reached(least);
            if !short && self.course.wait().is_none() {
                break;
            }
            self.step(short.then_some(least), observer, &mut None);
        }
        self.results()
    }

    /// Samples of a link or node in a simulated second.
    pub(crate) fn samples_per_second(&self) -> f64 {
        self.load.samples
    }

    /// Brings up the links that run from the start, and fills the agenda.
    fn plan(&mut self) -> Result<(), SetupError> {
        let network = self.network;
        let timebase = self.fabric.timebase;
        let mut schedule = |time, action| self.agenda.add(timebase.instant(time), action);
        self.course.last_at_least(self.trial.least);
        network.events().iter().for_each(|e| schedule(e.at, Action::Change(e.change)));
        let mut starts = Vec::with_capacity(network.node_count());
        for (id, station) in (0..).map(NodeId).zip(&mut self.fabric.stations) {
            starts.push(network.node(id).start);
            station.regulator.scale(self.trial.gain.unwrap_or(1.0), self.trial.step.unwrap_or(1.0));
            if !(0.0 < station.clock.newest().rate
                && station.clock.newest().rate < 2.0 * station.pace)
            {
                let cause = "its oscillator must start within ±1,000,000 ppm";
                return Err(SetupError::Invalid {
                    part: format!("node {}", network.name(id)),
                    cause,
                });
            }
            match network.control(id).law {
                Law::Reframe(Moment::Settled) => self.reframers.push(id),
                Law::Reframe(Moment::At(time)) => {
                    schedule(time, Action::Reframe(id));
                    self.course.reframed(time);
                }
                _ => {}
            }
        }
        self.last_start = starts.iter().copied().fold(Seconds(0.0), later);
        for (id, link) in (0..).zip(network.links()) {
            let first_light = Self::first_light(link, |node| starts[node.index()]);
            self.last_start = later(self.last_start, first_light);
            if first_light.0 > 0.0 {
                schedule(first_light, Action::Connect(LinkId(id)));
            } else {
                let lead = self.fabric.lead_at(id, self.fabric.now);
                self.fabric.wires[id as usize].open(lead);
            }
        }
        self.fabric.stability.stirred(timebase.instant(self.last_start));
        if let Moment::At(time) = self.settings.recenter {
            schedule(time, Action::Centre);
        }
        if let Some(Moment::At(time)) = self.settings.waves.as_ref().map(|window| window.from) {
            schedule(time, Action::OpenWindow);
        }
        Ok(())
    }

    /// Does all that is due at present, and tells whether the run goes on.
    fn attend(&mut self, payload: &mut Carried<'_, '_>) -> bool {
        while !self.ended {
            let flow = match self.agenda.pop_due(self.fabric.now) {
                Some(action) => self.act(action, payload),
                None => match self.waits().find(|&wait| self.has_reached(self.end_of(wait))) {
                    Some(wait) => self.settle(wait, payload),
                    None => break,
                },
            };
            self.heed(flow);
        }
        if !self.ended && payload.is_none() {
            if self.deadline().is_some_and(|deadline| self.has_reached(deadline)) {
                let kind = FaultKind::NotSettled(self.most_restless_link());
                self.heed(ControlFlow::Break(Halt::Breach(Breach { time: self.fabric.now, kind })));
            } else if self.trial.cut_off.is_some_and(|time| self.has_reached(self.instant(time))) {
                self.heed(ControlFlow::Break(Halt::Interrupted));
            }
        }
        !self.ended
    }

    fn waits(&self) -> impl Iterator<Item = Wait> + use<> {
        self.course.settled.is_none().then_some(Wait::First).into_iter().chain(self.course.wait())
    }

    fn end_of(&self, wait: Wait) -> Instant {
        let calm_since = self.fabric.timebase.seconds(self.fabric.stability.calm_since);
        self.instant(self.course.ends(wait, calm_since))
    }

    /// When the run stops waiting for the network to settle. It never cuts a run short.
    fn deadline(&self) -> Option<Instant> {
        let deadline = self.course.deadline(self.course.wait()?, self.last_start);
        Some(self.instant(later(deadline, self.course.least())))
    }

    fn settle(&mut self, wait: Wait, payload: &mut Carried<'_, '_>) -> ControlFlow<Halt> {
        match wait {
            Wait::First => {
                self.course.settled = Some(self.now());
                for node in std::mem::take(&mut self.reframers) {
                    self.act(Action::Reframe(node), payload)?;
                }
                let from = self.settings.waves.as_ref().map(|window| window.from);
                if from == Some(Moment::Settled) && self.settings.recenter == Moment::Never {
                    self.act(Action::OpenWindow, payload)?;
                }
            }
            Wait::Centring => self.act(Action::Centre, payload)?,
            Wait::End => self.course.rest(),
        }
        ControlFlow::Continue(())
    }

    /// Runs an engine until something may be due, or until `limit`.
    fn step(
        &mut self,
        limit: Option<Instant>,
        observer: &mut dyn Observer,
        payload: &mut Carried<'_, '_>,
    ) {
        let cut_off = self.trial.cut_off.map(|time| self.instant(time));
        let deadline = self.deadline().filter(|_| payload.is_none());
        let stops = [limit, self.agenda.next_time(), deadline, cut_off].into_iter().flatten();
        let stops = stops.chain(self.waits().map(|wait| self.end_of(wait)));
        let until = stops.reduce(Instant::earliest).unwrap_or(self.fabric.now);
        let horizon = self.horizon();
        let flow = if self.window_open || self.settings.engine == Engine::Frame {
            let window = self.settings.waves.as_ref().filter(|_| self.window_open);
            let watch = window.map_or(&[][..], |window| &window.nodes);
            let mut audience = Audience { observer, payload: payload.as_deref_mut(), horizon };
            self.phase.disturb();
            let new = || FrameEngine::new(&self.fabric, watch, &mut audience);
            self.frame.get_or_insert_with(new).run(&mut self.fabric, until, &mut audience)
        } else {
            let mut progress =
                |now| observer.progress(now, horizon).map_break(|()| Halt::Interrupted);
            let flow = self.phase.run(&mut self.fabric, until, &mut progress);
            if let Some(payload) = payload {
                self.catch_up(*payload, matches!(flow, ControlFlow::Break(Halt::Breach(_))));
            }
            flow
        };
        self.heed(flow);
        if !self.ended
            && observer.progress(self.fabric.timebase.seconds(self.fabric.now), horizon).is_break()
        {
            self.heed(ControlFlow::Break(Halt::Interrupted));
        }
    }

    fn heed(&mut self, flow: ControlFlow<Halt>) {
        self.ended |= flow.is_break();
        match flow {
            ControlFlow::Continue(()) => {}
            ControlFlow::Break(Halt::Interrupted) => self.interrupted = true,
            ControlFlow::Break(Halt::Breach(Breach { kind, .. })) => {
                self.faults.push(Fault { time: self.now(), kind });
            }
        }
    }

    /// When the run ends if the network stays calm.
    fn horizon(&self) -> Seconds {
        let settles =
            self.course.wait().map(|wait| self.fabric.timebase.seconds(self.end_of(wait)));
        [self.program_end, settles.unwrap_or_default()].into_iter().fold(self.course.least(), later)
    }

    fn has_reached(&self, time: Instant) -> bool {
        time.since(self.fabric.now) <= SIMULTANEOUS
    }

    /// The present, without the last digit, so that a time that was asked for reads as it was given.
    fn now(&self) -> Seconds {
        let exact = self.fabric.timebase.seconds(self.fabric.now);
        format!("{:.14e}", exact.0).parse().map_or(exact, Seconds)
    }

    fn instant(&self, time: Seconds) -> Instant {
        self.fabric.timebase.instant(time)
    }
}

#[cfg(test)]
mod tests;
