//! One scenario, and one placement, over several seeds.

use std::collections::BTreeSet;

use rayon::prelude::*;
use sim::mapping::{AcrossBoots, Plan};

use super::{Detail, Goal, Request};
use crate::error::Error;
use crate::findings::Findings;
use crate::monitor::{CancelOnly, Monitor};
use crate::report::{Boots, ChannelOverBoots, GroomingReport, Problem, Recording, Report};

/// How many boots each thread is given between two looks at the progress.
const BATCH: usize = 4;

/// One boot's seed, problems and mapping.
struct Boot {
    seed: u64,
    problems: Vec<Problem>,
    plan: Option<Plan>,
    grooming: Option<GroomingReport>,
}

/// Boots again with the seeds that follow the report's own, until there are `count` boots in all.
pub(crate) fn add_boots(
    findings: &mut Findings,
    count: usize,
    monitor: &dyn Monitor,
) -> Result<(), Error> {
    let Findings { report, recording } = findings;
    if count > 1 && (!recording.scenario.has_boots() || recording.scenario.lists_offsets()) {
        let cause = if recording.scenario.has_boots() {
            "`clock.offsets_ppm` fixes every offset"
        } else {
            "this platform's logical latencies are fixed"
        };
        report.warnings.push(format!("the boots may all be alike, since {cause}"));
    }
    let first_seed = recording.scenario.settings.seed;
    let plan = recording.program.as_ref().map(|program| program.plan.clone());
    let mut tally = Tally::default();
    let (problems, grooming) = (std::mem::take(&mut report.problems), report.grooming);
    tally.add(Boot { seed: first_seed, problems, plan, grooming });
    let seeds: Vec<_> = (first_seed + 1..first_seed + count as u64).collect();
    for seeds in seeds.chunks(BATCH * rayon::current_num_threads()) {
        monitor.progress(
            tally.count as f64 / count as f64,
            format_args!("boot {} of {count}", tally.count),
        );
        let boots: Vec<_> = seeds.par_iter().map(|&seed| boot(recording, seed, monitor)).collect();
        for boot in boots {
            match boot? {
                Some(boot) => tally.add(boot),
                None => report.interrupted = true,
            }
        }
        if report.interrupted {
            break;
        }
    }
    tally.add_to(findings);
    findings.judge();
    Ok(())
}

/// The report's placement on another boot, or with grooming its whole schedule, unless that is
/// interrupted.
fn boot(first: &Recording, seed: u64, monitor: &dyn Monitor) -> Result<Option<Boot>, Error> {
    let mut scenario = first.scenario.with_seed(seed)?;
    let target = first.lsn.as_ref().filter(|_| first.outcome.groomed.is_some());
    if target.is_some() {
        (scenario.settings.groom_target, scenario.application) = (target.cloned(), None);
    }
    if let (Some(application), Some(program)) = (&mut scenario.application, &first.program) {
        application.options.pins =
            program.mapping().map(|(thread, node)| (thread.to_owned(), node)).collect();
    }
    let request =
        Request { goal: Goal::Check, detail: Detail::Verdict, monitor: &CancelOnly(monitor) };
    let Findings { report, recording } = super::run(scenario, &request)?;
    let plan = match target.zip(recording.lsn) {
        Some((target, lsn)) => {
            let schedule = first.program.as_ref().filter(|_| lsn.is_relabelling_of(target));
            schedule.map(|program| program.plan.clone())
        }
        None => recording.program.map(|program| program.plan),
    };
    let Report { interrupted, problems, grooming, .. } = report;
    Ok((!interrupted).then_some(Boot { seed, problems, plan, grooming }))
}

/// The boots so far, taken together.
#[derive(Default)]
struct Tally {
    count: usize,
    failed_seeds: Vec<u64>,
    /// Every problem of the first boot, and of later boots the first of each kind and channel.
    problems: Vec<Problem>,
    seen: BTreeSet<(String, Option<String>)>,
    plans: AcrossBoots,
    /// The seed of each plan.
    seeds: Vec<u64>,
    grooming: Option<GroomingReport>,
}

impl Tally {
    fn add(&mut self, Boot { seed, problems, plan, grooming }: Boot) {
        let fails = !problems.is_empty() || plan.as_ref().is_some_and(|plan| !plan.is_compatible());
        self.failed_seeds.extend(fails.then_some(seed));
        self.grooming = self.grooming.into_iter().chain(grooming).reduce(GroomingReport::with);
        for problem in problems {
            let is_new = self.seen.insert((problem.kind.clone(), problem.channel.clone()));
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

    fn add_to(self, Findings { report, recording }: &mut Findings) {
        let indices = recording.program.iter().flat_map(|program| &program.channel_indices);
        for (channel, &index) in report.channels.iter_mut().flatten().zip(indices) {
            channel.boots = self.plans.channels[index].map(|it| ChannelOverBoots {
                worst_slack: it.worst_slack.0,
                worst_seed: self.seeds[it.worst_boot],
                best_slack: it.best_slack.0,
                smallest_delay: it.smallest_delay,
            });
        }
        (report.problems, report.grooming) = (self.problems, self.grooming);
        let is_restored = self.grooming.is_none_or(|it| it.least_margin <= it.margin);
        report.compatible =
            report.compatible.map(|first| first && self.plans.failed.is_empty() && is_restored);
        report.boots = Some(Boots {
            count: self.count,
            first_seed: recording.scenario.settings.seed,
            failed_seeds: self.failed_seeds,
            smallest_frames_per_tick: self.plans.smallest_frames_per_tick,
        });
    }
}
