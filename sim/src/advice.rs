//! What would have worked. Every piece of advice has been tried in a run of its own.

use std::fmt;

use crate::simulation::Trial;
use crate::{Engine, FaultKind, Moment, Network, Observer, Outcome, Seconds, Settings, Simulation};

/// The samples of a link or node that one trial may take, unless the failed run took more.
const TRIAL_BUDGET: f64 = 1e8;
const GAIN_FACTORS: [f64; 6] = [0.5, 0.25, 0.1, 4.0, 16.0, 0.01];
const STEP_FACTORS: [f64; 2] = [10.0, 0.1];

/// A change under which a failed run holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Advice {
    /// Buffers of this depth, centred half full, hold for as long as was tried.
    #[non_exhaustive]
    Depth {
        /// The frames that each buffer holds.
        frames: u32,
        /// How long the trial lasted.
        tried: Seconds,
        /// Whether the network settled in it; if not, a longer run may need more.
        settled: bool,
    },
    /// The buffers hold if they are centred once the network has settled, which is then.
    CentreLater(Seconds),
    /// The run holds with all gains multiplied by this.
    Gain(f64),
    /// The run holds with the correction's step multiplied by this.
    Step(f64),
}

impl fmt::Display for Advice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = |factor: f64| if factor < 1.0 { "lower" } else { "higher" };
        match *self {
            Self::Depth { frames, settled: true, .. } => {
                write!(out, "a buffer depth of {frames} frames, centred half full, holds")
            }
            Self::Depth { frames, tried, settled: false } => write!(
                out,
                "a buffer depth of {frames} frames, centred half full, holds for {tried}, but the \
                 network has not settled by then and may need more later"
            ),
            Self::CentreLater(time) => write!(
                out,
                "centring later holds: recenter = \"settled\" centres the buffers at {time}"
            ),
            Self::Gain(factor) => {
                write!(out, "a {} gain holds: {factor} times the present one", size(factor))
            }
            Self::Step(factor) => {
                write!(out, "a {} step_ppm holds: {factor} times the present one", size(factor))
            }
        }
    }
}

/// After an overflow, an underflow, divergence or a failure to settle, finds changes under which
/// the run holds. The trials' work is bounded, so a very large network may get no advice.
pub fn advise(
    network: &Network,
    settings: &Settings,
    outcome: &Outcome,
    observer: &mut dyn Observer,
) -> Vec<Advice> {
    if matches!(last_fault(outcome), None | Some(FaultKind::LinkDown(_) | FaultKind::Deadlock(_))) {
        return vec![];
    }
    let Some(mut bench) = Bench::new(network, settings, outcome, observer) else { return vec![] };
    let mut advice = vec![];
    if is_breached(outcome) {
        advice.extend(bench.depth());
        advice.extend(bench.centre_later());
    }
    // A dozen trials are too many for a run that is itself beyond the budget.
    if bench.cheap {
        let mut holds = |trial| bench.run(trial, None).is_some_and(|outcome| held(&outcome));
        let gain = GAIN_FACTORS
            .into_iter()
            .find(|&by| holds(Trial { gain: Some(by), ..Trial::default() }));
        advice.extend(gain.map(Advice::Gain));
        let stepped = (0..network.node_count() as u32)
            .any(|id| network.control(crate::NodeId(id)).step.0 > 0.0);
        let mut steps = STEP_FACTORS.into_iter().filter(|_| stepped);
        advice.extend(
            steps.find(|&by| holds(Trial { step: Some(by), ..Trial::default() })).map(Advice::Step),
        );
    }
    advice
}

/// The buffer depth, centred half full, that a run needs; none if it never centred its buffers.
/// After an overflow or underflow, this repeats the run with bottomless buffers.
pub fn needed_depth(
    network: &Network,
    settings: &Settings,
    outcome: &Outcome,
    observer: &mut dyn Observer,
) -> Option<u32> {
    let half = if is_breached(outcome) {
        let mut bench = Bench::new(network, settings, outcome, observer)?;
        half_depth(network, &bench.run(Trial { bottomless: true, ..Trial::default() }, None)?)
    } else {
        half_depth(network, outcome)
    };
    u32::try_from(2 * half?).ok()
}

