//! The determinism theorem: however its threads are interleaved, a program has one trace.
//!
//! `TT_SEEDS=100000` tries that many programs instead of the usual few.

use std::collections::VecDeque;

use tt_lang::{Actor, Execution, Inputs, Lookahead, Program, Progress, RuntimeError};

use crate::random::{Dice, Model};
use crate::reference::{self, Row};
use crate::support::{compile_files, compiled, seeds};

const TICKS: u64 = 40;

struct Case {
    model: Model,
    program: Program,
    inputs: Inputs,
    /// Of the centralised run.
    rows: Vec<Row>,
    error: Option<RuntimeError>,
}

impl Case {
    fn new(model: Model) -> Self {
        let program = match model.seed % 3 {
            0 => {
                compile_files(&model.files()).unwrap_or_else(|it| panic!("{}\n{it}", model.text()))
            }
            _ => compiled(&model.text()),
        };
        let mut inputs = Inputs::default();
        for (tick, name, value) in model.inputs(TICKS) {
            inputs.insert(&program, tick, &name, &value.to_string()).expect("an input in range");
        }
        let (mut execution, mut rows) = (Execution::new(&program, &inputs, TICKS), Vec::new());
        while let Ok(Some(_)) = execution.step() {
            rows.extend(execution.rows().map(|row| {
                let name = program.channels()[row.channel].name.clone();
                (row.sent, name, row.received, row.value.to_vec())
            }));
        }
        let error = execution.step().err();
        Self { model, program, inputs, rows, error }
    }

    /// Every fourth program may meet a run-time error. In the last, two threads fail at once and
    /// one of them waits for the other.
    fn all(usual: u64) -> impl Iterator<Item = Self> {
        seeds(usual).chain([7772]).map(|seed| {
            Self::new(if seed % 4 == 0 { Model::risky(seed) } else { Model::safe(seed) })
        })
    }

    /// The row of a value, unless it is sent on a copy of a channel.
    fn row(&self, channel: usize, sent: u64, value: &[u64]) -> Option<Row> {
        let channel = &self.program.channels()[channel];
        let received = channel.reader.map(|_| sent + channel.delay).filter(|&due| due < TICKS);
        channel.copy_of.is_none().then(|| (sent, channel.name.clone(), received, value.to_vec()))
    }

    /// Requires the rows before the first error, and that error's tick, to be the centralised run's.
    #[track_caller]
    fn expect(&self, mut rows: Vec<Row>, failed_at: Option<u64>) {
        rows.retain(|row| failed_at.is_none_or(|tick| row.0 < tick));
        rows.sort();
        let text = self.model.text();
        for at in 0..rows.len().max(self.rows.len()) {
            assert_eq!(rows.get(at), self.rows.get(at), "row {at} of\n{text}");
        }
        assert_eq!(failed_at, self.error.map(|error| error.tick), "the error of\n{text}");
    }
}

#[test]
fn the_bytecode_gives_the_trace_of_the_semantic_rules_under_any_interleaving() {
    for case in Case::all(600) {
        for schedule in 0..2 {
            let outcome = reference::run(&case.model, TICKS, &mut Dice(case.model.seed + schedule));
            case.expect(outcome.rows, outcome.faults.first().map(|&(tick, _)| tick));
            if let Some(error) = case.error {
                let message = error.fault.to_string();
                let same =
                    |&(tick, kind): &(u64, &str)| tick == error.tick && message.starts_with(kind);
                assert!(outcome.faults.iter().any(same), "{error} in\n{}", case.model.text());
            }
        }
    }
}

