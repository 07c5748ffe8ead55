//! Judges a centred network over its lifetime: exactly while its transients last, then by the
//! outlook, and exactly again where the outlook is too close to call.

use super::Simulation;
use super::outlook::Foreseen;
use super::stop_conditions::{MINUTE, earlier, later};
use crate::{Caution, Engine, FaultKind, Forecast, NodeId, Observer, Outlook, Rules, Seconds};

/// The time constants after which transients count as dead.
const TRANSIENT_TIME_CONSTANTS: f64 = 5.0;
/// The work that a run spends on its transients after centring.
const TRANSIENT_BUDGET: f64 = 5e8;
/// The work that an exact engine may spend on deciding near a limit.
const DECISION_BUDGET: f64 = 1.5e9;
/// The work that an outlook may take if the verdict rests on it.
const OUTLOOK_BUDGET: f64 = 1e10;
/// The work that an outlook that only warns may take on up to this many links, however short the
/// run. On more links it gets a share of the run's work.
const WARNING_BUDGET: (f64, usize) = (3e8, 4096);
const WARNING_SHARE: f64 = 0.25;
/// The work for each link with less than which an outlook is not worth starting.
const LEAST_OUTLOOK_WORK: f64 = 5e3;

/// What a run has found beyond its simulated time.
#[derive(Default)]
pub(super) struct LookAhead {
    pub(super) outlook: Option<Outlook>,
    pub(super) cautions: Vec<Caution>,
    /// The frames that buffers need on each side of their fill in the judged part of the outlook.
    pub(super) half_depth: Option<i64>,
}

