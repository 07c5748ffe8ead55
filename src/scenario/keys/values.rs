//! The types of single values: numbers, quantities, names and files.

use std::ops::Deref;
use std::sync::Arc;

use serde_json::{Value as Json, json};
use sim::{Frames, Hertz, Ppm, Seconds, Ticks};
use topologies::Metres;

use super::scalar::{Bounds, Scalar, Sign, Written};
use crate::scenario::error::Invalid;
use crate::scenario::tree::{Value, toml_text};

/// Every figure in ppm is below this, either way.
const PPM_LIMIT: f64 = 1e6;
/// The pattern of the number in a quantity.
const NUMBER: &str = r"^\s*\+?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*";

impl Scalar for bool {
    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        match written.item.value {
            Value::Boolean(value) => Ok(value),
            _ => Err(written.must_be("true or false")),
        }
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Boolean(*self)
    }

    fn schema(_: &Bounds) -> Json {
        json!({ "type": "boolean" })
    }
}

/// Implements [`Scalar`] for a whole number, given its widest range and its conversions.
macro_rules! whole_number {
    ($type:ty, $range:expr, $from:expr, $to:expr) => {
        impl Scalar for $type {
            fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
                written.integer($range).map($from)
            }

            fn write(&self, _: &Bounds) -> Value {
                let to: fn(Self) -> i64 = $to;
                Value::Integer(to(*self))
            }

            fn schema(bounds: &Bounds) -> Json {
                match bounds.range.unwrap_or($range) {
                    (min, i64::MAX) => json!({ "type": "integer", "minimum": min }),
                    (min, max) => json!({ "type": "integer", "minimum": min, "maximum": max }),
                }
            }
        }
    };
}

whole_number!(u32, (0, u32::MAX.into()), |it| it as u32, i64::from);
whole_number!(u64, (0, i64::MAX), i64::unsigned_abs, |it| it as i64);
whole_number!(Ticks, (0, i64::MAX), |it| Ticks(it.unsigned_abs()), |it| it.0 as i64);
whole_number!(Frames, (i64::MIN, i64::MAX), Frames, |it| it.0);

impl Scalar for f64 {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        written.number(Self::INFINITY)
    }

    fn write(&self, _: &Bounds) -> Value {
        let is_whole = self.fract() == 0.0 && self.abs() < 1e15;
        if is_whole { Value::Integer(*self as i64) } else { Value::Float(*self) }
    }

    fn schema(bounds: &Bounds) -> Json {
        match bounds.sign {
            None => json!({ "type": "number" }),
            Some(Sign::NotNegative) => json!({ "type": "number", "minimum": 0 }),
            Some(Sign::Positive) => json!({ "type": "number", "exclusiveMinimum": 0 }),
        }
    }
}

impl Scalar for Ppm {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        written.number(PPM_LIMIT).map(Self)
    }

    fn write(&self, bounds: &Bounds) -> Value {
        self.0.write(bounds)
    }

    fn schema(bounds: &Bounds) -> Json {
        f64::schema(bounds)
    }
}

impl Scalar for Seconds {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        let example = if written.path.ends_with("latency") { "144 ns" } else { "3 s" };
        written.quantity(Sign::NotNegative, example, Self, |time| time.0)
    }

    fn write(&self, _: &Bounds) -> Value {
        let hours = self.0 / 3600.0;
        let is_hours = hours >= 1.0 && hours.fract() == 0.0;
        Value::Text(if is_hours { format!("{hours} h") } else { self.exact() }.into())
    }

    fn schema(_: &Bounds) -> Json {
        quantity_schema("144 ns")
    }
}

impl Scalar for Hertz {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        written.quantity(Sign::Positive, "125 MHz", Self, |frequency| frequency.0)
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Text(self.exact().into())
    }

    fn schema(_: &Bounds) -> Json {
        quantity_schema("125 MHz")
    }
}

impl Scalar for Metres {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        written.quantity(Sign::NotNegative, "2 km", Self, |length| length.0)
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Text(self.exact().into())
    }

    fn schema(_: &Bounds) -> Json {
        quantity_schema("2 km")
    }
}

/// The schema of a number with a unit.
pub(super) fn quantity_schema(example: &str) -> Json {
    json!({ "type": "string", "pattern": format!(r"{NUMBER}[^0-9\s]+\s*$"), "examples": [example] })
}

/// The name of a node, a module or the like. A whole number stands for its digits.
#[derive(Clone)]
pub(crate) struct Name(Arc<str>);

impl Scalar for Name {
    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        match written.item.value {
            Value::Integer(digits) => Ok(Self(digits.to_string().into())),
            _ => filled_text(written, "a name in quotes").map(Self),
        }
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Text(Arc::clone(&self.0))
    }

    fn schema(_: &Bounds) -> Json {
        json!({ "type": ["string", "integer"] })
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// A file's path from the scenario.
#[derive(Clone)]
pub(crate) struct FileName(Arc<str>);

impl Scalar for FileName {
    const NAMES_FILE: bool = true;

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        filled_text(written, "a file name in quotes").map(Self)
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Text(Arc::clone(&self.0))
    }

    fn schema(_: &Bounds) -> Json {
        json!({ "type": "string" })
    }
}

impl Deref for FileName {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// A text that is not empty.
fn filled_text(written: &Written<'_>, wanted: &str) -> Result<Arc<str>, Invalid> {
    match &written.item.value {
        Value::Text(text) if text.is_empty() => Err(written.must("not be empty")),
        Value::Text(text) => Ok(Arc::clone(text)),
        _ => Err(written.must_be(wanted)),
    }
}

/// The value of a Timetide constant: a number or a truth value.
#[derive(Clone)]
pub(crate) struct Constant(Value);

impl Constant {
    /// The value as the compiler's options take it.
    pub(crate) fn to_json(&self) -> String {
        toml_text(&self.0.clone().into())
    }
}

impl Scalar for Constant {
    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        match &written.item.value {
            value @ (Value::Boolean(_) | Value::Integer(_)) => Ok(Self(value.clone())),
            Value::Float(_) => f64::parse(written).map(|number| Self(Value::Float(number))),
            _ => Err(written.must_be("a number, true or false")),
        }
    }

    fn write(&self, _: &Bounds) -> Value {
        self.0.clone()
    }

    fn schema(_: &Bounds) -> Json {
        json!({ "type": ["number", "boolean"] })
    }
}
