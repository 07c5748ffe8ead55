//! The linear equalities that hold in a set of states, such as `sold + resting = offered`. They are
//! found modulo a prime, and only those with small coefficients are used.

use std::collections::BTreeMap;

use crate::verify::symbolic::encoding::Key;
use crate::verify::symbolic::simulation::Sample;
use crate::verify::symbolic::terms::{Sum, Term, Terms};

const PRIME: i64 = (1 << 61) - 1;
/// The most words in an equality that is used, and the limits on its numbers.
const MAX_WORDS: usize = 24;
const MAX_DENOMINATOR: i64 = 100;
const MAX_COEFFICIENT: i64 = 1 << 16;
const MAX_CONSTANT: i64 = 1 << 44;

/// A word of the state. With a flag it counts as zero while that is clear, as suits the value of a
/// channel, which stays in its inlet after it has been read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Word {
    pub(super) flag: Option<Key>,
    pub(super) key: Key,
}

impl Word {
    fn value(self, sample: &Sample) -> i64 {
        let at = |key: Key| sample.get(&key).map_or(0, |&word| word as i64);
        if self.flag.is_some_and(|flag| at(flag) == 0) { 0 } else { at(self.key) }
    }
}

/// Coefficients whose sum, each times its word, is zero. `None` stands for the word 1.
type Row = BTreeMap<Option<Word>, i64>;

/// Each row has a word of coefficient 1 that no other row has.
#[derive(Default)]
pub(super) struct Equalities(Vec<Row>);

fn product(a: i64, b: i64) -> i64 {
    (i128::from(a) * i128::from(b)).rem_euclid(PRIME.into()) as i64
}

/// The inverse, by Fermat's little theorem.
fn inverse(a: i64) -> i64 {
    (0..61).rev().fold(1, |power, bit| {
        product(product(power, power), if (PRIME - 2) >> bit & 1 == 1 { a } else { 1 })
    })
}

impl Equalities {
    /// The equalities of one state: each of these words has its value.
    pub(super) fn of(words: &[Word], sample: &Sample) -> Self {
        let row =
            |&word: &Word| Row::from([(None, product(word.value(sample), -1)), (Some(word), 1)]);
        Self(words.iter().map(row).collect())
    }

    /// Keeps what also holds in another state, and tells whether that is less.
    pub(super) fn include(&mut self, sample: &Sample) -> bool {
        let value = |word: &Option<Word>| word.map_or(1, |word| word.value(sample));
        let residue = |row: &Row| {
            row.iter().fold(0, |sum, (key, &factor)| (sum + product(factor, value(key))) % PRIME)
        };
        let mut residues = Vec::from_iter(self.0.iter().map(residue));
        let broken = (0..self.0.len()).filter(|&at| residues[at] != 0);
        let Some(at) = broken.min_by_key(|&at| self.0[at].len()) else { return false };
        let (pivot, scale) = (self.0.remove(at), inverse(residues.remove(at)));
        for (row, residue) in self.0.iter_mut().zip(residues).filter(|it| it.1 != 0) {
            let multiple = product(-residue, scale);
            for (&key, &factor) in &pivot {
                let sum = row.entry(key).or_insert(0);
                *sum = (*sum + product(factor, multiple)) % PRIME;
            }
            row.retain(|key, factor| *factor != 0 || key.is_none());
        }
        true
    }

    /// For each equality that is used, the sum that it says is zero in a state.
    pub(super) fn sums(&self, terms: &mut Terms, state: &BTreeMap<Key, Term>) -> Vec<Sum> {
        let at = |key: Key| state.get(&key).copied().unwrap_or(Term::ZERO);
        let sum = |row: Row| {
            let mut sum = Sum::default();
            for (word, factor) in row {
                let flag = word.and_then(|word| word.flag).map_or(Term::TRUE, at);
                let value = word.map_or(Term::TRUE, |word| at(word.key));
                sum.add(terms.select(flag, value, Term::ZERO), factor);
            }
            sum
        };
        self.0.iter().filter_map(in_small_numbers).map(sum).collect()
    }
}

/// A multiple of a row that has small coefficients. A row of one word says no more than its bounds.
fn in_small_numbers(row: &Row) -> Option<Row> {
    let multiple = |times: i64| {
        let small = |(&key, &factor): (&Option<Word>, &i64)| {
            let factor = (product(factor, times) + PRIME / 2) % PRIME - PRIME / 2;
            let limit = if key.is_some() { MAX_COEFFICIENT } else { MAX_CONSTANT };
            (factor.abs() <= limit).then_some((key, factor))
        };
        row.iter().rev().map(small).collect()
    };
    (2..=MAX_WORDS).contains(&(row.len() - 1)).then(|| (1..=MAX_DENOMINATOR).find_map(multiple))?
}
