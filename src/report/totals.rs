//! Figures for the network as a whole.

use serde::Serialize;
use sim::Outcome;

use crate::scenario::{Platform, Scenario};

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Range<T> {
    pub(crate) min: T,
    pub(crate) max: T,
}

impl<T: Copy + PartialOrd> Range<T> {
    pub(crate) fn of(values: impl IntoIterator<Item = T>) -> Option<Self> {
        let mut values = values.into_iter();
        let first = values.next()?;
        Some(values.fold(Self { min: first, max: first }, |Self { min, max }, value| Self {
            min: if value < min { value } else { min },
            max: if value > max { value } else { max },
        }))
    }
}

/// Counts and extremes over all nodes and links, however many of them a report lists.
#[derive(Serialize)]
pub(crate) struct Totals {
    pub(crate) nodes: usize,
    pub(crate) links: usize,
    pub(crate) final_ppm: Option<Range<f64>>,
    pub(crate) counter: Option<Range<i64>>,
    pub(crate) occupancy: Option<Range<i32>>,
}

impl Totals {
    pub(super) fn of(scenario: &Scenario, outcome: &Outcome) -> Self {
        let has_counters = matches!(scenario.platform, Platform::Bittide);
        let counters = outcome.links.iter().filter(|_| has_counters).map(|link| link.counter);
        let occupancies = outcome.links.iter().filter_map(|link| link.occupancy);
        Self {
            nodes: scenario.network.node_count(),
            links: scenario.network.link_count(),
            final_ppm: Range::of(outcome.nodes.iter().filter_map(|node| Some(node.frequency?.0))),
            counter: Range::of(counters.flat_map(|counter| [counter.min.0, counter.max.0])),
            occupancy: Range::of(occupancies.flat_map(|occupancy| [occupancy.min, occupancy.max])),
        }
    }
}
