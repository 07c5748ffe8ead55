//! The plots of a sweep: curves along its keys, heat maps over the first two, and distributions.

use plots::{Axis, Chart, HeatMap, Series, Style, Subject};

use super::grid::Key;
use super::key_words::in_words;
use super::metrics::{COLUMNS, Metric, Quantity};
use super::range::Unit;
use super::statistics::{Percentiles, Statistics};
use super::summary::Summary;
use super::views::{self, View};
use crate::error::Error;
use crate::report::html::Figure;

/// Values that span more than this factor, none of them 0, get a logarithmic axis.
const WIDE: f64 = 15.0;
/// The share of the room for a word over which its points are spread.
const SPREAD: f64 = 0.6;

/// A view with its figures.
struct CrossSection<'a> {
    summary: &'a Summary,
    view: &'a View,
    style: Style,
    across: &'a Key,
    /// A point of each curve or row.
    rows: Vec<usize>,
    /// By the value across, and then by row.
    cells: Vec<Statistics>,
}

/// Every plot that applies, in the order of the page.
pub(super) fn all(summary: &Summary, style: Style) -> Result<Vec<Figure>, Error> {
    let (grid, mut all) = (&summary.grid, Vec::new());
    for view in &views::all(grid) {
        let cells = summary.by_keys(&[&[view.across], &view.others[..]].concat())?;
        let rows = grid.groups(&view.others).iter().map(|points| points[0]).collect();
        let section =
            CrossSection { summary, view, style, across: &grid.keys[view.across], rows, cells };
        all.extend(if view.is_map { section.heat_maps() } else { vec![section.curves()] });
    }
    all.extend(distributions(summary, style)?);
    Ok(all)
}

impl CrossSection<'_> {
    /// A chart of each metric along the key. Numbers give curves, and words points side by side.
    fn curves(&self) -> Figure {
        let (numbers, (words, _)) = (self.across.numbers(), in_words(&self.across.name));
        let across = match &numbers {
            Some((numbers, unit)) => fitted(key_axis(self.across, *unit), numbers.iter().copied()),
            None => Axis::new(&words, "").words(labels(self.across)),
        };
        let mut chart = Chart::new(format!("By {}", self.across.name));
        let mut panel = |up: Axis, bar: &dyn Fn(&Statistics) -> Option<[f64; 3]>| {
            let panel = chart.panel(across.clone(), up);
            for (row, &point) in self.rows.iter().enumerate() {
                let aside = SPREAD * ((row as f64 + 0.5) / self.rows.len() as f64 - 0.5);
                let mut points = Vec::new();
                for (column, cells) in self.cells.chunks(self.rows.len()).enumerate() {
                    let x = numbers.as_ref().map_or(column as f64 + aside, |it| it.0[column]);
                    points
                        .extend(bar(&cells[row]).map(|[middle, low, high]| [x, middle, low, high]));
                    // A gap after each word keeps a line from joining them.
                    points.extend(numbers.is_none().then_some([x, f64::NAN, f64::NAN, f64::NAN]));
                }
                let name = self.summary.grid.setting(&self.view.others, point);
                panel.series(named(&name, Series::intervals(&name, points)));
            }
        };
        if self.summary.first_failure.is_some() || self.changing().next().is_none() {
            panel(Axis::new("Failed", "%"), &|cell| {
                let [low, high] = cell.interval();
                Some([cell.rate(), low, high].map(|share| 100.0 * share))
            });
        }
        for (index, figure, spread) in self.changing() {
            let up = fitted(axis(figure), [spread.min, spread.max].into_iter());
            panel(up, &|cell| cell.percentiles[index].map(|it| [it.p50, it.p1, it.p99]));
        }
        let caption = "Medians, with bars from the 1st to the 99th percentile. A failure rate's \
                       bars are its 95% confidence interval.";
        self.plot(self.view.stem.clone(), caption, chart.draw_in(self.style))
    }

    /// A map of the failure rate, and one of each figure's bad end.
    fn heat_maps(&self) -> Vec<Figure> {
        let (grid, View { stem, across, others, .. }) = (&self.summary.grid, self.view);
        let row = |&point: &usize| {
            let values = others.iter().map(|&key| grid.keys[key].label(grid.value_at(point, key)));
            Vec::from_iter(values).join(", ")
        };
        let draw = |title: &str, scale: Axis, values: Vec<f64>| {
            let mut map = HeatMap::new(title, scale);
            map.columns(grid.axis_name(&[*across]), labels(self.across));
            map.rows(grid.axis_name(others), self.rows.iter().map(row));
            for (cell, value) in values.into_iter().enumerate() {
                map.cell(cell / self.rows.len(), cell % self.rows.len(), value);
            }
            map.draw_in(self.style)
        };
        let rates = self.cells.iter().map(|cell| 100.0 * cell.rate()).collect();
        let failed = draw("Failure rate", Axis::new("Failed", "%").range(0.0, 100.0), rates);
        let mut maps =
            vec![self.plot(format!("{stem}_failed"), "The share of runs that failed.", failed)];
        for (index, figure, _) in self.changing() {
            let value = |cell: &Statistics| {
                cell.percentiles[index].map_or(f64::NAN, |it| it.bad_end(figure))
            };
            let values: Vec<_> = self.cells.iter().map(value).collect();
            let scale = fitted(axis(figure), values.iter().copied());
            let map = draw(&format!("{}, {}", figure.title, figure.bad_end()), scale, values);
            let caption = "Over the runs that have this figure; a cell is grey if none does.";
            maps.push(self.plot(format!("{stem}_{}", COLUMNS[index]), caption, map));
        }
        maps
    }

    /// The figures that are not the same in every run.
    fn changing(&self) -> impl Iterator<Item = (usize, &'static Metric, Percentiles)> {
        self.summary.shown().into_iter().filter(|(.., spread)| spread.min < spread.max)
    }

    fn plot(&self, name: String, caption: &str, drawing: plots::Figure) -> Figure {
        let shown = [&[self.view.across], &self.view.others[..]].concat();
        Figure { name, caption: caption.to_owned() + &pooled(self.summary, &shown), drawing }
    }
}

