//! Judges a scenario with some `--set` values, by the same pipeline as the scenario itself.

use sim::remedy::Trial;

use super::mapping::STEP_WORK;
use crate::findings::Findings;
use crate::monitor::Monitor;
use crate::pipeline::{self, Detail, Goal, Request};
use crate::report::LINK_DOWN;
use crate::scenario::{Application, Design, Platform};

/// What one reaction of a thread costs, with its centralised twin, in the unit of
/// [`sim::Outcome::work`].
const REACTION_WORK: f64 = 150.0;
/// What one clock edge costs on FFP, for each node and link.
const FIRING_WORK: f64 = 10.0;

/// Makes and judges the variants of one design.
pub(super) struct Variants<'a> {
    pub(super) design: &'a Design,
    /// How far the design's own program was to be taken.
    pub(super) goal: Goal,
    pub(super) monitor: &'a dyn Monitor,
}

/// A variant that has been judged.
pub(super) struct Judged {
    pub(super) findings: Findings,
    /// Whether its program was left out because that would have been too much work.
    pub(super) skips_program: bool,
}

impl Variants<'_> {
    /// The design with these values; none if the scenario refuses them.
    pub(super) fn design(&self, set: &[String]) -> Option<Design> {
        let mut scenario = self.design.scenario().clone();
        set.iter().try_for_each(|assignment| scenario.assign(assignment)).ok()?;
        Design::new(&scenario).ok()
    }

    /// Runs the design with these values, on the trial's engine and within its limit.
    pub(super) fn judge(&self, set: &[String], trial: &Trial) -> Option<Judged> {
        let mut design = self.design(set)?;
        trial.configure(&mut design.settings);
        if trial.is_bottomless {
            design.application = None;
        }
        let program_work = design.application.as_ref().map(|it| program_work(&design, it));
        let skips_program = self.goal != Goal::Check
            && program_work.is_some_and(|work| trial.is_fluid || work > trial.work_limit / 2.0);
        let goal = match self.goal {
            Goal::Run { .. } if !skips_program => Goal::Run { force: false },
            _ => Goal::Check,
        };
        let request = Request { goal, detail: Detail::Verdict, monitor: self.monitor };
        Some(Judged { findings: pipeline::run(design, &request).ok()?, skips_program })
    }
}

/// Whether a run came to its end with no problem but the outages that its events are.
pub(super) fn holds(Findings { report, .. }: &Findings) -> bool {
    !report.interrupted && report.problems.iter().all(|problem| problem.kind == LINK_DOWN)
}

/// What a run cost in all: its network, its mapping and its program.
pub(super) fn work(Findings { report, recording, .. }: &Findings) -> f64 {
    let (design, outcome) = (&recording.scenario, &recording.outcome);
    let mapping = recording.program.as_ref().map_or(0.0, |it| STEP_WORK * it.plan.work as f64);
    let application = design.application.as_ref().filter(|_| report.ticks_run.is_some());
    let edges = outcome.nodes.iter().map(|node| node.ticks + node.stalls).max().unwrap_or(0);
    let network = if application.is_none() { firing_work(design, edges as f64) } else { 0.0 };
    outcome.work + network + mapping + application.map_or(0.0, |it| program_work(design, it))
}

/// Roughly what running the program costs.
fn program_work(design: &Design, application: &Application) -> f64 {
    let frames = application.ticks as f64 * application.options.frames_per_tick as f64;
    let reactions = crate::input::program::reactions(&application.program, application.ticks);
    REACTION_WORK * reactions + firing_work(design, frames)
}

/// What so many clock edges cost if the platform is FFP, whose outcome counts no work.
fn firing_work(design: &Design, edges: f64) -> f64 {
    let size = design.network.node_count() + design.network.link_count();
    if matches!(design.platform, Platform::Ffp) { FIRING_WORK * edges * size as f64 } else { 0.0 }
}
