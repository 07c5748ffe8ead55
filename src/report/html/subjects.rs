//! The short keys by which the parts of a page say what they stand for.
//!
//! A key is a letter and the index of a name: `n3` is a node, `c4` a channel, `t5` a thread and `o6`
//! anything else. `l3-7` is the link from `n3` to `n7`. No user's text is ever part of a key.

use std::collections::{BTreeMap, BTreeSet};

use plots::Subject;

use super::text::{NAME_BYTES, shortened};

/// The most bytes that the names take in a page. Subjects with further names get no key.
pub(super) const MOST_BYTES: usize = 400_000;
/// The most keys in one attribute.
const MOST_KEYS: usize = 64;

/// The subjects that a page has mentioned.
#[derive(Default)]
pub(super) struct Subjects {
    indices: BTreeMap<String, usize>,
    /// The names by index, as they are shown.
    pub(super) names: Vec<String>,
    /// The indices of the ends of each link.
    pub(super) links: BTreeSet<[usize; 2]>,
    bytes: usize,
}

impl Subjects {
    /// The index of a name that has been mentioned.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The index of a name, unless it is new and there is no room for it.
    pub(super) fn index(&mut self, name: &str) -> Option<usize> {
        if self.find(name).is_none() && self.bytes < MOST_BYTES {
            let shown = shortened(name, NAME_BYTES);
            self.bytes += json_text(&shown).len() + 1;
            self.indices.insert(name.to_owned(), self.names.len());
            self.names.push(shown);
        }
        self.find(name)
    }

    pub(super) fn key(&mut self, subject: &Subject) -> Option<String> {
        let (letter, name) = match subject {
            Subject::Link(from, to) => {
                let [from, to] = [self.index(from)?, self.index(to)?];
                self.links.insert([from, to]);
                return Some(format!("l{from}-{to}"));
            }
            Subject::Node(name) => ('n', name),
            Subject::Channel(name) => ('c', name),
            Subject::Thread(name) => ('t', name),
            Subject::Other(name) => ('o', name),
            _ => return None,
        };
        Some(format!("{letter}{}", self.index(name)?))
    }

    /// The keys of the first few subjects, with spaces between them.
    pub(super) fn keys(&mut self, subjects: &[Subject]) -> String {
        let keys: Vec<_> = subjects.iter().take(MOST_KEYS).filter_map(|it| self.key(it)).collect();
        keys.join(" ")
    }

    /// The attribute `data-NAME` with the subjects' keys, after a space; nothing if they have none.
    pub(super) fn attribute(&mut self, name: &str, subjects: &[Subject]) -> String {
        match self.keys(subjects) {
            keys if keys.is_empty() => keys,
            keys => format!(" data-{name}=\"{keys}\""),
        }
    }
}

/// The value as JSON that cannot end the script element around it.
pub(super) fn json_text(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("plain data is JSON").replace('<', "\\u003c")
}