/// A histogram of each figure or, if words are varied, a cumulative curve for each of their combinations.
fn distributions(summary: &Summary, style: Style) -> Result<Option<Figure>, Error> {
    let (grid, shown) = (&summary.grid, summary.shown());
    let keys = views::of_distributions(grid);
    let groups = if keys.is_empty() { Vec::new() } else { grid.groups(&keys) };
    let apart =
        groups.iter().map(|points| Ok((grid.setting(&keys, points[0]), summary.pooled(points)?)));
    let apart = apart.collect::<Result<Vec<_>, Error>>()?;
    let mut chart = Chart::new("Distributions over all runs");
    for &(index, figure, spread) in &shown {
        if apart.is_empty() {
            chart
                .panel(axis(figure), Axis::new("Runs", "").whole())
                .series(Series::histogram("", summary.all.distributions[index].bins()))
                .instant(spread.p50, "p50")
                .instant(spread.bad_end(figure), figure.bad_end());
            continue;
        }
        let across = fitted(axis(figure), [spread.min, spread.max].into_iter());
        let panel = chart.panel(across, Axis::new("Runs up to it", "%"));
        for (name, runs) in &apart {
            let shares = cumulative(runs.distributions[index].bins(), [spread.min, spread.max]);
            panel.series(named(name, Series::steps(name, shares)));
        }
    }
    let caption =
        "Each figure over the runs that have it: one that never settled has no settling time.";
    Ok((!shown.is_empty()).then(|| Figure {
        name: "sweep_distributions".into(),
        caption: caption.to_owned() + &pooled(summary, &keys),
        drawing: chart.draw_in(style),
    }))
}

/// The percentage of the runs up to each value, over a whole range, from pairs of a value and its runs.
fn cumulative(mut bins: Vec<[f64; 2]>, [from, to]: [f64; 2]) -> Vec<[f64; 2]> {
    bins.sort_by(|one, other| one[0].total_cmp(&other[0]));
    let (total, mut below) = (bins.iter().map(|[_, runs]| runs).sum::<f64>(), 0.0);
    let mut shares = Vec::from_iter(bins.first().map(|[least, _]| [least.min(from), 0.0]));
    for [value, runs] in bins {
        below += runs;
        shares.push([value, 100.0 * below / total]);
    }
    shares.extend(shares.last().map(|&[last, all]| [last.max(to), all]));
    shares
}

/// A sentence that names the varied keys besides those that are `shown`, if there are any.
fn pooled(summary: &Summary, shown: &[usize]) -> String {
    let others = summary.grid.varied().into_iter().filter(|key| !shown.contains(key));
    let names: Vec<_> = others.map(|key| format!("`{}`", summary.grid.keys[key].name)).collect();
    match names.is_empty() {
        true => String::new(),
        false => format!(" The runs of all values of {} are pooled.", names.join(", ")),
    }
}

/// The series with its name as its subject, if it has one.
fn named(name: &str, series: Series) -> Series {
    if name.is_empty() { series } else { series.about(Subject::Other(name.to_owned())) }
}

fn labels(key: &Key) -> Vec<String> {
    (0..key.values.len()).map(|value| key.label(value)).collect()
}

fn axis(figure: &Metric) -> Axis {
    match figure.quantity {
        Quantity::Time => Axis::seconds(figure.title),
        Quantity::Rate => Axis::new(figure.title, "Hz"),
        Quantity::Frames => Axis::new(figure.title, "frames").whole(),
    }
}

fn key_axis(key: &Key, unit: Unit) -> Axis {
    let (words, bare) = in_words(&key.name);
    match unit {
        Unit::None if key.values.iter().all(|it| it.integer().is_some()) => {
            Axis::new(words, bare).whole()
        }
        Unit::None => Axis::new(words, bare),
        Unit::Seconds => Axis::seconds(words),
        Unit::Hertz => Axis::new(words, "Hz"),
        Unit::Metres => Axis::new(words, "m"),
    }
}

/// The axis, made logarithmic if its values call for that.
fn fitted(axis: Axis, values: impl Iterator<Item = f64> + Clone) -> Axis {
    let least = values.clone().fold(f64::INFINITY, f64::min);
    if least > 0.0 && values.fold(0.0, f64::max) > WIDE * least { axis.log() } else { axis }
}
