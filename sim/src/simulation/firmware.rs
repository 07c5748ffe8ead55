//! What the firmware's findings do to a run.

use std::ops::ControlFlow;

use super::Simulation;
use super::agenda::Action;
use crate::engine::{FatalFault, Halt};
use crate::firmware::{Firmware, sampled_lead};
use crate::time::Instant;
use crate::{FaultKind, LinkId, Procedure, Seconds, Unsettled};

/// The most control periods between two looks at a node that has handed over, on an exact engine
/// and on the fluid model.
const MOST_PERIODS: f64 = 100.0;
const MOST_FLUID_PERIODS: f64 = 1e4;

impl Simulation<'_> {
    /// Starts the firmware if the settings call for it. It takes over reframing.
    pub(super) fn start_firmware(&mut self) {
        if self.settings.procedure != Procedure::Ideal {
            let reframers = std::mem::take(&mut self.reframers);
            self.firmware = Some(Firmware::new(&self.state, self.conditions.window, &reframers));
        }
    }

    /// When the firmware next tests stability, while any node has yet to hand over.
    pub(super) fn next_firmware_test(&self) -> Option<Instant> {
        self.firmware.as_ref()?.next_test()
    }

    /// When an engine must stop for the firmware.
    pub(super) fn next_firmware_stop(&self) -> Option<Instant> {
        self.firmware.as_ref().filter(|_| !self.fluid_watches_margins())?.next_look()
    }

    /// Whether the fluid model itself finds a centred link that leaves its margin.
    fn fluid_watches_margins(&self) -> bool {
        self.fluid.is_some() && self.conditions.centred.is_some()
    }

    /// Lets the firmware look at the network, and ends the run if a node halts. A look passes
    /// over all links, so neither a program's many stops nor an action are a reason for one.
    pub(super) fn run_firmware(&mut self, has_program: bool) {
        if self.firmware.is_none() || self.ended || self.fluid_watches_margins() {
            return;
        }
        let is_due = |time: Option<Instant>| time.is_some_and(|time| self.has_reached(time));
        if (has_program || is_due(self.agenda.next_time())) && !is_due(self.next_firmware_stop()) {
            return;
        }
        self.write_back();
        let ranges: Vec<_> = self.movement.take_ranges(&mut self.state).collect();
        let now = self.now();
        let most_periods = if self.fluid.is_some() { MOST_FLUID_PERIODS } else { MOST_PERIODS };
        let Some(firmware) = &mut self.firmware else { return };
        let look = firmware.look(&mut self.state, now, &ranges, most_periods);
        for (node, correction) in look.stored {
            let time = Seconds(now.0 + self.network.control(node).reframe_wait.0);
            self.conditions.note_reframe(time);
            self.agenda.add(self.instant(time), Action::ReframeTo(node, correction));
        }
        if let Some(link) = look.lost {
            self.end_with(FaultKind::LostStability(link));
        }
    }

    /// Ends the run if a running node has a dead link. The link stays in the node's sum, where its
    /// counter falls by a frame at every tick: the node halts at once, or never hands over.
    pub(super) fn end_at_dead_link(&mut self) {
        let Some(firmware) = self.firmware.as_mut().filter(|_| !self.ended) else { return };
        let receiver = |link: LinkId| self.state.links[link.index()].to as usize;
        let mut dead = std::mem::take(&mut firmware.dead);
        dead.retain(|&link| self.state.nodes[receiver(link)].stopped.is_none());
        let halting = dead.iter().find(|&&link| firmware.hand_overs()[receiver(link)].is_some());
        match (halting, dead.first()) {
            (Some(&link), _) => self.end_with(FaultKind::LostStability(link)),
            (None, Some(&link)) => {
                self.unsettled = Some(Unsettled::DeadLink);
                self.end_with(FaultKind::NotSettled(Some(link)));
            }
            (None, None) => {}
        }
    }

    /// Gives each buffer, just centred, the level that auto-centring left it at.
    pub(super) fn keep_auto_centred_levels(&mut self) {
        let Some(firmware) = &self.firmware else { return };
        for (index, link) in self.network.links().enumerate() {
            if let Some(middle) = firmware.middle(index).filter(|_| self.state.links[index].live) {
                let lead = sampled_lead(&self.state, LinkId(index as u32));
                let link_state = &mut self.state.links[index];
                link_state.lambda = i64::from(link.fill) - middle;
                // Centring read the lead at any point of a tick, which is no sample.
                link_state.take_counter_range();
                link_state.forget_occupancies();
                link_state.observe(lead, lead);
            }
        }
        self.state.stability.held = self.state.links.iter().map(|link| link.reference).collect();
    }

    fn end_with(&mut self, kind: FaultKind) {
        self.record_halt(ControlFlow::Break(Halt::Fault(FatalFault {
            time: self.state.now,
            kind,
        })));
    }
}
