//! The form of an invariant, the guess that samples give, and how it is weakened.

use std::collections::{BTreeMap, BTreeSet};

use super::bounds::{Bound, Bounds};
use super::equalities::{Equalities, Word};
use crate::verify::symbolic::encoding::Key;
use crate::verify::symbolic::rounds::Rounds;
use crate::verify::symbolic::simulation::Sample;
use crate::verify::symbolic::terms::{Term, Terms};

/// The most words among which orders are guessed, and equalities.
const MAX_ORDERED: usize = 24;
const MAX_RELATED: usize = 200;

pub(in crate::verify::symbolic) struct Invariant {
    pub(super) bounds: Bounds,
    /// Pairs of words of which the first is at most the second.
    orders: Vec<[Key; 2]>,
    pub(super) equalities: Equalities,
}

impl Invariant {
    pub(super) fn guess(rounds: Rounds<'_>, samples: &[Sample]) -> Self {
        let bound = |&key: &Key| {
            let mut bound = Bound::exactly(word(&samples[0], key));
            samples.iter().for_each(|sample| _ = bound.include(word(sample, key)));
            (key, bound)
        };
        let keys = BTreeSet::from_iter(samples.iter().flat_map(Sample::keys));
        let words = BTreeMap::from_iter(keys.into_iter().map(bound));
        let ints = words.iter().filter(|it| !it.1.is_float && it.1.interval.width() < 50);
        let varying = ints.filter(|it| it.1.range().single().is_none());
        let varying = Vec::from_iter(varying.map(|(&key, bound)| (key, bound.interval)));

        let ordered = || varying.iter().filter(|_| varying.len() <= MAX_ORDERED);
        let pairs = ordered().flat_map(|a| ordered().map(move |b| (a, b)));
        let open = pairs.filter(|(a, b)| a.0 != b.0 && a.1.greatest > b.1.least);
        let orders = open.map(|(a, b)| [a.0, b.0]).collect();
        let related = related_words(rounds, BTreeSet::from_iter(varying.iter().map(|it| it.0)));
        let equalities = samples.first().map(|it| Equalities::of(&related, it)).unwrap_or_default();
        let bounds = Bounds::new(words, &rounds.model.constants());
        let mut guess = Self { bounds, orders, equalities };
        samples.iter().for_each(|sample| _ = guess.weaken_relations(sample));
        guess
    }

    /// Whether a state is within the bounds, and whether it has the orders.
    pub(super) fn inequalities(&self, terms: &mut Terms, state: &BTreeMap<Key, Term>) -> [Term; 2] {
        let order = |pair: &[Key; 2]| {
            let [a, b] = pair.map(|key| state.get(&key).copied().unwrap_or(Term::ZERO));
            terms.at_most(a, b)
        };
        let orders = Vec::from_iter(self.orders.iter().map(order));
        [self.bounds.hold(terms, state), terms.conjunction(&orders)]
    }

    /// Takes in a state that is outside.
    pub(super) fn weaken(&mut self, sample: &Sample) {
        let keys = BTreeSet::from_iter(self.bounds.words.keys().chain(sample.keys()).copied());
        let widened = keys.into_iter().filter(|&key| self.bounds.widen(key, word(sample, key)));
        let widened = widened.count() > 0;
        if !self.weaken_relations(sample) && !widened {
            // An equality fails that holds modulo the prime.
            self.equalities = Equalities::default();
        }
    }

    fn weaken_relations(&mut self, sample: &Sample) -> bool {
        let before = self.orders.len();
        self.orders.retain(|&[a, b]| word(sample, a) as i64 <= word(sample, b) as i64);
        self.equalities.include(sample) || self.orders.len() < before
    }

    pub(super) fn without_relations(self) -> Self {
        Self { orders: vec![], equalities: Equalities::default(), ..self }
    }
}

/// The words among which equalities are looked for, given the ints that vary.
fn related_words(rounds: Rounds<'_>, varying: BTreeSet<Key>) -> Vec<Word> {
    let mut words = Vec::from_iter(varying.iter().map(|&key| Word { flag: None, key }));
    for (process, flag, len) in rounds.model.flagged_values() {
        let at = |slot| Some(Key::Memory { process, slot }).filter(|key| varying.contains(key));
        let value = (flag + 1..=flag + len).filter_map(at).filter(|_| at(flag).is_some());
        words.extend(value.map(|key| Word { flag: at(flag), key }));
    }
    if words.len() <= MAX_RELATED { words } else { vec![] }
}

fn word(sample: &Sample, key: Key) -> u64 {
    sample.get(&key).copied().unwrap_or(0)
}
