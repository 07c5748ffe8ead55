//! What actions do to the network.

use std::ops::ControlFlow;

use super::agenda::Action;
use super::capture::CapturedLsn;
use super::{RunningProgram, Simulation};
use crate::engine::{FatalFault, Halt, LatencyRamp, NodeState, Phases};
use crate::fluid::FluidEngine;
use crate::time::SIMULTANEOUS;
use crate::{Change, FaultKind, Link, LinkId, Moment, NodeId, Seconds};

impl Simulation<'_> {
    /// Carries out an action at the present instant.
    pub(super) fn apply(
        &mut self,
        action: Action,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        if let Action::TestRebooted { node, event } = action {
            return self.test_rebooted(node, event);
        }
        self.state.recorders.mark(self.state.timebase.seconds(self.state.now));
        self.note_rewiring();
        match action {
            Action::Centre | Action::OpenWindow | Action::CloseWindow => {
                self.write_back();
                self.phase.invalidate();
                self.frame = None;
            }
            Action::Event(event) => {
                self.note_disturbance(self.network.scheduled()[event].1.end(self.now()));
            }
            _ => self.note_disturbance(self.now()),
        }
        match action {
            Action::Event(event) => return self.carry_out(event, payload),
            Action::TestRebooted { .. } => {}
            Action::RampEnd { link, to, serial } => {
                if self.latest_ramp.get(&link) == Some(&serial) {
                    self.set_latency(link, to);
                }
            }
            Action::Connect(link) => self.connect(link, payload),
            Action::Reframe(node) => self.reframe(node),
            Action::ReframeTo(node, correction) => {
                self.touch_node(node).regulator.coefficients.bias = correction;
            }
            Action::Centre => {
                self.centre();
                self.adjust_buffers()?;
                self.choose_engine();
                self.plan_events_after_centring();
            }
            Action::OpenWindow => {
                let length = self.settings.waves.as_ref().map_or(0.0, |window| window.length.0);
                let end = Seconds(self.now().0 + length);
                self.window_open = true;
                self.conditions.extend_to(end);
                self.agenda.add(self.instant(end), Action::CloseWindow);
            }
            Action::CloseWindow => self.window_open = false,
        }
        ControlFlow::Continue(())
    }

    /// A node as it is at the present, to be changed.
    pub(super) fn touch_node(&mut self, node: NodeId) -> &mut NodeState {
        self.phase.touch_node(&mut self.state, node);
        self.frame.iter_mut().for_each(|frame| frame.note_change(node));
        &mut self.state.nodes[node.index()]
    }

    /// Brings a link and the clocks at its ends up to the present, for the link to be changed.
    pub(super) fn touch_link(&mut self, link: LinkId) {
        self.phase.touch_link(&mut self.state, link);
        let receiver = NodeId(self.state.links[link.index()].to);
        self.frame.iter_mut().for_each(|frame| frame.note_change(receiver));
    }

    /// Tells the engines that keep their own view of links and controllers that those will change.
    pub(super) fn note_rewiring(&mut self) {
        // The observer of a waveform window is shown the state anew.
        self.frame.take_if(|_| self.window_open);
        self.fluid.iter_mut().for_each(FluidEngine::rewire);
    }

    /// Has a node latch its present correction.
    pub(super) fn reframe(&mut self, node: NodeId) {
        self.touch_node(node).regulator.reframe();
        self.conditions.note_reframe(self.now());
    }

    /// Makes the change of the event at this position, and notes what became of it.
    fn carry_out(
        &mut self,
        event: usize,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        let mut flow = ControlFlow::Continue(());
        let has_effect = match self.network.scheduled()[event].1 {
            Change::Offset(node, to) => {
                std::mem::replace(&mut self.touch_node(node).oscillator.offset, to) != to
            }
            Change::Stop(node) => self.stop(node, event, payload),
            Change::Reboot(node) => self.reboot(node, event, payload),
            Change::Latency { link, to, over } => {
                let before = &self.state.links[link.index()];
                let differs = before.is_ramping || before.latency != self.state.timebase.ticks(to);
                flow = self.ramp_latency(link, to, over);
                differs
            }
            Change::Down(link) => self.take_down(link, event, payload),
            Change::Up(link) => self.bring_up(link, payload),
        };
        let (now, outcome) = (self.now(), &mut self.events.outcomes[event]);
        (outcome.time, outcome.has_effect) = (Some(now), has_effect);
        flow
    }

    /// Starts a change of latency. Frames cannot go back, so a cable grows by at most the time
    /// that passes; one that shrinks at once delivers the frames between in a burst.
    fn ramp_latency(&mut self, link: LinkId, to: Seconds, over: Seconds) -> ControlFlow<Halt> {
        self.touch_link(link);
        let (now, timebase) = (self.state.now, self.state.timebase);
        let latency = self.state.latency_at(link.0, now);
        let growth = timebase.ticks(to) - latency;
        let span = timebase.ticks(over).max(growth);
        let serial = self.agenda.serial();
        self.latest_ramp.insert(link, serial);
        if span > SIMULTANEOUS {
            let link_state = &mut self.state.links[link.index()];
            (link_state.latency, link_state.is_ramping) = (latency, true);
            self.state.ramps.insert(link.0, LatencyRamp { since: now, slope: growth / span });
            self.agenda.add(now.plus(span).tidied(), Action::RampEnd { link, to, serial });
            return ControlFlow::Continue(());
        }
        self.set_latency(link, to);
        let link_state = &self.state.links[link.index()];
        let can_spill = self.state.can_spill && link_state.has_buffer();
        if can_spill
            && link_state.level(self.state.lead_at(link.0, now)) > link_state.capacity.into()
        {
            let kind = FaultKind::Overflow(link);
            return ControlFlow::Break(Halt::Fault(FatalFault { time: now, kind }));
        }
        ControlFlow::Continue(())
    }

    fn set_latency(&mut self, link: LinkId, latency: Seconds) {
        self.touch_link(link);
        let link_state = &mut self.state.links[link.index()];
        (link_state.latency, link_state.is_ramping) = (self.state.timebase.ticks(latency), false);
        self.state.ramps.remove(&link.0);
        self.latencies.insert(link, latency);
    }

    fn centre(&mut self) {
        let (now, time) = (self.state.now, self.now());
        self.state.recorders.centre(now, time);
        self.state.can_spill = !self.settings.bottomless;
        self.conditions.centred = Some(time);
        let mut phases = Phases::for_leads(&self.state);
        for (id, link) in (0..).map(LinkId).zip(self.network.links()) {
            if self.state.links[id.index()].live {
                self.centre_at(id, link, phases.lead(&self.state, id.0));
            }
        }
        self.capture = Some(CapturedLsn::new(&self.state));
        if self.settings.waves.as_ref().is_some_and(|window| window.from == Moment::Settled) {
            self.agenda.add(now, Action::OpenWindow);
        }
    }

    /// Makes a live link's buffer, which holds its fill at present.
    pub(super) fn centre_link(&mut self, id: LinkId, link: Link) {
        self.centre_at(id, link, self.state.lead_at(id.0, self.state.now));
    }

    #[inline]
    fn centre_at(&mut self, id: LinkId, link: Link, lead: i64) {
        self.state.recorders.uncentred.remove(&id);
        self.state.links[id.index()].centre(lead, link.buffer, link.fill);
    }
}