/// The furthest that any buffer was seen from its fill, and one frame for between samples.
fn half_depth(network: &Network, outcome: &Outcome) -> Option<i64> {
    let swings = outcome.links.iter().zip(network.links()).filter_map(|(outcome, link)| {
        let (seen, fill) = (outcome.occupancy?, i64::from(link.fill));
        let (low, high) = (seen.min.min(seen.last), seen.max.max(seen.last));
        Some((fill - i64::from(low)).max(i64::from(high) - fill))
    });
    Some(swings.max()? + 1)
}

fn is_breached(outcome: &Outcome) -> bool {
    matches!(last_fault(outcome), Some(FaultKind::Overflow(_) | FaultKind::Underflow(_)))
}

fn last_fault(outcome: &Outcome) -> Option<&FaultKind> {
    outcome.faults.last().map(|fault| &fault.kind)
}

/// Runs variations of one failed run.
struct Bench<'a> {
    network: &'a Network,
    settings: Settings,
    cut_off: Seconds,
    failed_at: Seconds,
    observer: &'a mut dyn Observer,
    stopped: bool,
    /// Whether the failed run was within the budget.
    cheap: bool,
}

impl<'a> Bench<'a> {
    fn new(
        network: &'a Network,
        settings: &Settings,
        failed: &Outcome,
        observer: &'a mut dyn Observer,
    ) -> Option<Self> {
        let (series, percentiles, engine) = (false, false, Engine::Phase);
        let settings = Settings { series, percentiles, engine, waves: None, ..settings.clone() };
        let affordable =
            TRIAL_BUDGET / Simulation::new(network, &settings).ok()?.samples_per_second();
        let failed_at = failed.simulated;
        let (cut_off, cheap) =
            (Seconds(affordable.max(failed_at.0 * 1.01)), failed_at.0 <= affordable);
        Some(Self { network, settings, cut_off, failed_at, observer, stopped: false, cheap })
    }

    /// A trial that lasts at least as long as the failed run; none once the observer has had enough.
    fn run(&mut self, trial: Trial, recenter: Option<Moment>) -> Option<Outcome> {
        let mut settings = self.settings.clone();
        settings.recenter = recenter.unwrap_or(settings.recenter);
        let trial = Trial { cut_off: Some(self.cut_off), least: self.failed_at, ..trial };
        let simulation =
            Simulation::trial(self.network, &settings, trial).ok().filter(|_| !self.stopped)?;
        let outcome = simulation.finish(self.observer);
        self.stopped = outcome.interrupted && outcome.simulated.0 < self.cut_off.0 * 0.999;
        Some(outcome).filter(|_| !self.stopped)
    }

    fn depth(&mut self) -> Option<Advice> {
        let free = self.run(Trial { bottomless: true, ..Trial::default() }, None)?;
        let mut half = half_depth(self.network, &free)?;
        for _ in 0..4 {
            let frames = u32::try_from(2 * half).ok()?;
            let outcome = self.run(Trial { buffer: Some(frames), ..Trial::default() }, None)?;
            match last_fault(&outcome) {
                Some(FaultKind::Overflow(_) | FaultKind::Underflow(_)) => half += 1 + half / 8,
                Some(FaultKind::Diverged(_)) => return None,
                _ => {
                    let settled = outcome.settled.is_some() && held(&outcome);
                    return Some(Advice::Depth { frames, tried: outcome.simulated, settled });
                }
            }
        }
        None
    }

    fn centre_later(&mut self) -> Option<Advice> {
        let Moment::At(_) = self.settings.recenter else { return None };
        let outcome = self.run(Trial::default(), Some(Moment::Settled)).filter(held)?;
        outcome.recentered.map(Advice::CentreLater)
    }
}

/// Whether a run reached its end with no fault but those that its events are.
fn held(outcome: &Outcome) -> bool {
    !outcome.interrupted
        && outcome.faults.iter().all(|fault| matches!(fault.kind, FaultKind::LinkDown(_)))
}
