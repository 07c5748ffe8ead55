//! The figures of a finished sweep: over all runs, at each point, and by key for the plots.

use super::figures::{Figure, Measure, SUMMARISED};
use super::grid::Grid;
use super::table::Table;
use super::tally::{Figures, Spread, Tally};
use crate::error::Error;

/// A finished sweep.
pub(super) struct Summary {
    pub(super) grid: Grid,
    pub(super) table: Table,
    pub(super) all: Tally,
    pub(super) points: Vec<Figures>,
    /// The first run that failed.
    pub(super) first_failure: Option<usize>,
}

impl Summary {
    pub(super) fn new(grid: Grid, table: Table) -> Result<Self, Error> {
        let mut summary =
            Self { grid, table, all: Tally::new(), points: vec![], first_failure: None };
        for point in 0..summary.grid.points() {
            let mut tally = Tally::new();
            for run in summary.runs_at(point) {
                let row = summary.table.get(run)?;
                tally.add(&row);
                summary.all.add(&row);
                summary.first_failure = summary.first_failure.or(row.cause.map(|_| run));
            }
            summary.points.push(tally.figures());
        }
        Ok(summary)
    }

    /// The figures that are worth showing, each with its position and its spread over all runs.
    /// Throughput is only where runs differ in it, which controlled clocks hardly do.
    pub(super) fn shown(&self) -> Vec<(usize, &'static Figure, Spread)> {
        let figures = SUMMARISED.iter().zip(self.all.figures().spreads).enumerate();
        let known = figures.filter_map(|(index, (figure, spread))| Some((index, figure, spread?)));
        known
            .filter(|(_, figure, it)| figure.measure != Measure::Rate || it.max > 1.01 * it.min)
            .collect()
    }

    /// The figures for each combination of values of some keys, the last of which changes fastest.
    /// The runs of the other keys' values are pooled.
    pub(super) fn by_keys(&self, keys: &[usize]) -> Result<Vec<Figures>, Error> {
        let size = |key: usize| self.grid.keys[key].values.len();
        let mut groups = vec![vec![]; keys.iter().map(|&key| size(key)).product()];
        for point in 0..self.grid.points() {
            let group = |group, &key| group * size(key) + self.grid.value_at(point, key);
            groups[keys.iter().fold(0, group)].push(point);
        }
        let pooled = |points: &Vec<usize>| {
            if let [point] = points[..] {
                return Ok(self.points[point].clone());
            }
            let mut tally = Tally::new();
            for run in points.iter().flat_map(|&point| self.runs_at(point)) {
                tally.add(&self.table.get(run)?);
            }
            Ok(tally.figures())
        };
        groups.iter().map(pooled).collect()
    }

    fn runs_at(&self, point: usize) -> std::ops::Range<usize> {
        point * self.grid.seed_count()..(point + 1) * self.grid.seed_count()
    }
}
