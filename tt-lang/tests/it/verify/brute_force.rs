//! The verifier against every run that `Execution` can make of small random programs.

use std::collections::BTreeMap;

use tt_lang::verify::{Report, Verdict};
use tt_lang::{Execution, Inputs, Program, Role};

use super::open_programs::{OpenProgram, open_program};
use super::{compiled, verified};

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
    let read = channels.filter(|(_, it)| it.role == Role::Input && it.reader.is_some());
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

#[test]
fn the_first_violation_error_and_loss_are_those_of_all_possible_runs() {
    let (mut late_violations, mut errors, mut losses) = (0, 0, 0);
    for seed in 0..300 {
        let open_program = open_program(seed);
        let (program, text) = (compiled(&open_program.text), &open_program.text);
        let ports = ports(&program);
        let ticks = [40, 6, 3][ports.len()];
        let mut all = FirstTicks::default();
        for mut code in 0..3u64.pow(ticks as u32 * ports.len() as u32) {
            let digit = || (code % 3, code /= 3).0;
            all.add_run(&open_program, &program, &inputs(&ports, ticks, digit), ticks);
        }
        let report = verified(&program, Some(ticks));
        assert_eq!(violated_at(&report.errors), all.error, "seed {seed}\n{text}");
        for property in &report.properties {
            let first =
                all.violations.get(&property.channel).copied().into_iter().chain(all.error).min();
            assert_eq!(violated_at(&property.verdict), first, "seed {seed}\n{text}");
            late_violations += usize::from(first > Some(2));
        }
        all.losses.retain(|_, tick| all.error.is_none_or(|error| *tick < error));
        let of_tasks = report
            .losses
            .iter()
            .filter(|it| releases(&open_program, &program, it.channel).is_some());
        let found: BTreeMap<_, _> = of_tasks.map(|loss| (loss.channel, loss.overwritten)).collect();
        assert_eq!(found, all.losses, "seed {seed}\n{text}");
        assert_replays(&open_program, &program, &report);
        (errors, losses) = (errors + usize::from(all.error.is_some()), losses + found.len());
    }
    assert!(
        late_violations > 40 && errors > 20 && losses > 30,
        "{late_violations}, {errors}, {losses}"
    );
}

#[test]
fn long_random_runs_contradict_no_proof() {
    const TICKS: u64 = 24;
    let mut proofs = 0;
    for seed in 1000..1150 {
        let open_program = open_program(seed);
        let (program, text) = (compiled(&open_program.text), &open_program.text);
        let mut limits = tt_lang::verify::Limits::default();
        (limits.ticks, limits.memory) = (Some(TICKS), 200_000);
        let go_on = &mut |_| std::ops::ControlFlow::Continue(());
        let report = tt_lang::verify::verify(&program, &limits, go_on).unwrap();
        let (mut seen, mut state) = (FirstTicks::default(), seed);
        for _ in 0..30 {
            let digit = || {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (state >> 33) % 3
            };
            seen.add_run(
                &open_program,
                &program,
                &inputs(&ports(&program), 8 * TICKS, digit),
                8 * TICKS,
            );
        }
        let seen_for = |channel| seen.violations.get(&channel).copied();
        let verdicts = report.properties.iter().map(|it| (&it.verdict, seen_for(it.channel)));
        for (verdict, seen) in verdicts.chain([(&report.errors, seen.error)]) {
            let safe_until = match verdict {
                Verdict::Proved => u64::MAX,
                Verdict::Bounded(bound) => bound.ticks,
                Verdict::Violated(_) => 0,
            };
            assert!(seen.is_none_or(|tick| tick >= safe_until), "seed {seed}\n{text}");
            proofs += usize::from(safe_until == u64::MAX);
        }
        assert_replays(&open_program, &program, &report);
    }
    assert!(proofs > 50, "{proofs}");
}
