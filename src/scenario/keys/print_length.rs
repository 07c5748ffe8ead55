//! A length on paper, such as a figure's width or a font's size.

use serde_json::Value as Json;

use super::scalar::{Bounds, Scalar, Written};
use super::values::quantity_schema;
use crate::scenario::error::Invalid;
use crate::scenario::tree::Value;

/// The millimetres in a point.
const POINT: f64 = 25.4 / 72.0;
/// Each unit in millimetres.
const UNITS: [(&str, f64); 5] =
    [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("pt", POINT), ("px", 25.4 / 96.0)];

/// A length in millimetres.
#[derive(Clone, Copy)]
pub(crate) struct PrintLength(pub(crate) f64);

impl PrintLength {
    pub(crate) fn points(self) -> f64 {
        self.0 / POINT
    }
}

impl Scalar for PrintLength {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        let wanted = "a number with a unit, such as \"85 mm\" or \"8 pt\"";
        let text = written.item.text().ok_or_else(|| written.must_be(wanted))?.trim();
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let number = number.trim().parse::<f64>().ok().filter(|it| it.is_finite() && *it > 0.0);
        let unit = UNITS.iter().find(|(name, _)| unit.eq_ignore_ascii_case(name));
        let length = number.zip(unit).map(|(number, (_, millimetres))| Self(number * millimetres));
        length.ok_or_else(|| {
            let rule = format!("be {wanted}, and above 0");
            written.must(rule).help("the units are mm, cm, in, pt and px")
        })
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Text(format!("{} mm", self.0).into())
    }

    fn schema(_: &Bounds) -> Json {
        quantity_schema("85 mm")
    }
}
