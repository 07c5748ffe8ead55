//! Axes: what the caller asks for, and the scales that they become once the data is known.

mod backend;
mod frame;
pub(crate) mod number;
mod ticks;

pub(crate) use frame::Frame;
pub(crate) use ticks::round_step;

use crate::figure::Font;

/// Larger values are taken as this one, so that differences and margins stay finite.
const LARGEST: f64 = 1e300;

/// What an axis or a colour scale measures.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    name: String,
    unit: Unit,
    whole: bool,
    log: bool,
    range: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
enum Unit {
    Named(String),
    Seconds,
}

impl Axis {
    /// An axis labelled `name (unit)`, or `name` if the unit is empty.
    pub fn new(name: impl Into<String>, unit: impl Into<String>) -> Self {
        let unit = Unit::Named(unit.into());
        Self { name: name.into(), unit, whole: false, log: false, range: None }
    }

    /// An axis for values in seconds, shown in the unit that suits them. A narrow window counts from a round time.
    pub fn seconds(name: impl Into<String>) -> Self {
        Self { unit: Unit::Seconds, ..Self::new(name, "") }
    }

    /// Puts ticks only at whole numbers.
    pub fn whole(self) -> Self {
        Self { whole: true, ..self }
    }

    /// Makes the axis logarithmic. Values that are not positive stand at its lower end.
    pub fn log(self) -> Self {
        Self { log: true, ..self }
    }

    /// Fixes the range, which otherwise fits what is plotted. One that is empty or not finite is ignored.
    pub fn range(self, from: f64, to: f64) -> Self {
        let usable = from < to && from.is_finite() && to.is_finite();
        Self { range: usable.then_some([from, to]), ..self }
    }

    pub(crate) fn fixed_range(&self) -> Option<[f64; 2]> {
        self.range
    }

    /// The scale for these values, with a share of their extent left free at the lower and the upper end.
    pub(crate) fn fit(
        &self,
        values: impl IntoIterator<Item = f64>,
        free: [f64; 2],
        run: Run,
    ) -> Scale {
        let mut scale = Scale { log: self.log, ..Scale::default() };
        let usable = |value: &f64| value.is_finite() && (!self.log || *value > 0.0);
        let fixed = self.range.filter(|range| range.iter().all(usable));
        let range = fixed.or_else(|| extent(values.into_iter().filter(usable)));
        let [low, high] = range.map_or([0.0, 1.0], |range| range.map(|end| scale.warp(end)));
        let magnitude = low.abs().max(high.abs());
        scale.ends = if high - low <= (magnitude * 1e-13).max(if self.log { 1e-9 } else { 1e-290 })
        {
            let plain = self.log || magnitude < 1e-280;
            let room = if plain { 1.0 } else { (magnitude / 10.0).max(f64::from(self.whole)) };
            [low - room, high + room]
        } else if fixed.is_some() {
            [low, high]
        } else {
            // A flicker between two whole values should not fill the plot.
            let room = |share: f64| {
                (share * (high - low)).max(if self.whole && !self.log && share > 0.05 {
                    1.0
                } else {
                    0.0
                })
            };
            [low - room(free[0]), high + room(free[1])]
        };
        let ticks::Ticks { marks, unit } = ticks::choose(self, scale.ends, run);
        scale.ticks =
            marks.into_iter().map(|(value, label)| (scale.fraction(value), label)).collect();
        let label =
            if unit.is_empty() { self.name.clone() } else { format!("{} ({unit})", self.name) };
        scale.label = Font::BODY.fit(&label, run.length() + 40.0);
        scale
    }
}

/// The direction of an axis on the page, and its length.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Run {
    Across(f64),
    Up(f64),
}

impl Run {
    fn length(self) -> f64 {
        let (Self::Across(length) | Self::Up(length)) = self;
        length
    }

    /// The room along the axis that the largest of these labels takes.
    fn room<'a>(self, labels: impl Iterator<Item = &'a String>) -> f64 {
        match self {
            Self::Across(_) => widest(labels) + 12.0,
            Self::Up(_) => Font::SMALL.size + 1.0,
        }
    }
}

fn widest<'a>(labels: impl Iterator<Item = &'a String>) -> f64 {
    labels.map(|label| Font::SMALL.width(label)).fold(0.0, f64::max)
}

/// The least and the greatest of the finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// An axis with its range and ticks settled.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scale {
    pub label: String,
    /// Each tick's fraction of the way along, and its label.
    pub ticks: Vec<(f64, String)>,
    /// Logarithms, if the scale is logarithmic.
    ends: [f64; 2],
    log: bool,
    /// Whether it lists names, which need no grid lines.
    nominal: bool,
}

impl Scale {
    /// A scale on which name `i` takes the stretch from `i` to `i + 1`. Not all are shown if they are crowded.
    pub(crate) fn of_names(label: &str, names: &[String], run: Run) -> Self {
        let count = names.len().max(1) as f64;
        let longest = match run {
            Run::Across(_) => 120.0,
            Run::Up(_) => 260.0,
        };
        let names: Vec<String> = names.iter().map(|name| Font::SMALL.fit(name, longest)).collect();
        let stride = (run.room(names.iter()) * count / run.length()).ceil().max(1.0) as usize;
        let ticks = names.into_iter().enumerate().step_by(stride);
        Self {
            label: Font::BODY.fit(label, run.length() + 40.0),
            ticks: ticks.map(|(index, name)| ((index as f64 + 0.5) / count, name)).collect(),
            ends: [0.0, count],
            log: false,
            nominal: true,
        }
    }

    fn warp(&self, value: f64) -> f64 {
        if self.log {
            libm::log10(value.clamp(1.0 / LARGEST, LARGEST))
        } else {
            value.clamp(-LARGEST, LARGEST)
        }
    }

    /// How far along the scale a value stands; at the nearer end if it is beyond.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let [low, high] = self.ends;
        ((self.warp(value) - low) / (high - low)).clamp(0.0, 1.0)
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        (self.ends[0]..=self.ends[1]).contains(&self.warp(value)) && value.is_finite()
    }

    /// The room that the scale takes beside a plot.
    pub(crate) fn breadth(&self) -> f64 {
        let label = if self.label.is_empty() { 0.0 } else { 22.0 };
        (widest(self.ticks.iter().map(|tick| &tick.1)) + 9.0 + label).ceil()
    }
}