impl Simulation<'_> {
    /// Whether the verdict covers the lifetime, and not only the simulated time.
    fn judges_lifetime(&self) -> bool {
        let duration = self.settings.duration.unwrap_or_default();
        self.settings.rules == Rules::Lifetime
            && self.conditions.centred.is_some_and(|centred| duration <= centred)
    }

    /// When the lifetime ends, if there is one.
    fn lifetime_end(&self) -> Option<Seconds> {
        let start = later(self.conditions.centred?, self.conditions.last_event);
        Some(Seconds(
            later(start, self.program_end.unwrap_or_default()).0 + self.settings.lifetime?.0,
        ))
    }

    /// Goes on through the events that follow centring, and until the transients have died.
    pub(super) fn run_on(&mut self, observer: &mut dyn Observer) {
        if self.ended || !self.judges_lifetime() {
            return;
        }
        // A reboot puts the last event off until its node's links are stable.
        let mut reached = None;
        while reached.replace(self.conditions.last_event) != Some(self.conditions.last_event)
            && self.cost.allow(self.conditions.last_event, &self.settings).is_ok()
        {
            self.run_until(self.conditions.last_event, observer);
        }
        if self.settings.engine == Engine::Frame {
            // The phase engine gives the same results, and nothing is carried from here on.
            (self.settings.engine, self.frame) = (Engine::Phase, None);
        }
        let (start, window) = (self.now(), self.conditions.window);
        let transients = match self.theory().time_constant {
            Some(time_constant) => TRANSIENT_TIME_CONSTANTS * time_constant.0,
            None => later(self.conditions.settled.unwrap_or_default(), window).0 * 2.0,
        };
        // The fluid engine covers the span that an exact one would.
        let affordable = self.exact_reach(self.work() + TRANSIENT_BUDGET);
        let latest = self.lifetime_end().map_or(affordable, |end| earlier(end, affordable));
        // A network that was centred at a stated time may have yet to settle, and then to reframe.
        let patience = self.settings.timeout.unwrap_or(Seconds(start.0 + MINUTE.0));
        let patience = self.instant(earlier(patience, latest));
        while self.process_due(&mut None)
            && self.conditions.settled.is_none()
            && !self.has_reached(patience)
        {
            self.step(Some(patience), observer, &mut None);
        }
        let disturbed = later(start, self.conditions.last_reframe);
        self.run_until(earlier(Seconds(disturbed.0 + transients.max(window.0)), latest), observer);
    }

    /// Covers the rest of the lifetime. A fault that is foreseen in the judged span joins the
    /// run's faults.
    pub(super) fn look_ahead(&mut self, observer: &mut dyn Observer) -> LookAhead {
        if self.settings.lifetime.is_none() {
            return LookAhead::default();
        }
        let is_judged = self.judges_lifetime();
        let foreseen = match self.lifetime_end() {
            None => Err("the buffers were not centred".to_owned()),
            Some(end) if is_judged => self.foresee_and_decide(end, observer),
            Some(end) => self.foresee_for_warnings(end, observer),
        };
        let mut outlook = Outlook {
            verdict: Forecast::Holds,
            until: later(self.lifetime_end().unwrap_or_default(), self.now()),
            fault: None,
            occupancy: None,
            reason: None,
            is_judged,
            course: Default::default(),
        };
        let mut ahead = LookAhead::default();
        let mut unknown = |reason: String| {
            (outlook.verdict, outlook.until) = (Forecast::Unknown, self.now());
            outlook.reason = Some(reason);
        };
        match foreseen {
            Err(reason) => unknown(reason),
            Ok(None) if self.interrupted => unknown("the run was interrupted".to_owned()),
            Ok(None) => match self.faults.last().filter(|_| self.ended) {
                Some(fault) if matches!(fault.kind, FaultKind::NotSettled(_)) => {
                    unknown("the network did not settle".to_owned());
                }
                fault => outlook.fault = fault.cloned(),
            },
            Ok(Some(Foreseen {
                fault,
                near_limit,
                occupancy,
                half_depth,
                random_walk,
                course,
            })) => {
                match fault.clone() {
                    Some(fault) if is_judged => self.faults.push(fault),
                    Some(fault) => ahead.cautions.push(Caution::LaterFault(fault)),
                    None => {
                        let near_limit = near_limit.filter(|_| is_judged);
                        ahead.cautions.extend(near_limit.map(|(_, link)| Caution::NearLimit(link)));
                    }
                }
                ahead.cautions.extend(random_walk);
                ahead.half_depth = half_depth.filter(|_| is_judged);
                (outlook.fault, outlook.occupancy, outlook.course) = (fault, occupancy, course);
            }
        }
        if outlook.fault.is_some() {
            outlook.verdict = Forecast::Fails;
        }
        LookAhead { outlook: Some(outlook), ..ahead }
    }

    /// The outlook of a run that is judged by it; none if the run itself has got to an end. While
    /// the outlook comes near a limit that the budget reaches, the exact engine goes on.
    fn foresee_and_decide(
        &mut self,
        end: Seconds,
        observer: &mut dyn Observer,
    ) -> Result<Option<Foreseen>, String> {
        let (allowance, centred) = (self.work() + DECISION_BUDGET, self.conditions.centred);
        while !self.ended && !self.has_reached(self.instant(end)) {
            let foreseen = match self.foresee(end, OUTLOOK_BUDGET, observer) {
                Err(_) if !self.ended && self.work() < allowance && self.is_worth_simulating() => {
                    self.run_until(earlier(self.exact_reach(allowance), end), observer);
                    continue;
                }
                foreseen => foreseen?,
            };
            let fault_time = foreseen.fault.as_ref().map(|fault| fault.time);
            let near = foreseen.near_limit.map(|(time, _)| time).or(fault_time);
            let affordable = earlier(self.exact_reach(allowance), end);
            let can_decide = self.fluid.is_none() && self.work() < allowance;
            let Some(near) = near.filter(|&time| can_decide && time <= affordable) else {
                return Ok(Some(foreseen));
            };
            // A buffer may only pass by a limit, so the outlook is taken again in between.
            let centred = centred.unwrap_or_default().0;
            let next = centred + 4.0 * (near.0 - centred).max(self.conditions.window.0);
            self.run_until(earlier(Seconds(next), affordable), observer);
        }
        Ok(None)
    }

    /// Whether an exact engine should stand in for a missing outlook. Only drift and wander move
    /// buffers whose transients have died, and the cost of a law of the user's own is not known.
    fn is_worth_simulating(&self) -> bool {
        let drifts = self.state.running().any(|(_, node)| node.oscillator.drifts());
        let is_custom = |node| self.network.control(NodeId(node)).gains().is_none();
        self.fluid.is_none()
            && (drifts || self.may_wander_out_of_range())
            && !(0..self.network.node_count() as u32).any(is_custom)
    }

    /// The outlook of a run that is not judged by it, unless it would cost much beside the run.
    fn foresee_for_warnings(
        &mut self,
        end: Seconds,
        observer: &mut dyn Observer,
    ) -> Result<Option<Foreseen>, String> {
        if self.ended || self.has_reached(self.instant(end)) {
            return Ok(None);
        }
        let (links, (least, few_links)) = (self.network.link_count(), WARNING_BUDGET);
        let budget =
            (WARNING_SHARE * self.work()).max(if links <= few_links { least } else { 0.0 });
        if budget < LEAST_OUTLOOK_WORK * links as f64 {
            return Err("on a network this large it would take longer than the run".to_owned());
        }
        self.foresee(end, budget.min(OUTLOOK_BUDGET), observer).map(Some)
    }

    fn run_until(&mut self, time: Seconds, observer: &mut dyn Observer) {
        self.conditions.extend_to(time);
        self.run_to_end(observer);
    }
}
