//! Both engines against each other, and against every run that `Execution` can make of small random programs.

use std::collections::BTreeMap;

use tt_lang::verify::{Engine, Report, Verdict};
use tt_lang::{Execution, Fault, Inputs, Program, Role};

use super::open_programs::{OpenProgram, open_program};
use super::{compiled, limits, verified_within};
use crate::support::seeds;

/// The first tick of each thing that can happen.
#[derive(Default)]
struct FirstTicks {
    error: Option<u64>,
    violations: BTreeMap<usize, u64>,
    /// On the channels of tasks: two values arrive with no release from the first to the second.
    losses: BTreeMap<usize, u64>,
}

impl FirstTicks {
    fn add_run(
        &mut self,
        open_program: &OpenProgram,
        program: &Program,
        inputs: &Inputs,
        ticks: u64,
    ) {
        let lower = |firsts: &mut BTreeMap<usize, u64>, channel, tick: u64| {
            firsts.entry(channel).and_modify(|first| *first = tick.min(*first)).or_insert(tick);
        };
        let mut run = Execution::new(program, inputs, ticks);
        let primed = program.channels().iter().map(|it| (0..it.initially.len() as u64).collect());
        let mut arrivals: Vec<Vec<u64>> = primed.collect();
        loop {
            match run.step() {
                Ok(Some(_)) => {
                    run.rows().for_each(|row| arrivals[row.channel].extend(row.received))
                }
                Ok(None) => break,
                Err(error) => {
                    self.error = self.error.into_iter().chain([error.tick]).min();
                    break;
                }
            }
        }
        run.violations().iter().for_each(|it| lower(&mut self.violations, it.channel, it.tick));
        for (channel, arrivals) in arrivals.iter().enumerate() {
            let Some((period, offset)) = releases(open_program, program, channel) else { continue };
            let is_release = |tick: u64| tick >= offset && (tick - offset).is_multiple_of(period);
            let lost = arrivals.windows(2).find(|pair| !(pair[0]..pair[1]).any(is_release));
            lost.into_iter().for_each(|pair| lower(&mut self.losses, channel, pair[1]));
        }
    }
}

fn releases(open_program: &OpenProgram, program: &Program, channel: usize) -> Option<(u64, u64)> {
    open_program.releases[program.channels()[channel].reader?]
}

/// Each input that is read, with the values that it may carry.
fn ports(program: &Program) -> Vec<(usize, [u64; 2])> {
    let channels = program.channels().iter().enumerate();
    let declared = channels.filter(|(_, it)| it.role == Role::Input && it.copy_of.is_none());
    let read = declared.filter(|(_, it)| it.reader.is_some());
    read.map(|(index, it)| (index, if it.range.is_some() { [1, 2] } else { [0, 1] })).collect()
}

/// The inputs for which `digit` gives 0, 1 or 2 at each tick and port; 2 stands for nothing.
fn inputs(ports: &[(usize, [u64; 2])], ticks: u64, mut digit: impl FnMut() -> u64) -> Inputs {
    let mut inputs = Inputs::default();
    for (tick, (channel, values)) in
        (0..ticks).flat_map(|tick| ports.iter().map(move |it| (tick, it)))
    {
        values
            .get(digit() as usize)
            .into_iter()
            .for_each(|&it| inputs.insert_words(tick, *channel, &[it]));
    }
    inputs
}

fn violated_at(verdict: &Verdict) -> Option<u64> {
    if let Verdict::Violated(run) = verdict { Some(run.tick) } else { None }
}

fn assert_replays(open_program: &OpenProgram, program: &Program, report: &Report) {
    for property in &report.properties {
        let Verdict::Violated(run) = &property.verdict else { continue };
        let mut seen = FirstTicks::default();
        seen.add_run(open_program, program, &run.inputs, run.tick + 1);
        assert_eq!(seen.error, run.error.as_ref().map(|error| error.tick), "{}", open_program.text);
        let tick = seen.error.or(seen.violations.get(&property.channel).copied());
        assert_eq!(tick, Some(run.tick), "{}", open_program.text);
    }
}

/// As many plain programs as rich ones, or as `TT_SEEDS` says.
fn programs(usual: u64) -> impl Iterator<Item = (u64, OpenProgram)> {
    seeds(usual).flat_map(|seed| [seed, 5000 + seed]).map(|seed| (seed, open_program(seed)))
}

