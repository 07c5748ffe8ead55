//! One scenario, and one placement, over several seeds.

use std::collections::BTreeSet;

use rayon::prelude::*;
use sim::mapping::{AcrossBoots, Plan};

use super::{Detail, Goal, Request};
use crate::failure::Failure;
use crate::progress::Progress;
use crate::report::program::ChannelOverBoots;
use crate::report::{Boots, Problem, Report};

/// How many boots each thread is given between two looks at the progress.
const BATCH: usize = 4;

/// What one boot adds.
struct Boot {
    seed: u64,
    problems: Vec<Problem>,
    plan: Option<Plan>,
}

/// Boots again with the seeds that follow the report's own, until there are `count` boots in all.
pub(crate) fn add_boots(report: &mut Report, count: usize) -> Result<(), Failure> {
    if count > 1 && (!report.scenario.has_boots() || report.scenario.lists_offsets()) {
        let cause = if report.scenario.has_boots() {
            "`clock.offsets_ppm` fixes every offset"
        } else {
            "this platform's logical latencies are fixed"
        };
        report.warnings.push(format!("the boots may all be alike, since {cause}"));
    }
    let first_seed = report.scenario.settings.seed;
    let plan = report.program.as_ref().map(|program| program.plan.clone());
    let mut tally = Tally::default();
    tally.add(Boot { seed: first_seed, problems: std::mem::take(&mut report.problems), plan });
    let seeds: Vec<_> = (first_seed + 1..first_seed + count as u64).collect();
    let mut progress = Progress::new();
    for seeds in seeds.chunks(BATCH * rayon::current_num_threads()) {
        progress
            .show(tally.count as f64 / count as f64, || format!("boot {} of {count}", tally.count));
        let boots: Vec<_> = seeds.par_iter().map(|&seed| boot(report, seed)).collect();
        for boot in boots {
            match boot? {
                Some(boot) => tally.add(boot),
                None => report.outcome.interrupted = true,
            }
        }
        if report.outcome.interrupted {
            break;
        }
    }
    tally.enter(report);
    Ok(())
}

/// The report's placement on another boot, unless that is interrupted.
fn boot(first: &Report, seed: u64) -> Result<Option<Boot>, Failure> {
    let mut scenario = first.scenario.with_seed(seed)?;
    if let (Some(application), Some(program)) = (&mut scenario.application, &first.program) {
        application.options.pins =
            program.mapping().map(|(thread, node)| (thread.to_owned(), node)).collect();
    }
    let request = Request { goal: Goal::Check, detail: Detail::Verdict, shows_progress: false };
    let Report { outcome, problems, program, .. } = super::run(scenario, &request)?;
    Ok((!outcome.interrupted).then(|| Boot { seed, problems, plan: program.map(|it| it.plan) }))
}

#[derive(Default)]
struct Tally {
    count: usize,
    failed_seeds: Vec<u64>,
    /// All of the first boot, and of later ones the first of each kind and channel.
    problems: Vec<Problem>,
    seen: BTreeSet<(&'static str, Option<String>)>,
    plans: AcrossBoots,
    /// The seed of each plan.
    seeds: Vec<u64>,
}

impl Tally {
    fn add(&mut self, Boot { seed, problems, plan }: Boot) {
        self.failed_seeds.extend((!problems.is_empty()).then_some(seed));
        for problem in problems {
            let is_new = self.seen.insert((problem.kind, problem.channel.clone()));
            if self.count == 0 {
                self.problems.push(problem);
            } else if is_new {
                let message = format!("with seed {seed}, {}", problem.message);
                self.problems.push(Problem { message, ..problem });
            }
        }
        if let Some(plan) = plan {
            self.plans.add(&plan);
            self.seeds.push(seed);
        }
        self.count += 1;
    }

    fn enter(self, report: &mut Report) {
        for channel in report.program.iter_mut().flat_map(|program| &mut program.channels) {
            channel.boots = self.plans.channels[channel.index].map(|it| ChannelOverBoots {
                worst_slack: it.worst_slack.0,
                worst_seed: self.seeds[it.worst_boot],
                best_slack: it.best_slack.0,
                smallest_delay: it.smallest_delay,
            });
        }
        report.problems = self.problems;
        report.boots = Some(Boots {
            count: self.count,
            first_seed: report.scenario.settings.seed,
            failed_seeds: self.failed_seeds,
            smallest_frames_per_tick: self.plans.smallest_frames_per_tick,
            is_compatible: self.plans.failed.is_empty(),
        });
    }
}
