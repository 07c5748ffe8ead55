//! The recorders of time series and percentiles, whose memory does not grow with time.

mod followed;
mod percentiles;
mod resolution;
mod series;
mod worst;

use std::collections::BTreeSet;

use percentiles::Percentiles;
pub(crate) use series::SeriesRecorder;

use crate::time::Instant;
use crate::{LinkId, Seconds, Settings};

/// The recorders that a run's settings ask for.
#[derive(Default)]
pub(crate) struct Recorders {
    pub(crate) series: Option<SeriesRecorder>,
    /// The percentiles, which exist from the centring instant on.
    pub(crate) percentiles: Option<Percentiles>,
    /// The links that wait to be centred after the others. They have no occupancy to record.
    pub(crate) uncentred: BTreeSet<LinkId>,
    wants_percentiles: bool,
    link_count: usize,
    /// Whether the series only takes the steps that the fluid model would make without it.
    is_passive: bool,
}

impl Recorders {
    /// The recorders for a run in which `period` is the shortest time between a node's samples, and
    /// the links' buffers have these `depths`.
    pub(crate) fn new(
        settings: &Settings,
        nodes: usize,
        depths: impl ExactSizeIterator<Item = u32>,
        period: Seconds,
    ) -> Self {
        Self {
            link_count: depths.len(),
            series: settings.series.then(|| SeriesRecorder::new(nodes, depths, period, settings)),
            percentiles: None,
            uncentred: BTreeSet::new(),
            wants_percentiles: settings.percentiles,
            is_passive: false,
        }
    }

    /// The recorders for an outlook that starts `now`. It has a series if the run has, which changes
    /// none of its figures.
    pub(crate) fn for_outlook(&self, now: Seconds) -> Self {
        let series = self.series.as_ref().map(|series| series.successor(now));
        Self { series, is_passive: true, ..Self::default() }
    }

    /// Whether the fluid model should take enough steps for a plot.
    pub(crate) fn want_short_steps(&self) -> bool {
        self.series.is_some() && !self.is_passive
    }

    /// Notes that something happens `now`, for the series to keep finer data around it.
    pub(crate) fn mark(&mut self, now: Seconds) {
        self.series.iter_mut().for_each(|series| series.mark(now));
    }

    /// Notes when something will happen next, for the series to keep finer data before it.
    pub(crate) fn expect(&mut self, time: Option<Seconds>) {
        let time = time.unwrap_or(Seconds(f64::INFINITY));
        self.series.iter_mut().for_each(|series| series.expect(time));
    }

    /// Notes the centring instant, from which levels are occupancies rather than counters.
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
    pub(crate) fn weight(&self, index: i64, nominal_period: f64) -> u64 {
        self.percentiles.as_ref().map_or(0, |percentiles| percentiles.weight(index, nominal_period))
    }

    /// How many of a node's samples from `index` on stand for none in the percentiles.
    #[inline]
    pub(crate) fn uncounted(&self, index: i64, nominal_period: f64) -> u64 {
        self.percentiles.as_ref().map_or(u64::MAX, |it| it.uncounted(index, nominal_period))
    }

    /// Counts an occupancy `weight` times towards the percentiles.
    #[inline]
    pub(crate) fn tally(&mut self, link: LinkId, occupancy: i64, weight: u64) {
        if let Some(percentiles) = self.percentiles.as_mut().filter(|_| weight > 0)
            && !self.uncentred.contains(&link)
        {
            percentiles.add(link, occupancy, weight);
        }
    }

    /// Adds the range of a link's level to the series.
    #[inline]
    pub(crate) fn levels(&mut self, link: LinkId, low: i64, high: i64) {
        if let Some(series) = &mut self.series
            && !self.uncentred.contains(&link)
        {
            series.levels(link, low, high);
        }
    }
}