#[test]
fn actors_give_the_same_trace_in_any_legal_order() {
    for case in Case::all(300) {
        let (threads, channels) = (case.program.threads(), case.program.channels());
        let new = |thread| Actor::new(&case.program, thread, &case.inputs);
        let mut actors: Vec<_> = (0..threads.len()).map(new).collect();
        let (mut dice, mut rows, mut end) = (Dice(case.model.seed), Vec::new(), TICKS);
        loop {
            let tick = |thread: usize| actors[thread].next_tick().unwrap_or(TICKS);
            let may_go = |&thread: &usize| {
                let mut inputs = threads[thread].inputs.iter().map(|&at| &channels[at]);
                tick(thread) < end
                    && inputs.all(|c| c.writer.is_none_or(|w| tick(w) + c.delay > tick(thread)))
            };
            let enabled: Vec<_> = (0..threads.len()).filter(may_go).collect();
            if enabled.is_empty() {
                break;
            }
            let thread = dice.pick(&enabled);
            let now = tick(thread);
            if actors[thread].react().is_err() {
                end = now;
            }
            let sends: Vec<_> = actors[thread].sends().map(|(c, v)| (c, v.to_vec())).collect();
            for (channel, value) in sends {
                rows.extend(case.row(channel, now, &value));
                if let Some(reader) = channels[channel].reader {
                    actors[reader].post(channel, now + channels[channel].delay, &value);
                }
            }
        }
        case.expect(rows, Some(end).filter(|&end| end < TICKS));
    }
}

enum Message {
    Value(u64, Vec<u64>),
    Promise(u64),
}

#[test]
fn threads_that_look_ahead_give_the_same_trace_however_late_their_messages() {
    for case in Case::all(400) {
        let (threads, channels) = (case.program.threads(), case.program.channels());
        let new = |thread| Lookahead::new(&case.program, thread, &case.inputs, TICKS);
        let mut runners: Vec<_> = (0..threads.len()).map(new).collect();
        let mut wires: Vec<_> = channels.iter().map(|_| VecDeque::new()).collect();
        let (mut promised, mut awake) = (vec![0; channels.len()], vec![true; threads.len()]);
        let (mut dice, mut rows, mut errors) = (Dice(case.model.seed), Vec::new(), Vec::new());
        loop {
            let runnable: Vec<_> = (0..threads.len()).filter(|&at| awake[at]).collect();
            let loaded: Vec<_> = (0..wires.len()).filter(|&at| !wires[at].is_empty()).collect();
            if !runnable.is_empty() && (loaded.is_empty() || dice.one_in(3)) {
                let thread = dice.pick(&runnable);
                let progress = runners[thread].advance(&mut |channel, tick, value| {
                    assert!(
                        tick >= promised[channel],
                        "a broken promise in\n{}",
                        case.model.text()
                    );
                    rows.extend(case.row(channel, tick, value));
                    wires[channel].push_back(Message::Value(tick, value.to_vec()));
                });
                awake[thread] = progress == Ok(Progress::Ran);
                errors.extend(progress.err().map(|error| error.tick));
                for &channel in &threads[thread].outputs {
                    if runners[thread].vouched(channel) > promised[channel] {
                        promised[channel] = runners[thread].vouched(channel);
                        wires[channel].push_back(Message::Promise(promised[channel]));
                    }
                }
            } else if loaded.is_empty() {
                break;
            } else {
                let channel = dice.pick(&loaded);
                if let Some((message, reader)) =
                    wires[channel].pop_front().zip(channels[channel].reader)
                {
                    match message {
                        Message::Value(tick, value) => runners[reader].post(channel, tick, &value),
                        Message::Promise(tick) => runners[reader].promise(channel, tick),
                    }
                    awake[reader] = true;
                }
            }
        }
        let failed_at = errors.into_iter().min();
        let stuck = runners.iter().any(|runner| runner.tick() < failed_at.unwrap_or(TICKS));
        assert!(!stuck, "a deadlock in\n{}", case.model.text());
        case.expect(rows, failed_at);
    }
}

#[test]
fn the_random_programs_send_values_and_only_the_risky_ones_fail() {
    let safe: Vec<_> = seeds(200).map(|seed| Case::new(Model::safe(seed))).collect();
    for case in &safe {
        assert_eq!(case.error, None, "{}", case.model.text());
    }
    let lively = safe.iter().filter(|case| case.rows.iter().any(|row| row.0 > TICKS / 2));
    assert!(lively.count() > safe.len() * 3 / 4);

    let errors = (0..600).filter_map(|seed| Case::new(Model::risky(seed)).error);
    let messages: Vec<_> = errors.map(|error| error.fault.to_string()).collect();
    for kind in ["integer overflow", "division by zero", "index", "shift", "`sync`"] {
        assert!(messages.iter().any(|message| message.starts_with(kind)), "no {kind}");
    }
}
