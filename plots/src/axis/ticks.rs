//! Chooses round values for ticks, and the unit to show them in.

use super::number::{exponent, fixed, power_of_ten, rounded, scientific};
use super::spec::{Axis, Unit};
use crate::figure::Font;

/// The units of time, each with its power of ten.
const SECONDS: [(i32, &str); 5] = [(0, "s"), (-3, "ms"), (-6, "µs"), (-9, "ns"), (-12, "ps")];

/// The direction of an axis on the page, and its length in pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) enum AxisLength {
    Horizontal(f64),
    Vertical(f64),
}

impl AxisLength {
    pub(super) fn pixels(self) -> f64 {
        let (Self::Horizontal(pixels) | Self::Vertical(pixels)) = self;
        pixels
    }

    /// The room along the axis that the largest of these labels takes.
    pub(super) fn label_room<'a>(self, labels: impl Iterator<Item = &'a String>) -> f64 {
        match self {
            Self::Horizontal(_) => Font::SMALL.widest(labels) + 12.0,
            Self::Vertical(_) => Font::SMALL.size + 1.0,
        }
    }
}

pub(super) struct Ticks {
    /// Each tick's value and label.
    pub marks: Vec<(f64, String)>,
    pub unit: String,
}

/// Chooses as many ticks as read comfortably. The ends of a logarithmic axis are logarithms.
pub(super) fn choose(axis: &Axis, ends: [f64; 2], length: AxisLength) -> Ticks {
    let comfortable = match length {
        AxisLength::Horizontal(pixels) => pixels / 62.0,
        AxisLength::Vertical(pixels) => pixels / 26.0,
    };
    let mut most = comfortable.max(3.0);
    loop {
        let ticks = if axis.log { logarithmic(axis, ends, most) } else { linear(axis, ends, most) };
        let room = length.label_room(ticks.marks.iter().map(|mark| &mark.1));
        if room * ticks.marks.len() as f64 <= length.pixels() || most < 3.0 {
            return ticks;
        }
        most *= 0.8;
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = power_of_ten(exponent(least));
    [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power)
}

fn multiples(step: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-6).ceil() as i64, (high / step + 1e-6).floor() as i64);
    (first..=last).map(move |index| index as f64 * step)
}

/// The power of ten in which values up to `magnitude` are shown, and the name of that unit.
fn unit_for(axis: &Axis, magnitude: f64) -> (i32, &str) {
    match &axis.unit {
        Unit::Named(name) => (0, name),
        Unit::Seconds => SECONDS
            .into_iter()
            .find(|&(power, _)| exponent(magnitude) >= power)
            .unwrap_or(SECONDS[0]),
    }
}

fn linear(axis: &Axis, [low, high]: [f64; 2], most: f64) -> Ticks {
    let step = round_step((high - low) / most).max(f64::from(axis.whole));
    // Labels that would share most of their digits count from a round origin.
    let shared_digits = exponent(low.abs().max(high.abs())) - exponent(step);
    let most_shared = match axis.unit {
        _ if axis.whole => 10,
        Unit::Seconds => 3,
        Unit::Named(_) => 5,
    };
    let origin = if shared_digits > most_shared {
        let grain = power_of_ten(exponent(high - low) + 1);
        ((low + step) / grain).floor() * grain
    } else {
        0.0
    };
    let ends = [low - origin, high - origin];
    let magnitude = ends[0].abs().max(ends[1].abs());
    let (power, unit) = unit_for(axis, magnitude);
    let (first, last) = (exponent(magnitude) - power, exponent(step * 1.01) - power);
    let label = |value: f64| match value / power_of_ten(power) {
        value if !(-4..=11).contains(&first) || last > 5 => {
            scientific(value, (first - last + 1).max(1) as usize)
        }
        value => fixed(value, (-last).max(0) as usize),
    };
    let unit = match axis.unit {
        _ if origin == 0.0 => unit.to_owned(),
        Unit::Seconds => {
            let (power, larger) = unit_for(axis, origin.abs());
            format!("{unit} after {} {larger}", rounded(origin / power_of_ten(power), 14))
        }
        Unit::Named(_) => format!("{unit} above {}", rounded(origin, 14)).trim_start().to_owned(),
    };
    Ticks {
        marks: multiples(step, ends).map(|value| (origin + value, label(value))).collect(),
        unit,
    }
}

fn logarithmic(axis: &Axis, [low, high]: [f64; 2], most: f64) -> Ticks {
    let ends = [low, high].map(|end| libm::exp10(end.clamp(-301.0, 301.0)));
    if high - low < 1.0 {
        return linear(axis, ends, most * 0.7);
    }
    let factors: &[f64] = if 3.0 * (high - low) <= most { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let decades_per_tick = round_step((high - low) / most).max(1.0);
    let values = multiples(decades_per_tick, [low.floor(), high])
        .flat_map(|decade| factors.iter().map(move |factor| factor * power_of_ten(decade as i32)))
        .filter(|value| (ends[0] * 0.999_999..=ends[1] * 1.000_001).contains(value));
    let (power, unit) = unit_for(axis, ends[1]);
    let plain = low - f64::from(power) > -4.0 && high - f64::from(power) < 6.0;
    let label = |value: f64| if plain { rounded(value, 1) } else { scientific(value, 1) };
    let marks = values.map(|value| (value, label(value / power_of_ten(power))));
    Ticks { marks: marks.collect(), unit: unit.to_owned() }
}
