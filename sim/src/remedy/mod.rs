//! The search for changes under which a failing design holds.
//!
//! Theory suggests the candidates: a depth from a run with unlimited buffers, a gain from the
//! shortfall and the limit of stability, a step to match it, and so on. Each is tried on the fluid
//! model, and then judged exactly as the design was, as far as a budget of work allows.
//! [`advise`](crate::advise) does all this for a bare network. A caller whose design is more than
//! that uses [`search`], and carries out each [`Trial`] itself.

mod adjustment;
mod candidates;
mod criteria;
mod search;
mod trial;

pub use adjustment::Adjustment;
pub use search::{Remedies, Remedy, search, setup_work};
pub use trial::{Trial, Tried};

/// The work that a search may take however short the failed run was: under a second.
const LEAST_BUDGET: f64 = 2e8;

/// The work that the search for remedies may take after a run that took `work`.
/// It is less than that, because the fluid model takes longer for its work on large networks.
pub fn budget(work: f64) -> f64 {
    (0.75 * work).max(LEAST_BUDGET)
}
