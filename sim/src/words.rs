//! Counts, lists and paths as messages give them.

pub(crate) use diagnostics::counted;

use crate::NodeId;

/// The most names that a message lists in a row.
const LISTED: usize = 12;

/// The items in a row, with the middle of a long row left out.
pub(crate) fn listed<T>(items: &[T], separator: &str, word: impl Fn(&T) -> String) -> String {
    let words: Vec<_> = match items {
        [.., last] if items.len() > LISTED => (items[..LISTED - 2].iter().map(&word))
            .chain([format!("({} more)", items.len() + 1 - LISTED), word(last)])
            .collect(),
        _ => items.iter().map(word).collect(),
    };
    words.join(separator)
}

/// The names of the nodes, joined by arrows.
pub(crate) fn path_in_words(nodes: &[NodeId], name: &dyn Fn(NodeId) -> String) -> String {
    listed(nodes, " → ", |&node| name(node))
}
