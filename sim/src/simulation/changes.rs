//! What actions do to the network.

use std::ops::ControlFlow;

use super::agenda::Action;
use super::capture::CapturedLsn;
use super::{RunningProgram, Simulation};
use crate::engine::{FatalFault, Halt, LatencyRamp, NodeState};
use crate::fluid::FluidEngine;
use crate::time::SIMULTANEOUS;
use crate::{Change, FaultKind, Frames, Link, LinkId, Moment, NodeId, Seconds};

impl Simulation<'_> {
    /// Carries out an action at the present instant.
    pub(super) fn apply(
        &mut self,
        action: Action,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        self.frame = None;
        self.fluid.iter_mut().for_each(FluidEngine::rewire);
        if matches!(action, Action::Centre | Action::OpenWindow | Action::CloseWindow) {
            self.write_back();
            self.phase.invalidate();
        } else {
            let over = match action {
                Action::Change(Change::Latency { over, .. }) => over,
                _ => Seconds(0.0),
            };
            self.note_disturbance(Seconds(self.now().0 + over.0));
        }
        match action {
            Action::Change(change) => return self.change(change, payload),
            Action::RampEnd { link, to, serial } => {
                if self.latest_ramp.get(&link) == Some(&serial) {
                    self.set_latency(link, to);
                }
            }
            Action::Connect(link) => self.connect(link, payload),
            Action::Reframe(node) => {
                self.touch_node(node).regulator.reframe();
                self.conditions.note_reframe(self.now());
            }
            Action::ReframeTo(node, correction) => {
                self.touch_node(node).regulator.coefficients.bias = correction;
            }
            Action::Centre => {
                self.centre();
                self.adjust_buffers()?;
                self.choose_engine();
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
        &mut self.state.nodes[node.index()]
    }

    /// Brings a link and the clocks at its ends up to the present, for the link to be changed.
    pub(super) fn touch_link(&mut self, link: LinkId) {
        self.phase.touch_link(&mut self.state, link);
    }

    fn change(
        &mut self,
        change: Change,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        match change {
            Change::Offset(node, to) => self.touch_node(node).oscillator.offset = to,
            Change::Stop(node) => self.stop(node, payload),
            Change::Latency { link, to, over } => return self.ramp_latency(link, to, over),
            Change::Down(link) => {
                self.kept_down.insert(link);
                self.disconnect(link, payload);
            }
            Change::Up(link) => {
                self.kept_down.remove(&link);
                self.connect(link, payload);
            }
        }
        ControlFlow::Continue(())
    }

    fn stop(&mut self, node: NodeId, payload: &mut RunningProgram<'_, '_>) {
        if self.state.nodes[node.index()].stopped.is_some() {
            return;
        }
        let mut links =
            [self.state.incoming.of(node.index()), self.state.outgoing(node.index())].concat();
        links.sort_unstable();
        links.into_iter().for_each(|link| self.disconnect(LinkId(link), payload));
        let (now, node_state) = (self.state.now, self.touch_node(node));
        node_state.stopped = Some(node_state.count_at(now));
        if let Some(payload) = payload {
            payload.halt(node, self.now());
        }
    }

    /// When the first frame can cross a link.
    pub(super) fn link_up_time(link: Link, start: impl Fn(NodeId) -> Seconds) -> Seconds {
        let sender = start(link.from).0;
        Seconds(start(link.to).0.max(if sender > 0.0 { sender + link.latency.0 } else { 0.0 }))
    }

    /// Brings a link up, if nothing keeps it down.
    fn connect(&mut self, id: LinkId, payload: &mut RunningProgram<'_, '_>) {
        let (link, now) = (self.network.link(id), self.state.now);
        let link_up_time = Self::link_up_time(link, |node| self.network.node(node).start);
        let stopped = |node: NodeId| self.state.nodes[node.index()].stopped.is_some();
        if self.state.links[id.index()].live
            || self.kept_down.contains(&id)
            || stopped(link.from)
            || stopped(link.to)
            || self.state.timebase.instant(link_up_time).since(now) > SIMULTANEOUS
        {
            return;
        }
        self.touch_link(id);
        let lead = self.state.lead_at(id.0, now);
        self.state.links[id.index()].open(lead);
        self.state.stability.note_stray(now);
        if let Some(capture) = &mut self.capture {
            let known = capture.has(id);
            capture.keep(&self.state, id);
            self.centre_link(id, link);
            if let Some(payload) = payload.as_mut().filter(|_| known) {
                let (head, taken_at) = self.next_frame(id);
                payload.open(id, head, taken_at);
            }
        }
    }

    fn disconnect(&mut self, link: LinkId, payload: &mut RunningProgram<'_, '_>) {
        self.firmware.iter_mut().for_each(|firmware| firmware.dead.push(link));
        if self.state.links[link.index()].live {
            self.touch_link(link);
            let lead = self.state.lead_at(link.0, self.state.now);
            self.state.links[link.index()].close(lead);
            self.record_fault(FaultKind::LinkDown(link));
            let known = self.capture.as_ref().is_some_and(|capture| capture.has(link));
            if let Some(payload) = payload.as_mut().filter(|_| known) {
                payload.close(link, self.now());
            }
        }
    }

    /// The stamp of the next frame that a centred link's receiver takes, and its count then.
    pub(super) fn next_frame(&self, link: LinkId) -> (Frames, Frames) {
        let link_state = &self.state.links[link.index()];
        let count = self.state.nodes[link_state.to as usize].frames_at(self.state.now) + 1;
        (Frames(count - link_state.lambda), Frames(count))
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
        let can_spill = self.state.can_spill && link_state.live;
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
        for (id, link) in (0..).map(LinkId).zip(self.network.links()) {
            if self.state.links[id.index()].live {
                self.centre_link(id, link);
            }
        }
        self.capture = Some(CapturedLsn::new(&self.state));
        if self.settings.waves.as_ref().is_some_and(|window| window.from == Moment::Settled) {
            self.agenda.add(now, Action::OpenWindow);
        }
    }

    fn centre_link(&mut self, id: LinkId, link: Link) {
        let lead = self.state.lead_at(id.0, self.state.now);
        self.state.links[id.index()].centre(lead, link.buffer, link.fill);
    }
}
