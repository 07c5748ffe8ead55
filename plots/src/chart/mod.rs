//! Panels of series, one above the other.

mod bands;
mod histogram;
mod marks;
mod series;
mod thin;

pub use series::Series;

use crate::axis::{Axis, Frame, Run, Scale};
use crate::figure::{Colour, Figure, Font, MARGIN, colour};
use crate::legend::{Legend, Mark};
use marks::Guide;

/// More series than this become percentile bands.
const MAX_LINES: usize = 64;
/// Further highlighted series are treated as plain ones.
const MAX_HIGHLIGHTED: usize = 6;
const MAX_PANELS: usize = 32;

/// Panels stacked under one title, each with its own axes.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    panels: Vec<Panel>,
}

/// Series on one pair of axes.
///
/// Up to 12 series are named in a legend, up to 64 are drawn one by one, and more become percentile bands.
#[derive(Clone, Debug)]
pub struct Panel {
    title: String,
    x: Axis,
    y: Axis,
    /// How many series were offered. Colours go by that order, so they agree between panels.
    offered: usize,
    plain: Vec<Series>,
    highlighted: Vec<Series>,
    extremes: Option<Series>,
    limits: Vec<Guide>,
    instants: Vec<Guide>,
}

impl Chart {
    /// A chart without panels.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), panels: Vec::new() }
    }

    /// Adds a panel below the others.
    pub fn panel(&mut self, x: Axis, y: Axis) -> &mut Panel {
        let index = self.panels.len();
        self.panels.push(Panel {
            title: String::new(),
            x,
            y,
            offered: 0,
            plain: Vec::new(),
            highlighted: Vec::new(),
            extremes: None,
            limits: Vec::new(),
            instants: Vec::new(),
        });
        &mut self.panels[index]
    }

    /// Draws the panels that have data, up to 32 of them.
    pub fn draw(&self) -> Figure {
        let mut panels: Vec<&Panel> =
            self.panels.iter().filter(|panel| panel.all_series().next().is_some()).collect();
        let height = match panels.len() {
            0 => return Figure::without_data(&self.title),
            1 => 300.0,
            2 => 210.0,
            _ => 160.0,
        };
        let mut figure = Figure::new(&self.title);
        if panels.len() > MAX_PANELS {
            figure
                .caption(&format!("The first {MAX_PANELS} of {} panels", panels.len()), Font::NOTE);
            panels.truncate(MAX_PANELS);
        }
        let scales: Vec<Scale> = panels.iter().map(|panel| panel.y_scale(height)).collect();
        let left = MARGIN + scales.iter().map(Scale::breadth).fold(0.0, f64::max);
        let mut last_legend = Legend::default();
        for (index, (panel, y)) in panels.into_iter().zip(scales).enumerate() {
            figure.extend(if index == 0 { 2.0 } else { 12.0 });
            figure.caption(&panel.title, Font::HEADING);
            let legend = panel.legend();
            if legend != last_legend {
                legend.draw(&mut figure, left);
                last_legend = legend;
            }
            panel.draw(&mut figure, y, left, height);
        }
        figure
    }
}

impl Panel {
    /// Gives the panel a heading.
    pub fn title(&mut self, title: impl Into<String>) -> &mut Self {
        self.title = title.into();
        self
    }

    /// Adds a series, unless it has no finite point.
    pub fn series(&mut self, mut series: Series) -> &mut Self {
        series.rank = self.offered;
        self.offered += 1;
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
        self.limits.push(Guide { at: y, label: label.into(), failure: false });
        self
    }

    /// Adds a vertical line.
    pub fn instant(&mut self, x: f64, label: impl Into<String>) -> &mut Self {
        self.instants.push(Guide { at: x, label: label.into(), failure: false });
        self
    }

    /// Adds a vertical line in red.
    pub fn failure(&mut self, x: f64, label: impl Into<String>) -> &mut Self {
        self.instants.push(Guide { at: x, label: label.into(), failure: true });
        self
    }

    fn banded(&self) -> bool {
        self.plain.len() > MAX_LINES
    }

    /// Whether lines may share a colour.
    fn crowded(&self) -> bool {
        self.offered > colour::DISTINCT
    }

    fn all_series(&self) -> impl Iterator<Item = &Series> {
        self.plain
            .iter()
            .chain(&self.highlighted)
            .chain(self.extremes.iter().filter(|_| self.banded()))
    }

    fn y_scale(&self, height: f64) -> Scale {
        let [from, to] = self.x.fixed_range().unwrap_or([f64::MIN, f64::MAX]);
        let values = self.all_series().flat_map(|series| series.heights(from, to));
        let grounded = self.all_series().all(Series::stands_on_zero);
        let limits = self.limits.iter().map(|limit| limit.at);
        self.y.fit(values.chain(limits), [if grounded { 0.0 } else { 0.06 }, 0.08], Run::Up(height))
    }

    fn x_scale(&self, width: f64) -> Scale {
        let values = self.all_series().flat_map(Series::ends);
        let free =
            if self.all_series().all(Series::is_continuous) { [0.0, 0.01] } else { [0.04; 2] };
        let instants = self.instants.iter().map(|instant| instant.at);
        self.x.fit(values.chain(instants), free, Run::Across(width))
    }

    /// Each series that is drawn by itself, with its colour and the width of its line.
    fn styled(&self) -> impl Iterator<Item = (&Series, Colour, f64)> {
        let crowded = self.crowded();
        let strength = if self.highlighted.is_empty() { 1.0 } else { 0.8 };
        let plain = self.plain.iter().filter(|_| !self.banded());
        plain
            .map(move |series| {
                (series, Colour::nth(series.rank).tint(strength), if crowded { 0.8 } else { 1.4 })
            })
            .chain(self.highlighted.iter().map(|series| (series, colour::FAILURE, 1.8)))
    }

    fn legend(&self) -> Legend {
        let mut legend = Legend::default();
        if self.banded() {
            bands::explain(&mut legend, self.plain.len(), self.extremes.as_ref());
        }
        let unnamed = if self.banded() || !self.crowded() { 0 } else { self.plain.len() };
        for (series, colour, _) in self.styled().skip(unnamed) {
            legend.add(series.mark(colour), &series.name);
        }
        if let Some(first) = self.plain[..unnamed].first().filter(|first| !first.name.is_empty()) {
            let others =
                if unnamed > 1 { format!(" and {} others", unnamed - 1) } else { String::new() };
            legend.add(Mark::Spectrum, &format!("{}{others}", first.name));
        }
        legend
    }

    fn draw(&self, figure: &mut Figure, y: Scale, left: f64, height: f64) {
        let x = self.x_scale(Frame::RIGHT - left);
        let flags = marks::Flags::arrange(&self.instants, &x, [left, Frame::RIGHT]);
        figure.extend(flags.height() + 6.0);
        let frame = Frame::draw(figure, x, y, [left, Frame::RIGHT], height);
        if self.banded() {
            bands::draw(figure, &frame, &self.plain, self.extremes.as_ref());
        }
        for (series, colour, width) in self.styled() {
            series.draw(figure, &frame, colour.pen(width), self.plain.len());
        }
        let hides = |room| self.all_series().filter(|series| series.crosses(&frame, room)).count();
        marks::draw_limits(figure, &frame, &self.limits, hides);
        flags.draw(figure, &frame);
    }
}
