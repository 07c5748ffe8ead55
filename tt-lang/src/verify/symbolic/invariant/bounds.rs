//! Bounds on each word of the state, which give way in a few steps.

use std::collections::BTreeMap;

use crate::verify::symbolic::encoding::Key;
use crate::verify::symbolic::terms::{Interval, Operation, Range, Term, Terms, float_key};

/// How often an end gives way just as far as it must, and how often to a constant of the program.
/// After that it goes to a round number.
const EXACT_STEPS: u8 = 2;
const NEAR_STEPS: u8 = 8;
const ROUND_INTS: [i64; 5] = [0, 1, 255, 65_535, 4_294_967_295];
const ROUND_FLOATS: [f64; 6] = [0.0, 1.0, 256.0, 65_536.0, 1e12, f64::INFINITY];

/// The bounds on one word. Words have no types, but ints and floats differ in order only if they
/// are negative, so the first negative word decides which is meant.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub(super) is_float: bool,
    /// The ints, or the keys of the floats.
    pub(super) interval: Interval,
    /// How often each end has given way.
    steps: [u8; 2],
}

pub(super) struct Bounds {
    /// A word that is not here is zero.
    pub(super) words: BTreeMap<Key, Bound>,
    /// The words at which an end may stop.
    near: Vec<u64>,
    round: Vec<u64>,
}

impl Bound {
    pub(super) fn exactly(word: u64) -> Self {
        let is_float = looks_like_negative_float(word);
        let number = if is_float { float_key(word) } else { word as i64 };
        Self { is_float, interval: Interval::new(number, number), steps: [0; 2] }
    }

    pub(super) fn range(&self) -> Range {
        if self.is_float { Range::of_floats(self.interval) } else { Range::of_ints(self.interval) }
    }

    fn number(&self, word: u64) -> i64 {
        if self.is_float { float_key(word) } else { word as i64 }
    }

    /// Takes in a word, and gives the end that had to move: 0 for the least, 1 for the greatest.
    pub(super) fn include(&mut self, word: u64) -> Option<usize> {
        self.is_float |= self.interval.least >= 0 && looks_like_negative_float(word);
        let (number, Interval { least, greatest }) = (self.number(word), self.interval);
        self.interval = Interval::new(least.min(number), greatest.max(number));
        [number < least, number > greatest].iter().position(|&moved| moved)
    }
}

/// Whether a word is negative and no NaN. As an int it would be below -2^52.
fn looks_like_negative_float(word: u64) -> bool {
    word as i64 <= f64::NEG_INFINITY.to_bits() as i64
}

impl Bounds {
    pub(super) fn new(words: BTreeMap<Key, Bound>, constants: &[u64]) -> Self {
        let ints = ROUND_INTS.into_iter().flat_map(|it| [it as u64, -it as u64]);
        let floats = ROUND_FLOATS.into_iter().flat_map(|it| [it.to_bits(), (-it).to_bits()]);
        let round = Vec::from_iter(ints.chain(floats));
        let beside = |&word: &u64| match (word as i64).unsigned_abs() {
            0..0x10_0000_0000_0000 => {
                vec![word.wrapping_sub(1), word, word.wrapping_add(1), word.wrapping_neg()]
            }
            _ => vec![word, word ^ (1 << 63)],
        };
        let near = constants.iter().flat_map(beside).chain(round.iter().copied()).collect();
        Self { words, near, round }
    }

    /// Takes in a word, with room to spare, and tells whether it was outside.
    pub(super) fn widen(&mut self, key: Key, word: u64) -> bool {
        let bound = self.words.entry(key).or_insert(Bound::exactly(0));
        let Some(end) = bound.include(word) else { return false };
        let (number, steps) = (bound.number(word), bound.steps[end]);
        bound.steps[end] = steps.saturating_add(1);
        if steps >= EXACT_STEPS || number.unsigned_abs() >> 32 > 0 {
            let stops = if steps < NEAR_STEPS { &self.near } else { &self.round };
            let stops = Vec::from_iter(stops.iter().map(|&it| bound.number(it)));
            let (below, above) = stops.iter().partition::<Vec<i64>, _>(|&&it| it < number);
            match end {
                _ if above.contains(&number) => {}
                0 => bound.interval.least = below.into_iter().max().unwrap_or(i64::MIN),
                _ => bound.interval.greatest = above.into_iter().min().unwrap_or(i64::MAX),
            }
        }
        true
    }

    /// Takes in a whole range, and tells whether any of it was outside.
    pub(super) fn widen_to(&mut self, key: Key, range: Range) -> bool {
        let bound = self.words.get(&key).copied().unwrap_or(Bound::exactly(0));
        let has_negative_floats = (Interval::NUMBERS.least..0).contains(&range.float.least);
        let ends = if bound.is_float || bound.interval.least >= 0 && has_negative_floats {
            range.float.floats().map(f64::to_bits)
        } else {
            [range.int.least as u64, range.int.greatest as u64]
        };
        ends.map(|word| self.widen(key, word)).contains(&true)
    }

    /// Whether a state is within the bounds.
    pub(super) fn hold(&self, terms: &mut Terms, state: &BTreeMap<Key, Term>) -> Term {
        let mut all = Term::TRUE;
        for key in self.words.keys().chain(state.keys().filter(|it| !self.words.contains_key(it))) {
            let bound = self.words.get(key).copied().unwrap_or(Bound::exactly(0));
            let mut number = state.get(key).copied().unwrap_or(Term::ZERO);
            if bound.is_float {
                number = terms.apply(Operation::FloatKey, number, Term::ZERO);
            }
            let within = terms.within(number, bound.interval);
            all = terms.and(all, within);
        }
        all
    }
}
