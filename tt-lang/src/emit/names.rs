//! Identifiers for what the user has named.

use std::collections::{BTreeMap, BTreeSet};

/// The most characters of a user's name that an identifier keeps. Some become names of files.
const MAX_NAME_LENGTH: usize = 48;

/// The identifiers of one scope. They differ by more than letter case, and their prefixes keep
/// them clear of every target's own words.
#[derive(Default)]
pub(super) struct Names {
    taken: BTreeSet<String>,
    /// The last number that each stem was given.
    numbers: BTreeMap<String, usize>,
}

impl Names {
    pub(super) fn fresh(&mut self, prefix: &str, name: &str) -> String {
        let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
        let mut words = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
        words.truncate(MAX_NAME_LENGTH);
        let stem = format!("{prefix}{words}");
        let number = self.numbers.entry(stem.to_lowercase()).or_insert(1);
        let mut identifier = stem.clone();
        while !self.taken.insert(identifier.to_lowercase()) {
            *number += 1;
            identifier = format!("{stem}_{number}");
        }
        identifier
    }
}
