//! Chooses round values for ticks, and the unit to show them in.

use super::number::{exponent, fixed, power_of_ten, rounded, scientific};
use super::spec::{Axis, Unit};
use crate::figure::Font;

/// The units of time, each with its power of ten.
const SECONDS: [(i32, &str); 5] = [(0, "s"), (-3, "ms"), (-6, "µs"), (-9, "ns"), (-12, "ps")];

const MAX_WORD_WIDTH: f64 = 90.0;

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
///
/// Between the ticks of a logarithmic axis values are hard to guess, so they reach beyond the `data` if that is given.
pub(super) fn choose(
    axis: &Axis,
    ends: [f64; 2],
    data: Option<[f64; 2]>,
    length: AxisLength,
) -> Ticks {
    if !axis.words.is_empty() {
        let marks = named(&axis.words, MAX_WORD_WIDTH, length).map(|(at, word)| (at as f64, word));
        return Ticks { marks: marks.collect(), unit: unit_for(axis, 1.0).1.to_owned() };
    }
    let comfortable = match length {
        AxisLength::Horizontal(pixels) => pixels / 62.0,
        AxisLength::Vertical(pixels) => pixels / 26.0,
    };
    let mut most = comfortable.max(3.0);
    loop {
        let ticks =
            if axis.log { logarithmic(axis, ends, data, most) } else { linear(axis, ends, most) };
        let room = length.label_room(ticks.marks.iter().map(|mark| &mark.1));
        if room * ticks.marks.len() as f64 <= length.pixels() || most < 3.0 {
            return ticks;
        }
        most *= 0.8;
    }
}

/// As many of the names as have room along an axis, with their positions, each shortened to `width`.
pub(super) fn named(
    names: &[String],
    width: f64,
    length: AxisLength,
) -> impl Iterator<Item = (usize, String)> {
    let names = Font::SMALL.fit_names(names, width);
    let step = (length.label_room(names.iter()) * names.len() as f64 / length.pixels()).ceil();
    names.into_iter().enumerate().step_by(step.max(1.0) as usize)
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
    linear_by(axis, [low, high], round_step((high - low) / most).max(f64::from(axis.whole)))
}

fn linear_by(axis: &Axis, [low, high]: [f64; 2], step: f64) -> Ticks {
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

fn logarithmic(axis: &Axis, [low, high]: [f64; 2], data: Option<[f64; 2]>, most: f64) -> Ticks {
    let value_at = |end: f64| libm::exp10(end.clamp(-301.0, 301.0));
    let mut ends = [low, high].map(value_at);
    let data = data.map(|data| data.map(value_at));
    if high - low < 1.0 {
        let step = round_step((ends[1] - ends[0]) / (most * 0.7)).max(f64::from(axis.whole));
        if let Some([least, greatest]) = data {
            let below = (least / step + 1e-6).floor() * step;
            let below = if below > 0.0 { below } else { round_step(least / 2.5).min(least) };
            ends = [ends[0].min(below), ends[1].max((greatest / step - 1e-6).ceil() * step)];
            let mut ticks = linear_by(axis, ends, step);
            ticks.marks.retain(|mark| mark.0 > 0.0);
            if below < step {
                let power = unit_for(axis, ends[1]).0;
                ticks.marks.insert(0, (below, rounded(below / power_of_ten(power), 1)));
            }
            return ticks;
        }
        return linear_by(axis, ends, step);
    }
    let factors: &[f64] = if 3.0 * (high - low) <= most { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let decades_per_tick = round_step((high - low) / most).max(1.0);
    let values =
        multiples(decades_per_tick, [low.floor() - decades_per_tick, high + decades_per_tick])
            .flat_map(|decade| {
                factors.iter().map(move |factor| factor * power_of_ten(decade as i32))
            })
            .filter(|value| (1e-300..=1e300).contains(value));
    let mut values: Vec<f64> = values.collect();
    if let Some([least, greatest]) = data {
        let below = values.iter().rfind(|&&value| value <= least * 1.000_001);
        let above = values.iter().find(|&&value| value >= greatest * 0.999_999);
        ends = [ends[0].min(*below.unwrap_or(&least)), ends[1].max(*above.unwrap_or(&greatest))];
    }
    values.retain(|value| (ends[0] * 0.999_999..=ends[1] * 1.000_001).contains(value));
    let (power, unit) = unit_for(axis, ends[1]);
    let plain = low - f64::from(power) > -4.0 && high - f64::from(power) < 6.0;
    let label = |value: f64| if plain { rounded(value, 1) } else { scientific(value, 1) };
    let marks = values.into_iter().map(|value| (value, label(value / power_of_ten(power))));
    Ticks { marks: marks.collect(), unit: unit.to_owned() }
}
