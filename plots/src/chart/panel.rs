//! One panel of a chart: series and guides on a pair of axes.

use super::bands;
use super::guides::{self, Guide, Instants};
use super::series::Series;
use crate::axis::{Axis, AxisLength, Scale};
use crate::canvas::{Canvas, PlotArea};
use crate::figure::{Font, colour};

/// The most series that are drawn one by one. More become percentile bands.
const MAX_LINES: usize = 64;
/// The most highlighted series in a panel. Further ones are drawn as plain series.
const MAX_HIGHLIGHTED: usize = 6;

/// Series on one pair of axes.
///
/// Up to 12 series are named in a legend. Of more, only the [named](Series::named) ones are, or else those that reach
/// highest and lowest. The others are grey lines, and with more than 64 they become percentile bands.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(super) title: String,
    /// Whether the title says what is shown, so that it stays in a figure without titles.
    needs_title: bool,
    /// What each series is, such as a link.
    pub(super) noun: String,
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
            needs_title: false,
            noun: "curve".to_owned(),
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

    /// Gives the panel a heading without which it could not be read, and which no [`Style`](crate::Style) leaves out.
    pub fn subject(&mut self, subject: impl Into<String>) -> &mut Self {
        self.needs_title = true;
        self.title(subject)
    }

    /// Says what each series is, such as `link`, for the legend to count those that it does not name.
    pub fn population(&mut self, noun: impl Into<String>) -> &mut Self {
        self.noun = noun.into();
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
    pub(super) fn banded(&self) -> bool {
        self.plain.len() > MAX_LINES
    }

    /// Whether there are too many series for each to have a colour.
    pub(super) fn is_crowded(&self) -> bool {
        self.added > colour::PALETTE_SIZE
    }

    pub(super) fn x_range(&self) -> [f64; 2] {
        self.x.fixed_range().unwrap_or([f64::MIN, f64::MAX])
    }

    /// Whether the two panels' axes across are the same, so that one label serves both.
    pub(super) fn shares_x_with(&self, other: &Self) -> bool {
        self.x == other.x && self.x.fixed_range().is_some()
    }

    /// The height that the panel takes, if one with numbers up its side takes `usual`.
    pub(super) fn height(&self, usual: f64) -> f64 {
        match self.y.words.len() {
            0 => usual,
            words => (20.0 * words as f64).clamp(44.0, usual.max(200.0)),
        }
    }

    pub(super) fn draw_title(&self, canvas: &mut Canvas) {
        match canvas.style().has_titles() {
            true => canvas.caption(&self.title, Font::HEADING),
            false if self.needs_title => canvas.caption(&self.title, Font::BODY),
            false => {}
        }
    }

    fn all_series(&self) -> impl Iterator<Item = &Series> {
        self.plain
            .iter()
            .chain(&self.highlighted)
            .chain(self.extremes.iter().filter(|_| self.banded()))
    }

    pub(super) fn has_data(&self) -> bool {
        let [from, to] = self.x_range();
        self.all_series().any(|series| series.y_values(from, to).any(f64::is_finite))
    }

    pub(super) fn y_scale(&self, height: f64) -> Scale {
        let [from, to] = self.x_range();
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
        let scale =
            Scale::fit(&self.x, values.chain(instants), padding, AxisLength::Horizontal(width));
        if self.all_series().all(Series::counts_no_negatives) {
            scale.without_negative_ticks()
        } else {
            scale
        }
    }

    /// Adds the panel's plot at the bottom of the page, with the scale that `y_scale` gave.
    pub(super) fn draw(
        &self,
        canvas: &mut Canvas,
        y: Scale,
        left: f64,
        height: f64,
        labels_x: bool,
    ) {
        let right = canvas.plot_right();
        let mut x = self.x_scale(right - left);
        if !labels_x {
            x.label.clear();
        }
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
