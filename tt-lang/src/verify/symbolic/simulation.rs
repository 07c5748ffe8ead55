//! Runs on random inputs. They may meet the target, and their states suggest invariants.

use std::collections::BTreeMap;

use super::effort::Effort;
use super::encoding::{Key, Port};
use super::rounds::Rounds;
use super::terms::{Interval, Term, float_key};
use crate::verify::report::Limit;
use crate::verify::search::Witness;

/// The rounds of each run, again and again.
const LENGTHS: [u64; 4] = [4, 12, 40, 120];
const RUNS: u64 = 64;
/// The styles that hold every input at an end of its range, which drives sums and filters furthest.
const ALWAYS_LEAST: u64 = 8;
const ALWAYS_GREATEST: u64 = 4;
/// The most words that all samples hold together.
const MAX_WORDS: usize = 500_000;

/// The words of a state that are not zero.
pub(super) type Sample = BTreeMap<Key, u64>;

#[derive(Default)]
pub(super) struct Simulation {
    /// States at the starts of rounds.
    pub(super) samples: Vec<Sample>,
    /// The shortest run that met the target.
    pub(super) witness: Option<Witness>,
    words: usize,
}

impl Simulation {
    /// Makes runs until all are made or a limit is reached.
    pub(super) fn run(&mut self, rounds: Rounds<'_>, effort: &mut Effort<'_>) -> Result<(), Limit> {
        let constants = rounds.model.constants();
        let runs = if rounds.model.ports.is_empty() { LENGTHS.len() as u64 } else { RUNS };
        for (seed, length) in (0..runs).zip(LENGTHS.into_iter().cycle()) {
            let mut inputs = RandomInputs { state: seed, style: seed / 4, constants: &constants };
            let mut run = rounds.unrolling().with_inputs(move |_, port| inputs.choose(port));
            for round in 0..=length {
                let end = rounds.end_of(round);
                if self.witness.as_ref().is_some_and(|known| known.tick <= run.state.now) {
                    break;
                }
                let outcome = run.run_until(end, effort)?;
                let tick = run.state.now - 1;
                if outcome.bad == Term::TRUE
                    && self.witness.as_ref().is_none_or(|it| tick < it.tick)
                {
                    let stimuli = run.offers.iter().filter_map(|offer| {
                        Some((offer.tick, (offer.channel, run.terms.word(offer.value)?)))
                    });
                    self.witness = Some(Witness { tick, stimuli: stimuli.collect() });
                }
                if outcome.alive != Term::TRUE {
                    break;
                }
                let word = |(key, term)| Some((key, run.terms.word(term)?));
                let sample = Sample::from_iter(run.state.words().into_iter().filter_map(word));
                effort.spend(sample.len() as u64)?;
                self.words += sample.len();
                self.samples.extend((self.words <= MAX_WORDS).then_some(sample));
            }
        }
        Ok(())
    }
}

/// Inputs of which each `style` favours others: rare or frequent, and any or extreme.
struct RandomInputs<'a> {
    state: u64,
    style: u64,
    constants: &'a [u64],
}

impl RandomInputs<'_> {
    /// SplitMix64.
    fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    fn choose(&mut self, port: &Port) -> Option<u64> {
        if self.next() % 8 >= [8, 4, 7, 1][(self.style % 4) as usize] {
            return None;
        }
        let Interval { least, greatest } =
            if port.is_float { port.range.float } else { port.range.int };
        let word = |end: i64| (if port.is_float { float_key(end as u64) } else { end }) as u64;
        let random = self.next();
        let any = if port.is_float {
            let ([least, greatest], share) = (port.range.float.floats(), (random % 1001) as f64);
            ((least / 1000.0 * (1000.0 - share)) + greatest / 1000.0 * share).to_bits()
        } else {
            let count = u128::from(greatest.abs_diff(least)) + 1;
            (least as u64).wrapping_add(((u128::from(random) * count) >> 64) as u64)
        };
        let named = self.constants.get(random as usize % self.constants.len().max(1));
        let kind = match self.style {
            ALWAYS_LEAST => 0,
            ALWAYS_GREATEST => 1,
            style => self.next() % [4, 8, 32, 3][(style / 4 % 4) as usize],
        };
        let chosen = match kind {
            0 if port.is_float && least == -1 => 0,
            0 => word(least),
            1 => word(greatest),
            2 => named.copied().filter(|&it| port.range.contains(it)).unwrap_or(any),
            _ => any,
        };
        Some(if port.range.contains(chosen) { chosen } else { word(greatest) })
    }
}
