//! What a search for remedies came to.

use crate::report::Remedy;

/// The remedies that a search found, and how far it got.
pub(super) struct Search {
    pub(super) found: Vec<Remedy>,
    /// Whether candidates were left undecided.
    pub(super) is_cut_short: bool,
    /// What the candidates change, in words.
    pub(super) tried: &'static str,
}

impl Search {
    /// What to say of a search that found nothing or did not finish.
    pub(super) fn remark(&self, is_cancelled: bool) -> Option<String> {
        let end =
            if is_cancelled { "was interrupted" } else { "was cut short by its budget of work" };
        match (self.found.is_empty(), self.is_cut_short) {
            (false, false) => None,
            (false, true) => Some(format!("the search for remedies {end}, so there may be others")),
            (true, true) => Some(format!("no remedy was found before the search {end}")),
            (true, false) => Some(format!("no remedy was found by changing {}", self.tried)),
        }
    }
}
