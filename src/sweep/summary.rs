//! The figures of a finished sweep: over all runs, at each point, and by key for the plots.

use super::grid::Grid;
use super::metrics::{Metric, Quantity, SUMMARISED};
use super::statistics::{Accumulator, Percentiles, Statistics};
use super::store::RowStore;
use crate::error::Error;

/// A finished sweep.
pub(super) struct Summary {
    pub(super) grid: Grid,
    pub(super) store: RowStore,
    pub(super) all: Accumulator,
    pub(super) points: Vec<Statistics>,
    /// The first run that failed.
    pub(super) first_failure: Option<usize>,
    /// Whether the rows come from journals of the first release.
    pub(super) is_first_release: bool,
}

impl Summary {
    pub(super) fn new(grid: Grid, store: RowStore, is_first_release: bool) -> Result<Self, Error> {
        let mut summary = Self {
            grid,
            store,
            all: Accumulator::new(),
            points: vec![],
            first_failure: None,
            is_first_release,
        };
        for point in 0..summary.grid.points() {
            let mut accumulator = Accumulator::new();
            for run in summary.runs_at(point) {
                let row = summary.store.get(run)?;
                accumulator.add(&row);
                summary.all.add(&row);
                summary.first_failure = summary.first_failure.or(row.cause.map(|_| run));
            }
            summary.points.push(accumulator.statistics());
        }
        Ok(summary)
    }

    /// The figures that are worth showing, each with its position and its spread over all runs.
    /// Throughput is shown only where runs differ in it, which controlled clocks hardly do.
    pub(super) fn shown(&self) -> Vec<(usize, &'static Metric, Percentiles)> {
        let figures = SUMMARISED.iter().zip(self.all.statistics().percentiles).enumerate();
        let known = figures.filter_map(|(index, (figure, spread))| Some((index, figure, spread?)));
        known
            .filter(|(_, figure, it)| figure.quantity != Quantity::Rate || it.max > 1.01 * it.min)
            .collect()
    }

    /// The figures for each combination of values of some keys, the last of which changes fastest.
    /// The runs of the other keys' values are pooled.
    pub(super) fn by_keys(&self, keys: &[usize]) -> Result<Vec<Statistics>, Error> {
        let statistics = |points: &Vec<usize>| match points[..] {
            [point] => Ok(self.points[point].clone()),
            _ => Ok(self.pooled(points)?.statistics()),
        };
        self.grid.groups(keys).iter().map(statistics).collect()
    }

    /// The runs of these points together.
    pub(super) fn pooled(&self, points: &[usize]) -> Result<Accumulator, Error> {
        let mut accumulator = Accumulator::new();
        for run in points.iter().flat_map(|&point| self.runs_at(point)) {
            accumulator.add(&self.store.get(run)?);
        }
        Ok(accumulator)
    }

    fn runs_at(&self, point: usize) -> std::ops::Range<usize> {
        point * self.grid.seed_count()..(point + 1) * self.grid.seed_count()
    }
}