fn by_engine(program: &Program, engine: Engine, ticks: u64) -> Report {
    let mut limits = limits(Some(engine), Some(ticks));
    limits.solver_steps = 150_000;
    limits.memory =
        if engine == Engine::Explicit && ticks == LONG { 200_000 } else { limits.memory };
    verified_within(program, &limits)
}

const ENGINES: [Engine; 2] = [Engine::Explicit, Engine::Symbolic];
const LONG: u64 = 16;

#[test]
fn the_first_violation_error_and_loss_are_those_of_all_possible_runs() {
    let (mut late_violations, mut errors, mut losses) = (0, 0, 0);
    for (seed, open_program) in programs(100) {
        let (program, text) = (compiled(&open_program.text), &open_program.text);
        let ports = ports(&program);
        let ticks = [40, 6, 3][ports.len()];
        let mut all = FirstTicks::default();
        for mut code in 0..3u64.pow(ticks as u32 * ports.len() as u32) {
            let digit = || (code % 3, code /= 3).0;
            all.add_run(&open_program, &program, &inputs(&ports, ticks, digit), ticks);
        }
        all.losses.retain(|_, tick| all.error.is_none_or(|error| *tick < error));
        for engine in ENGINES {
            let report = by_engine(&program, engine, ticks);
            let case = format!("seed {seed}, {engine:?}\n{text}");
            assert_eq!(violated_at(&report.errors), all.error, "{case}");
            for property in &report.properties {
                let is_excused = matches!(property.verdict, Verdict::Proved) && overflows(&report);
                let error = all.error.filter(|_| !is_excused);
                let first =
                    all.violations.get(&property.channel).copied().into_iter().chain(error).min();
                assert_eq!(violated_at(&property.verdict), first, "{case}");
                late_violations += usize::from(first > Some(2));
            }
            let of_tasks = report
                .losses
                .iter()
                .filter(|it| releases(&open_program, &program, it.channel).is_some());
            let found = BTreeMap::from_iter(of_tasks.map(|loss| (loss.channel, loss.overwritten)));
            assert_eq!(found, all.losses, "{case}");
            assert_replays(&open_program, &program, &report);
        }
        (errors, losses) = (errors + usize::from(all.error.is_some()), losses + all.losses.len());
    }
    assert!(
        late_violations > 50 && errors > 12 && losses > 20,
        "{late_violations}, {errors}, {losses}"
    );
}

fn overflows(report: &Report) -> bool {
    let Verdict::Violated(run) = &report.errors else { return false };
    run.error.is_some_and(|error| error.fault == Fault::Overflow)
}

/// The first tick at which a verdict allows a violation.
fn safe_until(verdict: &Verdict) -> u64 {
    match verdict {
        Verdict::Proved => u64::MAX,
        Verdict::Bounded(bound) => bound.ticks,
        Verdict::Violated(_) => 0,
    }
}

#[test]
fn neither_long_random_runs_nor_the_other_engine_contradict_a_proof() {
    let mut proofs = [0; 2];
    for (seed, open_program) in programs(30) {
        let (program, text) = (compiled(&open_program.text), &open_program.text);
        let reports = ENGINES.map(|engine| by_engine(&program, engine, LONG));
        let (mut seen, mut state) = (FirstTicks::default(), seed);
        for _ in 0..30 {
            let digit = || {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (state >> 33) % 3
            };
            seen.add_run(&open_program, &program, &inputs(&ports(&program), 200, digit), 200);
        }
        let verdicts = reports.iter().flat_map(|it| it.properties.iter().map(|it| &it.verdict));
        for verdict in verdicts.chain(reports.iter().map(|report| &report.errors)) {
            if let Verdict::Violated(run) = verdict {
                seen.add_run(&open_program, &program, &run.inputs, run.tick + 1);
            }
        }
        for (report, proofs) in reports.iter().zip(&mut proofs) {
            let seen_for = |channel| seen.violations.get(&channel).copied();
            let verdicts = report.properties.iter().map(|it| (&it.verdict, seen_for(it.channel)));
            for (verdict, seen) in verdicts.chain([(&report.errors, seen.error)]) {
                assert!(seen.is_none_or(|tick| tick >= safe_until(verdict)), "seed {seed}\n{text}");
                *proofs += usize::from(matches!(verdict, Verdict::Proved));
            }
            assert_replays(&open_program, &program, report);
        }
    }
    assert!(proofs.iter().all(|&count| count > 25), "{proofs:?}");
}
