//! A range of values: `{ from, to, count, scale }` or `{ from, to, step }`.

use sim::{Hertz, Seconds};
use topologies::Metres;

use crate::scenario::{Invalid, Item, Table, Value};

/// The most combinations of varied values, and so the most values in one range.
pub(super) const MAX_POINTS: usize = 100_000;
const KEYS: [&str; 5] = ["from", "to", "count", "step", "scale"];
const FORMS: &str = "a range is { from = 1, to = 9, count = 5 }, with scale = \"log\" if wanted, \
                     or { from = 1, to = 9, step = 2 }";

/// What a number measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    None,
    Seconds,
    Hertz,
    Metres,
}

impl Unit {
    /// The number, or the quantity in SI units, that a value is.
    pub(super) fn read(item: &Item) -> Option<(f64, Self)> {
        let quantity = |text: &str| {
            let time = text.parse().map(|Seconds(it)| (it, Self::Seconds));
            time.or_else(|_| text.parse().map(|Hertz(it)| (it, Self::Hertz)))
                .or_else(|_| text.parse().map(|Metres(it)| (it, Self::Metres)))
                .ok()
        };
        let number = item.number().map(|number| (number, Self::None));
        number.or_else(|| quantity(item.text()?)).filter(|(number, _)| number.is_finite())
    }

    fn write(self, number: f64) -> Value {
        match self {
            Self::None if number.fract() == 0.0 && number.abs() < 1e15 => {
                Value::Integer(number as i64)
            }
            Self::None => Value::Float(number),
            Self::Seconds => Value::Text(Seconds(number).exact().into()),
            Self::Hertz => Value::Text(Hertz(number).exact().into()),
            Self::Metres => Value::Text(Metres(number).exact().into()),
        }
    }
}

/// Whether a table under `vary` is a range, rather than part of a dotted key.
pub(super) fn is_range(table: &Table) -> bool {
    let is_single = |item: &Item| !matches!(item.value, Value::List(_) | Value::Table(_));
    KEYS.iter().any(|key| table.get(key).is_some_and(is_single))
}

/// The values of a range. If `accepts` refuses a fraction, they are rounded to whole numbers.
pub(super) fn values(range: &Table, accepts: &dyn Fn(&Item) -> bool) -> Result<Vec<Item>, Invalid> {
    if let Some(entry) = range.entries.iter().find(|entry| !KEYS.contains(&&*entry.key)) {
        let cause = format!("a range has no key `{}`", entry.key);
        return Err(Invalid::new(entry.place, cause).suggest(&entry.key, KEYS));
    }
    let refuse = |key: &str, cause: &str| Invalid::new(range.place_of(key), cause).help(FORMS);
    let measure = |key: &str| {
        let item =
            range.get(key).ok_or_else(|| refuse(key, &format!("this range lacks `{key}`")))?;
        Unit::read(item)
            .ok_or_else(|| refuse(key, &format!("`{key}` must be a number or a quantity")))
    };
    let (from, unit) = measure("from")?;
    let like_from = |key: &str| match measure(key)? {
        (number, its_unit) if its_unit == unit => Ok(number),
        _ => Err(refuse(key, &format!("`{key}` must measure the same as `from`"))),
    };
    let to = like_from("to")?;
    let is_log = match range.get("scale").map(|it| it.text().map(str::to_lowercase)) {
        None => false,
        Some(Some(word)) if word == "linear" => false,
        Some(Some(word)) if word == "log" || word == "logarithmic" => true,
        _ => return Err(refuse("scale", "`scale` must be \"linear\" or \"log\"")),
    };
    if is_log && (from <= 0.0 || to <= 0.0) {
        return Err(refuse("scale", "the ends of a logarithmic range must be above 0"));
    }
    let (key, count, last) = match (range.get("count"), range.get("step")) {
        (Some(count), None) => match count.integer() {
            Some(count) if count >= 2 || (count == 1 && from == to) => ("count", count as f64, to),
            _ => return Err(refuse("count", "`count` must be a whole number, at least 2")),
        },
        (None, Some(_)) if is_log => {
            return Err(refuse("step", "a logarithmic range takes `count`"));
        }
        (None, Some(_)) => {
            let step = like_from("step")?.abs().copysign(to - from);
            if step == 0.0 {
                return Err(refuse("step", "`step` must not be 0"));
            }
            let steps = ((to - from) / step + 1e-9).floor();
            ("step", steps + 1.0, from + steps * step)
        }
        _ => return Err(refuse("step", "a range takes either `count` or `step`")),
    };
    if count > MAX_POINTS as f64 {
        return Err(refuse(key, &format!("this range is past the limit of {MAX_POINTS} values")));
    }
    let mut numbers = spaced(from, last, count as usize, is_log);
    let item = |number: &f64| Item { value: unit.write(*number), place: range.place };
    let fraction = numbers.iter().find(|number| number.fract() != 0.0);
    let has_whole_ends = range.integer("from").and(range.integer("to")).is_some();
    if has_whole_ends && fraction.is_some_and(|it| !accepts(&item(it))) {
        numbers.iter_mut().for_each(|number| *number = number.round());
    }
    numbers.dedup();
    Ok(numbers.iter().map(item).collect())
}

/// Evenly spaced numbers, cut to decimals that read well and do not depend on the last bit.
fn spaced(from: f64, to: f64, count: usize, is_log: bool) -> Vec<f64> {
    let cut =
        |number: f64, decimals: usize| format!("{number:.decimals$e}").parse().unwrap_or(number);
    let steps = (count - 1).max(1) as f64;
    let growth = (libm::log(to) - libm::log(from)) / steps;
    let number = |index: usize| match index as f64 {
        0.0 => from,
        index if is_log && index < steps => {
            let decimals = if growth.abs() > 1e-3 { 5 } else { 11 };
            cut(from * libm::exp(growth * index), decimals)
        }
        index => {
            let number = from * (1.0 - index / steps) + to * (index / steps);
            let is_zero = !is_log && number.abs() < (to - from).abs() * 1e-12;
            if is_zero { 0.0 } else { cut(number, 11) }
        }
    };
    (0..count).map(number).collect()
}
