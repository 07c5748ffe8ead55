//! An axis fitted to its data, which is also a coordinate of `plotters`.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::spec::Axis;
use super::ticks::{self, AxisLength, Ticks};
use crate::figure::Font;

/// Values are clamped to this magnitude, so that differences and margins stay finite.
const LARGEST: f64 = 1e300;

/// The least and the greatest of the finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// An axis with its range and ticks settled.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scale {
    pub label: String,
    /// Each tick's value and label.
    ticks: Vec<(f64, String)>,
    /// The two ends, as `linearised` gives them.
    linear_ends: [f64; 2],
    log: bool,
    categorical: bool,
}

impl Scale {
    /// The scale for these values, with a share of their extent as padding at the lower and the upper end.
    pub(crate) fn fit(
        axis: &Axis,
        values: impl IntoIterator<Item = f64>,
        padding: [f64; 2],
        length: AxisLength,
    ) -> Self {
        let scale = Self { log: axis.log, ..Self::default() };
        let usable = |value: &f64| value.is_finite() && (!axis.log || *value > 0.0);
        let fixed = axis.fixed_range().filter(|range| range.iter().all(usable));
        let range = fixed.or_else(|| extent(values.into_iter().filter(usable)));
        let [low, high] = range.map_or([0.0, 1.0], |range| range.map(|end| scale.linearised(end)));
        let magnitude = low.abs().max(high.abs());
        let resolution = (magnitude * 1e-13).max(if axis.log { 1e-9 } else { 1e-290 });
        let mut linear_ends = if high - low <= resolution {
            let plain = axis.log || magnitude < 1e-280;
            let room = if plain { 1.0 } else { (magnitude / 10.0).max(f64::from(axis.whole)) };
            [low - room, high + room]
        } else if fixed.is_some() {
            [low, high]
        } else {
            // A flicker between two whole values should not fill the plot.
            let least = |share: f64| f64::from(axis.whole && !axis.log && share > 0.05);
            let [below, above] = padding.map(|share| (share * (high - low)).max(least(share)));
            [low - below, high + above]
        };
        let data = fixed.is_none().then_some([low, high]);
        let Ticks { marks, unit } = ticks::choose(axis, linear_ends, data, length);
        if axis.log && fixed.is_none() {
            let ticks = marks.iter().map(|mark| scale.linearised(mark.0));
            linear_ends = extent(ticks.chain(linear_ends)).unwrap_or(linear_ends);
        }
        let label =
            if unit.is_empty() { axis.name.clone() } else { format!("{} ({unit})", axis.name) };
        let label = Font::BODY.fit_names(&[label], length.pixels() + 40.0).concat();
        let scale = Self { label, ticks: marks, linear_ends, ..scale };
        if !axis.log && low >= 0.0 { scale.without_negative_ticks() } else { scale }
    }

    /// A scale on which name `i` takes the values from `i` to `i + 1`. Crowded names are not all shown.
    pub(crate) fn categorical(
        label: &str,
        names: &[String],
        length: AxisLength,
        page_width: f64,
    ) -> Self {
        let count = names.len().max(1) as f64;
        let longest = match length {
            AxisLength::Horizontal(_) => 120.0,
            AxisLength::Vertical(_) => (0.36 * page_width).min(260.0),
        };
        let ticks = ticks::named(names, longest, length);
        Self {
            label: Font::BODY.fit(label, length.pixels() + 40.0),
            ticks: ticks.map(|(index, name)| (index as f64 + 0.5, name)).collect(),
            linear_ends: [0.0, count],
            log: false,
            categorical: true,
        }
    }

    /// Drops the ticks below 0, so that the padding of a depth or a share does not suggest that it can be negative.
    pub(crate) fn without_negative_ticks(mut self) -> Self {
        self.ticks.retain(|tick| tick.0 >= 0.0);
        self
    }

    /// Whether the scale lists names, which need no grid lines.
    pub(crate) fn is_categorical(&self) -> bool {
        self.categorical
    }

    /// A value in the terms in which the scale is linear: its logarithm, if the scale is logarithmic.
    fn linearised(&self, value: f64) -> f64 {
        if self.log {
            libm::log10(value.clamp(1.0 / LARGEST, LARGEST))
        } else {
            value.clamp(-LARGEST, LARGEST)
        }
    }

    /// How far along the scale a value stands, from 0 to 1. A value beyond an end stands at that end.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let [low, high] = self.linear_ends;
        ((self.linearised(value) - low) / (high - low)).clamp(0.0, 1.0)
    }

    /// The value at a fraction of the way along the scale.
    pub(crate) fn value_at(&self, fraction: f64) -> f64 {
        let [low, high] = self.linear_ends;
        let linear = low + fraction * (high - low);
        if self.log { libm::exp10(linear).min(LARGEST) } else { linear }
    }

    /// The least and the greatest value on the scale.
    pub(crate) fn ends(&self) -> [f64; 2] {
        [0.0, 1.0].map(|fraction| self.value_at(fraction))
    }

    pub(crate) fn contains(&self, value: f64) -> bool {
        let [low, high] = self.linear_ends;
        (low..=high).contains(&self.linearised(value)) && value.is_finite()
    }

    /// The width that a vertical scale's ticks and labels take.
    pub(crate) fn width_beside_plot(&self) -> f64 {
        let label = if self.label.is_empty() { 0.0 } else { 22.0 };
        (Font::SMALL.widest(self.ticks.iter().map(|tick| &tick.1)) + 9.0 + label).ceil()
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.fraction(value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        // `plotters` also asks for the points of a finer grid, which these plots do not have.
        let ticks = if hint.weight().allow_light_points() { &[] } else { &self.ticks[..] };
        ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        let [low, high] = self.ends();
        low..high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, &value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == value);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }
}
