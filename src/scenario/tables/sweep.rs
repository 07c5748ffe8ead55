//! `[sweep]`: the grid of `bittide-sim sweep`, which reads and checks these values itself.

use crate::scenario::keys::{Map, Unchecked, table};

table! {
    /// The keys of `[sweep]`.
    pub(crate) struct SweepTable {
        /// How many seeds to run at each point of the grid.
        seeds: Option<Unchecked>;
        /// The values that each scenario key takes.
        vary: Map<Unchecked>;
    }
}
