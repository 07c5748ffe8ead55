//! Decides when the network has settled, and when a run stops waiting for that.

use std::ops::ControlFlow;

use super::agenda::Action;
use super::stop_conditions::{Awaited, MINUTE, earlier, later};
use super::theory::Theory;
use super::{RunningProgram, Simulation};
use crate::engine::{FatalFault, Halt};
use crate::time::Instant;
use crate::{FaultKind, LinkId, Moment, Rules, Seconds, Unsettled};

/// The time constants for which no counter may move by more than the margin. Of a decay that
/// passes this test, less than a third of the margin is left.
const STILL_TIME_CONSTANTS: f64 = 1.5;
/// The time constants for which a run waits however the counters move.
const PATIENT_TIME_CONSTANTS: f64 = 10.0;
/// The longest wait for a network that keeps converging, unless its window is longer still.
const LONGEST_WAIT: Seconds = Seconds(86_400.0);
/// The work after which a wait of over a minute is given up.
const WAIT_BUDGET: f64 = 3e10;

impl Simulation<'_> {
    pub(super) fn theory(&self) -> Theory {
        *self.theory.get_or_init(|| Theory::of(self.network))
    }

    /// The first wait that the network has satisfied by now.
    pub(super) fn finished_wait(&mut self) -> Option<Awaited> {
        if self.next_reading().is_some_and(|time| self.has_reached(time)) {
            self.read_movement();
        }
        if self.next_firmware_test().is_some() {
            return None;
        }
        self.conditions.awaited().find(|&awaited| {
            let disturbed = self.conditions.last_disturbance(awaited);
            self.has_reached(self.end_of(awaited))
                || self.at_rest_since.is_some_and(|since| since >= disturbed)
        })
    }

    /// Does what was waiting for the network to settle.
    pub(super) fn end_wait(
        &mut self,
        awaited: Awaited,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        match awaited {
            Awaited::FirstSettling => {
                self.conditions.settled = Some(self.now());
                for node in std::mem::take(&mut self.reframers) {
                    self.apply(Action::Reframe(node), payload)?;
                }
                let from = self.settings.waves.as_ref().map(|window| window.from);
                if from == Some(Moment::Settled) && self.settings.recenter == Moment::Never {
                    self.apply(Action::OpenWindow, payload)?;
                }
            }
            Awaited::Centring => self.apply(Action::Centre, payload)?,
            Awaited::End => self.conditions.note_final_settling(),
        }
        ControlFlow::Continue(())
    }

    /// Notes that something moves the counters until `time`, so that what they did before says
    /// nothing about settling.
    pub(super) fn note_disturbance(&mut self, time: Seconds) {
        self.movement.restart(time);
        self.firmware.iter_mut().for_each(|firmware| firmware.note_disturbance(self.state.now));
        (self.at_rest_since, self.reason_to_stop) = (None, None);
    }

    /// When the stability detector ends a wait, if no counter strays before then.
    pub(super) fn end_of(&self, awaited: Awaited) -> Instant {
        let calm_since = self.state.timebase.seconds(self.state.stability.calm_since);
        let calm = self.instant(self.conditions.end_of(awaited, calm_since));
        match self.next_firmware_test() {
            Some(test) => calm.latest(test),
            // The firmware has brought the network up.
            None if self.firmware.is_some() && awaited != Awaited::End => self.state.now,
            None => calm,
        }
    }

    /// When the counters' movement is next measured.
    pub(super) fn next_reading(&self) -> Option<Instant> {
        let is_waiting = self.conditions.awaited().next().is_some();
        (is_waiting && self.settings.rules != Rules::FirstRelease)
            .then(|| self.instant(self.movement.next_reading()))
    }

    /// When the run stops waiting for the network to settle, as far as is known, and why. Only a
    /// timeout cuts a stated duration short.
    pub(super) fn deadline(&self) -> Option<(Instant, Unsettled)> {
        let required = self.conditions.required();
        let is_booting = self.conditions.settled.is_none() || required == Some(Awaited::Centring);
        let timeout = self.settings.timeout.filter(|_| is_booting);
        let own = required.and_then(|required| match self.settings.rules {
            Rules::FirstRelease if timeout.is_some() => None,
            Rules::FirstRelease => {
                let patience = later(MINUTE, self.settings.duration.unwrap_or_default());
                let disturbed = self.conditions.last_disturbance(required);
                let start = later(disturbed, self.conditions.last_start);
                Some((Seconds(start.0 + patience.0), Unsettled::FirstReleaseLimit))
            }
            Rules::Lifetime => self.reason_to_stop.map(|why| (Seconds(0.0), why)),
        });
        let own = own.map(|(time, why)| (later(time, self.conditions.earliest_end()), why));
        let ends = timeout.map(|time| (time, Unsettled::Timeout)).into_iter().chain(own);
        let (time, why) = ends.min_by(|one, other| one.0.0.total_cmp(&other.0.0))?;
        Some((self.instant(time), why))
    }

    /// Ends the run if its deadline has come.
    pub(super) fn give_up_if_due(&mut self) {
        if let Some((_, why)) = self.deadline().filter(|&(time, _)| self.has_reached(time)) {
            self.unsettled = Some(why);
            let kind = FaultKind::NotSettled(self.most_restless_link());
            let fault = FatalFault { time: self.state.now, kind };
            self.record_halt(ControlFlow::Break(Halt::Fault(fault)));
        }
    }

    /// Applies the second test of settling, and judges whether waiting is worth while.
    fn read_movement(&mut self) {
        let now = self.now();
        let reading = self.movement.read(&mut self.state, now);
        let waited = Seconds(now.0 - self.movement.origin.0);
        // Theory is asked last, because on a large network that takes a while.
        let still = now.0 - reading.still_since.0;
        let is_at_rest = still >= self.conditions.window.0
            && still
                >= (self.theory().time_constant)
                    .map_or(waited.0 / 4.0, |time| STILL_TIME_CONSTANTS * time.0);
        self.at_rest_since = is_at_rest.then_some(reading.still_since);

        let Some(required) = self.conditions.required() else { return };
        if self.conditions.last_disturbance(required) > now {
            return;
        }
        if let Some(is_slowing) = reading.is_slowing {
            self.reason_to_stop = if is_slowing { None } else { self.reason_to_give_up(waited) };
        }
        let longest = earlier(LONGEST_WAIT, self.cost.longest_run());
        let longest = later(longest, Seconds(4.0 * self.conditions.window.0));
        if waited > longest || (waited > MINUTE && self.work() > WAIT_BUDGET) {
            self.reason_to_stop = self.reason_to_stop.or(Some(Unsettled::TooSlow));
        }
    }

    /// Why to stop waiting for counters that are not slowing down, if it is time to.
    fn reason_to_give_up(&self, waited: Seconds) -> Option<Unsettled> {
        let (never_settles, patience) = (self.theory().never_settles, self.patience());
        let has_timeout = self.settings.timeout.is_some_and(|timeout| timeout > self.now());
        // Theory describes the network after all of its events.
        let by_theory = never_settles.filter(|_| self.conditions.last_event <= self.now());
        by_theory.or((waited >= patience && !has_timeout).then_some(Unsettled::NotConverging))
    }

    /// Whether to give up on a rebooted node's links after this long. Only a timeout cuts a stated
    /// duration short.
    pub(super) fn has_waited_in_vain(&self, waited: Seconds) -> bool {
        if let Some(timeout) = self.settings.timeout {
            return waited >= timeout;
        }
        let least = later(MINUTE, Seconds(4.0 * self.conditions.window.0));
        waited >= least
            && self.settings.duration.is_none_or(|duration| duration < self.now())
            && (waited >= earlier(self.patience(), LONGEST_WAIT) || self.work() > WAIT_BUDGET)
    }

    /// For how long a run waits however the counters move.
    fn patience(&self) -> Seconds {
        let Theory { time_constant, ringing, .. } = self.theory();
        let expected =
            PATIENT_TIME_CONSTANTS * time_constant.unwrap_or_default().0 + 2.0 * ringing.0;
        Seconds(expected.max(MINUTE.0).max(4.0 * self.conditions.window.0))
    }

    /// The live link whose ends differ most in frequency.
    fn most_restless_link(&self) -> Option<LinkId> {
        let live =
            (0..).map(LinkId).zip(&self.state.links).filter(|(_, link_state)| link_state.live);
        let rates = live.map(|(link, _)| (link, self.state.frame_rates(link.0)));
        let gaps = rates.map(|(link, [sent, taken])| (link, (sent - taken).abs()));
        gaps.reduce(|best, other| if other.1 > best.1 { other } else { best }).map(|(link, _)| link)
    }
}
