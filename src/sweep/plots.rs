//! The plots of a sweep: curves along its keys, heat maps over the first two, and distributions.

use plots::{Axis, Chart, HeatMap, Series};

use super::grid::Key;
use super::metrics::{COLUMNS, Metric, Quantity};
use super::range::Unit;
use super::statistics::{Percentiles, Statistics};
use super::summary::Summary;
use crate::error::Error;

/// Values that span more than this factor, none of them 0, get a logarithmic axis.
const WIDE: f64 = 15.0;
/// The most values of a second key that each get a curve.
const MOST_CURVES: usize = 6;

/// A plot with the stem of its files.
pub(super) struct Plot {
    pub(super) name: String,
    pub(super) caption: String,
    pub(super) figure: plots::Figure,
}

/// The figures along one key, for each value of another if there is one.
struct CrossSection<'a> {
    summary: &'a Summary,
    across: &'a Key,
    other: Option<&'a Key>,
    /// The other key changes fastest.
    cells: Vec<Statistics>,
    /// Whether further keys are varied.
    is_pooled: bool,
}

/// Every plot that applies, in the order of the page.
pub(super) fn all(summary: &Summary) -> Result<Vec<Plot>, Error> {
    let keys = &summary.grid.keys;
    let varied: Vec<_> = (0..keys.len()).filter(|&key| keys[key].values.len() > 1).collect();
    let view = |shown: &[usize]| {
        let (across, other) = (&keys[shown[0]], shown.get(1).map(|&key| &keys[key]));
        let is_pooled = varied.len() > shown.len();
        summary.by_keys(shown).map(|cells| CrossSection {
            summary,
            across,
            other,
            cells,
            is_pooled,
        })
    };
    let mut all = Vec::new();
    if let [first, second, ..] = varied[..] {
        all.extend(view(&[first, second])?.heat_maps("sweep_map"));
        let has_curves = |&[across, other]: &[usize; 2]| {
            keys[across].numbers().is_some() && keys[other].values.len() <= MOST_CURVES
        };
        if let Some(pair) = [[first, second], [second, first]].into_iter().find(has_curves) {
            all.extend(view(&pair)?.curves("sweep_curve"));
        }
    }
    for (number, &key) in (1..).zip(varied.iter().filter(|_| varied.len() != 2)) {
        let stem =
            if varied.len() == 1 { "sweep_curve".into() } else { format!("sweep_curve_{number}") };
        let view = view(&[key])?;
        all.extend(view.curves(&stem).map_or_else(|| view.heat_maps(&stem), |plot| vec![plot]));
    }
    all.extend(distributions(summary));
    Ok(all)
}

impl CrossSection<'_> {
    /// A chart of each metric along the key; none if the key's values are not numbers.
    fn curves(&self, name: &str) -> Option<Plot> {
        let (numbers, unit) = self.across.numbers()?;
        let across = || fitted(key_axis(&self.across.name, unit), numbers.iter().copied());
        let mut order: Vec<_> = (0..numbers.len()).collect();
        order.sort_by(|&one, &other| numbers[one].total_cmp(&numbers[other]));
        let rows = self.rows();
        let mut chart = Chart::new(format!("By {}", self.across.name));
        let mut panel = |up: Axis, bar: &dyn Fn(&Statistics) -> Option<[f64; 3]>| {
            let panel = chart.panel(across(), up);
            for (row, label) in rows.iter().enumerate() {
                let point = |&column: &usize| {
                    let [middle, low, high] = bar(&self.cells[column * rows.len() + row])?;
                    Some([numbers[column], middle, low, high])
                };
                let name =
                    self.other.map_or(String::new(), |key| format!("{} = {label}", key.name));
                panel.series(Series::intervals(name, order.iter().filter_map(point)));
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
        Some(self.plot(name.to_owned(), caption, chart.draw()))
    }

    /// A map of the failure rate, and one of each figure's bad end.
    fn heat_maps(&self, stem: &str) -> Vec<Plot> {
        let rows = self.rows();
        let draw = |title: &str, scale: Axis, values: Vec<f64>| {
            let mut map = HeatMap::new(title, scale);
            map.columns(&self.across.name, labels(self.across));
            map.rows(self.other.map_or("", |key| &key.name), rows.clone());
            for (cell, value) in values.into_iter().enumerate() {
                map.cell(cell / rows.len(), cell % rows.len(), value);
            }
            map.draw()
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

    fn rows(&self) -> Vec<String> {
        self.other.map_or(vec![String::new()], labels)
    }

    fn plot(&self, name: String, caption: &str, figure: plots::Figure) -> Plot {
        let pooled =
            if self.is_pooled { " The runs of the other keys' values are pooled." } else { "" };
        Plot { name, caption: format!("{caption}{pooled}"), figure }
    }
}

fn distributions(summary: &Summary) -> Option<Plot> {
    let (mut chart, shown) = (Chart::new("Distributions over all runs"), summary.shown());
    for &(index, figure, spread) in &shown {
        chart
            .panel(axis(figure), Axis::new("Runs", "").whole())
            .series(Series::histogram("", summary.all.distributions[index].bins()))
            .instant(spread.p50, "p50")
            .instant(spread.bad_end(figure), figure.bad_end());
    }
    let caption =
        "Each figure over the runs that have it: one that never settled has no settling time.";
    let plot = || Plot {
        name: "sweep_distributions".into(),
        caption: caption.into(),
        figure: chart.draw(),
    };
    (!shown.is_empty()).then(plot)
}

fn labels(key: &Key) -> Vec<String> {
    (0..key.values.len()).map(|value| key.label(value)).collect()
}

fn axis(figure: &Metric) -> Axis {
    match figure.quantity {
        Quantity::Time => key_axis(figure.title, Unit::Seconds),
        Quantity::Rate => key_axis(figure.title, Unit::Hertz),
        Quantity::Frames => Axis::new(figure.title, "frames").whole(),
    }
}

fn key_axis(name: &str, unit: Unit) -> Axis {
    match unit {
        Unit::None => Axis::new(name, ""),
        Unit::Seconds => Axis::seconds(name),
        Unit::Hertz => Axis::new(name, "Hz"),
        Unit::Metres => Axis::new(name, "m"),
    }
}

/// The axis, made logarithmic if its values call for that.
fn fitted(axis: Axis, values: impl Iterator<Item = f64> + Clone) -> Axis {
    let least = values.clone().fold(f64::INFINITY, f64::min);
    if least > 0.0 && values.fold(0.0, f64::max) > WIDE * least { axis.log() } else { axis }
}
