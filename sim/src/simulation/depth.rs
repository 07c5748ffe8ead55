//! The buffer depth that a run needs.

use super::Simulation;
use crate::{FaultKind, Network};

impl Simulation<'_> {
    /// The depth that the closed links needed, given what the outlook adds.
    pub(super) fn needed_depth(&self, foreseen: Option<i64>) -> Option<u32> {
        let only_outages = self.faults.iter().all(|it| matches!(it.kind, FaultKind::LinkDown(_)));
        let seen = half_depth(self.network, self.state.links.iter().map(|it| it.occupancies()));
        let half = seen.max(foreseen).filter(|_| only_outages && !self.interrupted)?;
        u32::try_from(2 * half).ok()
    }
}

/// The furthest that any buffer was from its fill, and one frame for between samples, given each
/// link's least and greatest occupancy.
pub(super) fn half_depth(
    network: &Network,
    occupancies: impl Iterator<Item = Option<[i64; 2]>>,
) -> Option<i64> {
    let swings = occupancies.zip(network.links()).filter_map(|(range, link)| {
        let ([low, high], fill) = (range?, i64::from(link.fill));
        Some((fill - low).max(high - fill))
    });
    Some(swings.max()? + 1)
}
