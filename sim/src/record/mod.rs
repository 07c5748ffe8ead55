//! What is recorded of the samples beyond their extremes, in memory that does not grow with time.

mod percentiles;
mod series;

use percentiles::Percentiles;
pub(crate) use series::SeriesRecorder;

use crate::time::Instant;
use crate::{LinkId, Seconds, Settings};

/// The recorders that a run's settings ask for.
#[derive(Default)]
pub(crate) struct Records {
    pub(crate) series: Option<SeriesRecorder>,
    /// Exists from the centring instant on.
    pub(crate) percentiles: Option<Percentiles>,
    wants_percentiles: bool,
    link_count: usize,
}

impl Records {
    /// `period` is the shortest time between two samples of a node.
    pub(crate) fn new(settings: &Settings, nodes: usize, links: usize, period: Seconds) -> Self {
        Self {
            series: settings.series.then(|| SeriesRecorder::new(nodes, links, period, settings)),
            percentiles: None,
            wants_percentiles: settings.percentiles,
            link_count: links,
        }
    }

    /// From here on, levels are occupancies.
    pub(crate) fn centre(&mut self, now: Instant, time: Seconds) {
        self.percentiles = self.wants_percentiles.then(|| Percentiles::new(self.link_count, now));
        if let Some(series) = &mut self.series {
            series.centre(time);
        }
    }

    /// Whether percentiles are wanted, and no sample has come since centring.
    pub(crate) fn lack_occupancies(&self) -> bool {
        self.percentiles.as_ref().is_some_and(Percentiles::is_empty)
    }

    /// How many samples a node's sample `index` stands for in the percentiles; often none.
    #[inline]
    pub(crate) fn weight(&self, index: i64, stride: f64) -> u64 {
        self.percentiles.as_ref().map_or(0, |percentiles| percentiles.weight(index, stride))
    }

    #[inline]
    pub(crate) fn tally(&mut self, link: LinkId, occupancy: i64, weight: u64) {
        if let Some(percentiles) = self.percentiles.as_mut().filter(|_| weight > 0) {
            percentiles.add(link, occupancy, weight);
        }
    }

    #[inline]
    pub(crate) fn levels(&mut self, link: LinkId, low: i64, high: i64) {
        if let Some(series) = &mut self.series {
            series.levels(link, low, high);
        }
    }
}
