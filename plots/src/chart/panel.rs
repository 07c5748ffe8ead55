//! One panel of a chart: series and guides on a pair of axes.

use super::bands;
use super::guides::{self, Guide, Instants};
use super::series::Series;
use crate::axis::{Axis, AxisLength, Scale};
use crate::canvas::{Canvas, PlotArea};
use crate::figure::{Colour, colour};
use crate::legend::{Legend, Swatch};

/// The most series that are drawn one by one. More become percentile bands.
const MAX_LINES: usize = 64;
/// The most highlighted series in a panel. Further ones are drawn as plain series.
const MAX_HIGHLIGHTED: usize = 6;

/// Series on one pair of axes.
///
/// Up to 12 series are named in a legend, up to 64 are drawn one by one, and more become percentile bands.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// How many series were added, with data or not. Colours go by that order, so they agree between panels.
    added: usize,
    /// The series that are not highlighted.
    pub(super) plain: Vec<Series>,
    pub(super) highlighted: Vec<Series>,
    pub(super) extremes: Option<Series>,
    pub(super) limits: Vec<Guide>,
    pub(super) instants: Vec<Guide>,
}

impl Panel {
    pub(super) fn new(x: Axis, y: Axis) -> Self {
        Self {
            title: String::new(),
            x,
            y,
            added: 0,
            plain: Vec::new(),
            highlighted: Vec::new(),
            extremes: None,
            limits: Vec::new(),
            instants: Vec::new(),
        }
    }

    /// Gives the panel a heading.
    pub fn title(&mut self, title: impl Into<String>) -> &mut Self {
        self.title = title.into();
        self
    }

    /// Adds a series, unless it has no finite point.
    pub fn series(&mut self, mut series: Series) -> &mut Self {
        series.index = self.added;
        self.added += 1;
        if series.has_data() {
            let stands_out = series.highlighted && self.highlighted.len() < MAX_HIGHLIGHTED;
            if stands_out { &mut self.highlighted } else { &mut self.plain }.push(series);
        }
        self
    }

    /// Gives `[x, min, max]` of the whole population that the series were chosen from, to go around percentile bands.
    pub fn extremes(
        &mut self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 3]>,
    ) -> &mut Self {
        self.extremes = Some(Series::envelope(name, points)).filter(Series::has_data);
        self
    }

    /// Adds a horizontal line, such as a buffer's depth.
    pub fn limit(&mut self, y: f64, label: impl Into<String>) -> &mut Self {
        self.limits.push(Guide { value: y, label: label.into(), failure: false });
        self
    }

    /// Adds a vertical line.
    pub fn instant(&mut self, x: f64, label: impl Into<String>) -> &mut Self {
        self.instants.push(Guide { value: x, label: label.into(), failure: false });
        self
    }

    /// Adds a vertical line in red.
    pub fn failure(&mut self, x: f64, label: impl Into<String>) -> &mut Self {
        self.instants.push(Guide { value: x, label: label.into(), failure: true });
        self
    }

    /// Whether the plain series are drawn as percentile bands.
    fn banded(&self) -> bool {
        self.plain.len() > MAX_LINES
    }

    /// Whether lines may share a colour.
    pub(super) fn colours_repeat(&self) -> bool {
        self.added > colour::PALETTE_SIZE
    }

    fn all_series(&self) -> impl Iterator<Item = &Series> {
        self.plain
            .iter()
            .chain(&self.highlighted)
            .chain(self.extremes.iter().filter(|_| self.banded()))
    }

    pub(super) fn has_data(&self) -> bool {
        self.all_series().next().is_some()
    }

    pub(super) fn y_scale(&self, height: f64) -> Scale {
        let [from, to] = self.x.fixed_range().unwrap_or([f64::MIN, f64::MAX]);
        let values = self.all_series().flat_map(|series| series.y_values(from, to));
        let starts_at_zero = self.all_series().all(Series::stands_on_zero);
        let limits = self.limits.iter().map(|limit| limit.value);
        Scale::fit(
            &self.y,
            values.chain(limits),
            [if starts_at_zero { 0.0 } else { 0.06 }, 0.08],
            AxisLength::Vertical(height),
        )
    }

    fn x_scale(&self, width: f64) -> Scale {
        let values = self.all_series().flat_map(Series::x_extent);
        let padding =
            if self.all_series().all(Series::is_continuous) { [0.0, 0.01] } else { [0.04; 2] };
        let instants = self.instants.iter().map(|instant| instant.value);
        Scale::fit(&self.x, values.chain(instants), padding, AxisLength::Horizontal(width))
    }

    /// Each series that is drawn by itself, with its colour and the width of its line.
    fn styled(&self) -> impl Iterator<Item = (&Series, Colour, f64)> {
        let colours_repeat = self.colours_repeat();
        let strength = if self.highlighted.is_empty() { 1.0 } else { 0.8 };
        let plain = self.plain.iter().filter(|_| !self.banded());
        plain
            .map(move |series| {
                (
                    series,
                    Colour::nth(series.index).tint(strength),
                    if colours_repeat { 0.8 } else { 1.4 },
                )
            })
            .chain(self.highlighted.iter().map(|series| (series, colour::FAILURE, 1.8)))
    }

    pub(super) fn legend(&self) -> Legend {
        let mut legend = Legend::default();
        if self.banded() {
            bands::add_to_legend(&mut legend, self.plain.len(), self.extremes.as_ref());
        }
        let unnamed = if self.banded() || !self.colours_repeat() { 0 } else { self.plain.len() };
        for (series, colour, _) in self.styled().skip(unnamed) {
            legend.add(series.swatch(colour), &series.name);
        }
        if let Some(first) = self.plain[..unnamed].first().filter(|first| !first.name.is_empty()) {
            let others =
                if unnamed > 1 { format!(" and {} others", unnamed - 1) } else { String::new() };
            legend.add(Swatch::ManyLines, &format!("{}{others}", first.name));
        }
        legend
    }

    /// Adds the panel's plot at the bottom of the page, with the scale that `y_scale` gave.
    pub(super) fn draw(&self, canvas: &mut Canvas, y: Scale, left: f64, height: f64) {
        let right = canvas.plot_right();
        let x = self.x_scale(right - left);
        let instants = Instants::arrange(canvas, &self.instants, &x, left);
        canvas.extend(instants.height() + 6.0);
        let mut plot = PlotArea::add(canvas, x, y, [left, right], height);
        if self.banded() {
            bands::draw(&mut plot, &self.plain, self.extremes.as_ref());
        }
        for (series, colour, width) in self.styled() {
            series.draw(&mut plot, colour.pen(width), self.plain.len());
        }
        guides::draw_limits(canvas, &mut plot, &self.limits, |plot, room| {
            self.all_series().filter(|series| series.crosses(plot, room)).count()
        });
        instants.draw(canvas, &mut plot);
    }
}
