//! The state between two ticks, as terms.

use std::collections::BTreeMap;

use super::model::Model;
use crate::bytecode::Label;
use crate::verify::symbolic::terms::{Term, Terms};

/// When a thread wakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::verify::symbolic) enum Wake {
    At(u64),
    /// When the thread's timer has run down.
    Timer,
    Never,
}

/// The name of a word of a state. Its ticks count from the state's next tick, so that states of
/// different ticks can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::verify::symbolic) enum Key {
    /// Whether a thread waits at this position until this tick.
    Waiting {
        process: usize,
        wake: Wake,
        position: Label,
    },
    Timer {
        process: usize,
    },
    Memory {
        process: usize,
        slot: usize,
    },
    /// Whether a value is due at this tick, as word 0, and then its words.
    InFlight {
        channel: usize,
        due: u64,
        word: usize,
    },
}

pub(super) struct Process {
    /// For each way in which the thread may be waiting, whether it is. Exactly one holds.
    pub(super) waiting: BTreeMap<(Wake, Label), Term>,
    /// The ticks left of a wait of [`Wake::Timer`], and else zero.
    pub(super) timer: Term,
    /// The state in the thread's memory. The position, its first word, stays zero.
    pub(super) memory: Vec<Term>,
}

pub(in crate::verify::symbolic) struct State {
    /// The first tick that has not been run.
    pub(in crate::verify::symbolic) now: u64,
    pub(super) processes: Vec<Process>,
    /// By the tick at which it is due and its channel: whether a value is sent, and then its words.
    pub(super) in_flight: BTreeMap<(u64, usize), Vec<Term>>,
}

impl State {
    /// The state in which every word is zero.
    fn empty(model: &Model) -> Self {
        let process = |&thread: &usize| Process {
            waiting: BTreeMap::new(),
            timer: Term::ZERO,
            memory: vec![Term::ZERO; model.slice.code[thread].state.len()],
        };
        let processes = model.threads.iter().map(process).collect();
        Self { now: 0, processes, in_flight: BTreeMap::new() }
    }

    /// The state before tick 0.
    pub(super) fn initial(model: &Model, terms: &mut Terms) -> Self {
        let mut state = Self::empty(model);
        for (process, &thread) in state.processes.iter_mut().zip(&model.threads) {
            let code = &model.slice.code[thread];
            let words = &code.memory[code.state.clone()];
            process.waiting.insert((Wake::At(0), words[0] as Label), Term::TRUE);
            for (term, &word) in process.memory.iter_mut().zip(words).skip(1) {
                *term = terms.constant(word);
            }
        }
        for &channel in model.destinations.keys() {
            for (due, value) in (0..).zip(&model.slice.channels[channel].initially) {
                let words = [1].iter().chain(value).map(|&word| terms.constant(word));
                state.in_flight.insert((due, channel), words.collect());
            }
        }
        state
    }

    /// The state that has these [words](Self::words), at tick 0.
    pub(in crate::verify::symbolic) fn with_words(
        model: &Model,
        words: &BTreeMap<Key, Term>,
    ) -> Self {
        let mut state = Self::empty(model);
        for (&key, &term) in words.iter().filter(|it| *it.1 != Term::ZERO) {
            match key {
                Key::Waiting { process, wake, position } => {
                    state.processes[process].waiting.insert((wake, position), term);
                }
                Key::Timer { process } => state.processes[process].timer = term,
                Key::Memory { process, slot } => state.processes[process].memory[slot] = term,
                Key::InFlight { channel, due, word } => {
                    let zeros = || vec![Term::ZERO; 1 + model.slice.channels[channel].ty.words()];
                    state.in_flight.entry((due, channel)).or_insert_with(zeros)[word] = term;
                }
            }
        }
        state
    }

    /// The words that are not zero.
    pub(in crate::verify::symbolic) fn words(&self) -> BTreeMap<Key, Term> {
        let mut words = vec![];
        for (process, Process { waiting, timer, memory }) in self.processes.iter().enumerate() {
            for (&(wake, position), &term) in waiting {
                let wake = if let Wake::At(tick) = wake { Wake::At(tick - self.now) } else { wake };
                words.push((Key::Waiting { process, wake, position }, term));
            }
            words.push((Key::Timer { process }, *timer));
            let slots = memory.iter().enumerate();
            words.extend(slots.map(|(slot, &term)| (Key::Memory { process, slot }, term)));
        }
        for (&(due, channel), value) in &self.in_flight {
            let key = |word| Key::InFlight { channel, due: due - self.now, word };
            words.extend(value.iter().enumerate().map(|(word, &term)| (key(word), term)));
        }
        words.into_iter().filter(|it| it.1 != Term::ZERO).collect()
    }

    /// The first tick at which a thread may wake or a value arrive.
    pub(in crate::verify::symbolic) fn next_tick(&self, terms: &Terms) -> Option<u64> {
        let wakes = self.processes.iter().flat_map(|process| {
            process.waiting.keys().filter_map(|(wake, _)| match wake {
                Wake::At(tick) => Some(*tick),
                Wake::Timer => Some(
                    self.now.saturating_add(terms.range(process.timer).int.least.max(0) as u64),
                ),
                Wake::Never => None,
            })
        });
        wakes.chain(self.in_flight.keys().next().map(|key| key.0)).min()
    }
}
