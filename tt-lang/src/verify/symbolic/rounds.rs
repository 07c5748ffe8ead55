//! The division of time into a prefix and equal rounds, which are the steps of the proofs.
//!
//! Any division gives sound proofs. With the hyperperiod as the round, each task is at the same
//! point at the start of every round, so the state holds data alone.

use std::collections::BTreeSet;

use super::effort::Effort;
use super::encoding::{Key, Model, Unrolling};
use super::terms::Term;
use crate::verify::report::Limit;
use crate::verify::timing::hyperperiod;

/// The most ticks in a round, and the most of them in which anything happens.
const MAX_TICKS: u64 = 1 << 40;
const MAX_BUSY_TICKS: usize = 256;
/// The most rounds that the prefix lasts, and that a wait without a timer does.
const MAX_PREFIX_ROUNDS: u64 = 8;
const MAX_WAIT_ROUNDS: u64 = 32;

#[derive(Clone, Copy)]
pub(super) struct Rounds<'a> {
    pub(super) model: &'a Model,
    /// The ticks before the first round, and in each round.
    pub(super) prefix: u64,
    pub(super) length: u64,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(model: &'a Model, effort: &mut Effort<'_>) -> Result<Self, Limit> {
        let length = hyperperiod(&model.slice).filter(|ticks| (1..=MAX_TICKS).contains(ticks));
        let mut rounds = Self { model, prefix: 1, length: length.unwrap_or(1) };
        if rounds.is_too_busy(effort)? {
            rounds.length = 1;
        }
        // The prefix ends once the threads wait at the same places after a round as before it.
        let (mut unrolling, mut before) = (rounds.unrolling(), BTreeSet::new());
        for round in 0..=MAX_PREFIX_ROUNDS {
            if unrolling.run_until(1 + round * rounds.length, effort)?.alive == Term::FALSE {
                break;
            }
            let keys = unrolling.state.words().into_keys();
            let waits = BTreeSet::from_iter(keys.filter(|key| matches!(key, Key::Waiting { .. })));
            if waits == before {
                break;
            }
            (rounds.prefix, before) = (1 + round * rounds.length, waits);
        }
        Ok(rounds)
    }

    fn is_too_busy(&self, effort: &mut Effort<'_>) -> Result<bool, Limit> {
        let mut run = self.unrolling().with_inputs(|_, _| None);
        for _ in 0..MAX_BUSY_TICKS {
            match run.next_tick() {
                Some(tick) if tick < self.length && run.step(tick)?.alive == Term::TRUE => {}
                _ => return Ok(false),
            }
            run.account(effort)?;
        }
        Ok(true)
    }

    pub(super) fn unrolling(&self) -> Unrolling<'a> {
        Unrolling::new(self.model, MAX_WAIT_ROUNDS * self.length)
    }

    /// The tick at which this many rounds are over.
    pub(super) fn end_of(&self, rounds: u64) -> u64 {
        self.prefix + rounds * self.length
    }
}
