//! Remedies for a bare network, as short pieces of advice. [`remedy`] does the search.

use std::fmt;

use crate::predict::Prediction;
use crate::remedy::{self, Adjustment, Remedy, Trial, Tried};
use crate::{FaultKind, Network, Observer, Outcome, Seconds, Settings};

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
    /// The run holds with another change, or with several together.
    Other(Adjustment),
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
            Self::Other(adjustment) => write!(out, "{adjustment} holds"),
        }
    }
}

/// After an overflow, an underflow, divergence or a failure to settle, finds changes under which
/// the run holds. The work is bounded; [`remedy::search`] also tells whether it was cut short.
pub fn advise(
    network: &Network,
    settings: &Settings,
    outcome: &Outcome,
    observer: &mut dyn Observer,
) -> Vec<Advice> {
    let last = outcome.faults.last().map(|fault| &fault.kind);
    if matches!(last, None | Some(FaultKind::LinkDown(_) | FaultKind::Deadlock(_))) {
        return vec![];
    }
    let (prediction, budget) = (Prediction::of(network), remedy::budget(outcome.work));
    let mut run = |trial: &Trial| {
        Some(Tried { outcome: trial.run(network, settings, observer)?, detail: Some(()) })
    };
    let remedies = remedy::search(network, settings, outcome, &prediction, budget, &mut run);
    remedies.found.iter().map(Advice::of).collect()
}

/// The buffer depth, centred half full, that the judged span of a run needs; none if the buffers
/// were never centred or another fault ends the span. After an overflow or underflow, this repeats
/// the run with unlimited buffers.
pub fn needed_depth(
    network: &Network,
    settings: &Settings,
    outcome: &Outcome,
    observer: &mut dyn Observer,
) -> Option<u32> {
    if !outcome.ends_in_spill() {
        return outcome.needed_depth;
    }
    let trial = Trial { is_bottomless: true, ..Trial::unchanged(f64::INFINITY) };
    trial.run(network, settings, observer)?.needed_depth
}

impl Advice {
    fn of(&Remedy { adjustment, ref outcome, .. }: &Remedy<()>) -> Self {
        let none = Adjustment::default();
        let (tried, settled) = (outcome.simulated, outcome.settled.is_some());
        let kinds = [
            adjustment.depth.map(|frames| {
                (Adjustment { depth: Some(frames), ..none }, Self::Depth { frames, tried, settled })
            }),
            outcome.recentered.map(|time| {
                (Adjustment { centres_when_settled: true, ..none }, Self::CentreLater(time))
            }),
            adjustment.gain.map(|by| (Adjustment { gain: Some(by), ..none }, Self::Gain(by))),
            adjustment.step.map(|by| (Adjustment { step: Some(by), ..none }, Self::Step(by))),
        ];
        let alone = kinds.into_iter().flatten().find(|(change, _)| *change == adjustment);
        alone.map_or(Self::Other(adjustment), |(_, advice)| advice)
    }
}
