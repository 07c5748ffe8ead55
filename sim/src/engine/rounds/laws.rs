//! The users' own laws of eight nodes.
//!
//! A lane's sample may turn out void, so only laws that can take a sample back have lanes. A Timetide
//! law is pure: its new state waits beside the old one until the sample counts. A law in Rust has to
//! say that it [is repeatable](crate::Controller::is_repeatable). A lane whose law fails is left to
//! the queue, which meets the failure again in the order of time.

use std::collections::HashMap;
use std::sync::Arc;

use super::layout::{ALL_LANES, LANES, lanes_of};
use crate::control::{CompiledLaw, LaneSamples, LawLanes, Readings};
use crate::engine::node::NodeState;

/// What asking a law costs beyond its steps, and the steps that cost as much as one slot.
const CALL_WORK: usize = 4;
const STEPS_PER_WORK: usize = 4;

/// Gives each Timetide law of a network a number.
#[derive(Default)]
pub(super) struct LawNumbers(HashMap<*const CompiledLaw, usize>);

/// One thread's memory for asking laws.
#[derive(Default)]
pub(super) struct LawMemories {
    /// For each Timetide law, by its number.
    compiled: Vec<Option<LawLanes<LANES>>>,
    readings: Readings,
}

/// The lanes of a block that run one Timetide law.
struct Compiled {
    law: Arc<CompiledLaw>,
    number: usize,
    lanes: u8,
    /// The words of the state before the open round, and after its samples.
    before: Box<[[u64; LANES]]>,
    after: Box<[[u64; LANES]]>,
}

/// The laws of a block that are not linear.
#[derive(Default)]
pub(super) struct Laws {
    compiled: Vec<Compiled>,
    /// A bit for each lane with a law in Rust, and for each with a law in either language.
    in_rust: u8,
    pub(super) lanes: u8,
    /// Whether any of the laws needs the counters, and the time.
    pub(super) reads_links: bool,
    pub(super) reads_time: bool,
}

impl Laws {
    /// The laws of a block of these nodes.
    pub(super) fn new(nodes: &[NodeState], numbers: &mut LawNumbers) -> Self {
        let mut laws = Self::default();
        for (lane, NodeState { regulator, .. }) in nodes.iter().enumerate() {
            if regulator.is_linear() {
                continue;
            }
            laws.lanes |= 1 << lane;
            let law = regulator.compiled();
            laws.reads_links |= law.is_none_or(|law| law.reads_links());
            laws.reads_time |= law.is_none_or(|law| law.reads_time());
            let Some(law) = law else {
                laws.in_rust |= 1 << lane;
                continue;
            };
            match laws.compiled.iter_mut().find(|it| Arc::ptr_eq(&it.law, law)) {
                Some(compiled) => compiled.lanes |= 1 << lane,
                None => {
                    let (next, words) = (numbers.0.len(), vec![[0; LANES]; law.state_words()]);
                    laws.compiled.push(Compiled {
                        law: Arc::clone(law),
                        number: *numbers.0.entry(Arc::as_ptr(law)).or_insert(next),
                        lanes: 1 << lane,
                        before: words.clone().into(),
                        after: words.into(),
                    });
                }
            }
        }
        laws
    }

    /// The most that asking the laws once costs, in slots.
    pub(super) fn work(&self) -> usize {
        let steps = self.compiled.iter().map(|it| CALL_WORK + it.law.steps() / STEPS_PER_WORK);
        steps.sum::<usize>() + CALL_WORK * self.in_rust.count_ones() as usize
    }

    /// Copies the words of a law's state into a lane.
    pub(super) fn load(&mut self, lane: usize, state: &[u64]) {
        for compiled in self.compiled.iter_mut().filter(|it| it.lanes >> lane & 1 == 1) {
            compiled.before.iter_mut().zip(state).for_each(|(words, &word)| words[lane] = word);
        }
    }

    /// Copies them back, from after the open round's sample if that `is_taken`.
    pub(super) fn store(&self, lane: usize, is_taken: bool, state: &mut [u64]) {
        for compiled in self.compiled.iter().filter(|it| it.lanes >> lane & 1 == 1) {
            let rows = if is_taken { &compiled.after } else { &compiled.before };
            state.iter_mut().zip(rows).for_each(|(word, words)| *word = words[lane]);
        }
    }

    /// Accepts the states of the lanes that were sampled in the round that is over.
    #[inline(always)]
    pub(super) fn commit(&mut self, sampled: u8) {
        for Compiled { before, after, .. } in &mut self.compiled {
            if sampled == ALL_LANES {
                std::mem::swap(before, after);
                continue;
            }
            for (before, after) in before.iter_mut().zip(after) {
                for lane in 0..LANES {
                    let is_sampled = sampled >> lane & 1 == 1;
                    before[lane] = if is_sampled { after[lane] } else { before[lane] };
                }
            }
        }
    }

    /// Sets the corrections that the active lanes want, and gives a bit for each whose law has failed.
    #[inline(never)]
    pub(super) fn ask(
        &mut self,
        samples: &mut LaneSamples<'_, LANES>,
        nodes: &mut [NodeState],
        memories: &mut LawMemories,
        wanted: &mut [f64; LANES],
    ) -> u8 {
        let (active, mut failed) = (samples.active, 0);
        for compiled in self.compiled.iter_mut().filter(|it| it.lanes & active != 0) {
            samples.active = compiled.lanes & active;
            match compiled.law.run(memories.of(compiled), samples, &compiled.before) {
                Ok((corrections, after)) => {
                    compiled.after.iter_mut().zip(after).for_each(|(words, new)| *words = *new);
                    match compiled.lanes == self.lanes {
                        true => *wanted = corrections,
                        false => {
                            lanes_of(samples.active).for_each(|it| wanted[it] = corrections[it])
                        }
                    }
                }
                Err(_) => failed |= samples.active,
            }
        }
        for lane in lanes_of(self.in_rust & active) {
            wanted[lane] = nodes[lane].regulator.ask_ahead(samples, lane, &mut memories.readings);
        }
        failed
    }
}

impl LawMemories {
    #[inline]
    fn of(&mut self, compiled: &Compiled) -> &mut LawLanes<LANES> {
        if self.compiled.len() <= compiled.number {
            self.compiled.resize_with(compiled.number + 1, || None);
        }
        self.compiled[compiled.number].get_or_insert_with(|| compiled.law.lanes())
    }
}
