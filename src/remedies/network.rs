//! Remedies for a network that spills, diverges or does not settle.

use sim::mapping::Route;
use sim::predict::Prediction;
use sim::remedy::{self, Trial, Tried};

use super::assignments::assignments;
use super::mapping;
use super::search::Search;
use super::variant::{self, Judged, Variants};
use crate::findings::Findings;
use crate::report::Remedy;

/// The frames by which the fluid model may miss a link's logical latency.
const LATENCY_ERROR: i64 = 2;

/// How a change to the network is applied, and what its trial showed of the program.
struct Change {
    set: Vec<String>,
    /// The message of the change to the mapping that goes with it, if one is needed.
    mapping: Option<String>,
    skips_program: bool,
    /// Whether a channel has less slack than the fluid model's error.
    is_tight: bool,
    /// Whether an outage is left that is neither planned nor over before centring.
    has_outage: bool,
}

/// Runs [`remedy::search`], with each trial made from the scenario and its `--set` values.
pub(super) fn search(variants: &Variants<'_>, failed: &Findings, budget: f64) -> Search {
    let (design, recording) = (variants.design, &failed.recording);
    let prediction =
        recording.prediction.clone().unwrap_or_else(|| Prediction::of(&design.network));
    let mut run = |trial: &Trial| run(variants, trial);
    let (network, settings) = (&design.network, &design.settings);
    let remedies =
        remedy::search(network, settings, &recording.outcome, &prediction, budget, &mut run);
    let (doubtful, found): (Vec<_>, Vec<_>) =
        remedies.found.into_iter().partition(|it| it.is_predicted && it.detail.is_tight);
    Search {
        found: found.into_iter().map(in_words).collect(),
        is_cut_short: remedies.is_cut_short || !doubtful.is_empty(),
        tried: "the buffers' depth, the gains, the step or the boot",
    }
}

/// Carries out a trial. Where the network then holds and the mapping does not, as when deeper
/// buffers lengthen the latencies, the mapping's first remedy is added.
fn run(variants: &Variants<'_>, trial: &Trial) -> Option<Tried<Change>> {
    let mut set = assignments(variants.design, &trial.adjustment)?;
    let mut judged = variants.judge(&set, trial)?;
    let (mut work, mut mapping) = (variant::work(&judged.findings), None);
    if judged.findings.recording.outcome.holds() {
        let (candidates, spent) = mapping::candidates(
            &judged.findings,
            (trial.work_limit - work) / 4.0,
            variants.monitor,
        );
        work += spent;
        if let Some(remedy) = candidates.into_iter().next() {
            set.extend(remedy.set);
            let mut again = *trial;
            again.work_limit = (trial.work_limit - work).max(0.0);
            judged = variants.judge(&set, &again)?;
            (work, mapping) = (work + variant::work(&judged.findings), Some(remedy.message));
        }
    }
    let Judged { findings, skips_program } = judged;
    let holds = variant::holds(&findings);
    let mut routes =
        findings.recording.program.iter().flat_map(|it| it.plan.routes.iter().flatten());
    let is_tight = routes.any(|it: &Route| it.slack.0 < LATENCY_ERROR * it.links.len() as i64);
    let has_outage = !findings.report.problems.is_empty();
    let mut outcome = findings.recording.outcome;
    outcome.work = work;
    Some(Tried {
        outcome,
        detail: holds.then_some(Change { set, mapping, skips_program, is_tight, has_outage }),
    })
}

/// The remedy with a message that gives its values, and what it rests on.
fn in_words(remedy: remedy::Remedy<Change>) -> Remedy {
    let remedy::Remedy { adjustment, is_predicted, outcome, detail, .. } = remedy;
    let mut message = format!("{adjustment} holds");
    if detail.has_outage {
        message += " but for the outage";
    }
    let is_general = |key: &&str| key.starts_with("control.") || key.starts_with("boot.");
    let values =
        detail.set.iter().map(String::as_str).filter(is_general).map(|it| it.replace('=', " = "));
    let fill = adjustment.depth.map(|depth| format!("fill = {}", depth / 2));
    let values: Vec<_> = values.chain(fill).collect();
    if !values.is_empty() {
        message += &format!(": {}", values.join(", "));
    }
    if let Some(time) = outcome
        .recentered
        .filter(|_| adjustment.centres_when_settled || adjustment.window.is_some())
    {
        message += &format!(", which centres the buffers at {time:.3}");
    }
    if let Some(mapping) = detail.mapping {
        message += &format!("; the mapping must change with it, and {mapping}");
    }
    if let Some(fault) = outcome.outlook.and_then(|outlook| outlook.fault) {
        message += &format!("; a failure is foreseen beyond the judged span, at {:.3}", fault.time);
    }
    if is_predicted {
        message += " (predicted by the fluid model, with a margin)";
    } else if detail.skips_program {
        message += " (without running the program)";
    }
    Remedy { message, set: detail.set }
}
