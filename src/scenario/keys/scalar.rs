//! Single values: the trait of their types, their bounds, and the checks that they share.

use std::fmt::Display;
use std::str::FromStr;

use serde_json::Value as Json;

use crate::scenario::error::Invalid;
use crate::scenario::tree::{Item, Value};

/// A type whose values are written as one TOML number, text or truth value.
pub(crate) trait Scalar: Sized {
    /// Whether the value names a file, of which a replay keeps a copy.
    const NAMES_FILE: bool = false;

    /// Whether a replay repeats the user's spelling, such as `"2µs"`, rather than [`Self::write`].
    fn keeps_spelling(&self) -> bool {
        false
    }

    /// The value, or why it does not suit its key.
    fn parse(written: &Written<'_>) -> Result<Self, Invalid>;

    /// The value as [`Self::parse`] accepts it within these bounds.
    fn write(&self, bounds: &Bounds) -> Value;

    /// The JSON Schema of the values within these bounds.
    fn schema(bounds: &Bounds) -> Json;
}

/// How a key's declaration narrows the values of its type.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bounds {
    pub(super) sign: Option<Sign>,
    /// The least and the greatest whole number.
    pub(super) range: Option<(i64, i64)>,
    /// The greatest quantity, in SI units.
    pub(super) limit: Option<f64>,
    /// The words that may stand in place of a time.
    pub(super) words: Option<&'static [&'static str]>,
}

/// Which signs a number may have.
#[derive(Clone, Copy)]
pub(super) enum Sign {
    NotNegative,
    Positive,
}

/// A single value as the user wrote it, with its key's dotted path and bounds.
pub(crate) struct Written<'a> {
    pub(super) item: &'a Item,
    pub(super) path: &'a str,
    pub(super) bounds: Bounds,
}

impl Written<'_> {
    /// The error "`key` must …".
    pub(super) fn must(&self, rule: impl Display) -> Invalid {
        Invalid::new(self.item.place, format_args!("`{}` must {rule}", self.path))
    }

    /// The error "`key` must be …, not …".
    pub(super) fn must_be(&self, wanted: impl Display) -> Invalid {
        let found = match self.item.value {
            Value::Boolean(value) => value.to_string(),
            Value::Integer(value) => value.to_string(),
            Value::Float(value) => format!("{value:?}").to_lowercase(),
            Value::Text(_) => "a text".to_owned(),
            Value::List(_) => "a list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
        };
        self.must(format_args!("be {wanted}, not {found}"))
    }

    /// A whole number, which may be written like `1e6`, within the key's range or else `range`.
    pub(super) fn integer(&self, range: (i64, i64)) -> Result<i64, Invalid> {
        let (min, max) = self.bounds.range.unwrap_or(range);
        let value = self.item.integer().ok_or_else(|| self.must_be("a whole number"))?;
        match value {
            _ if value < min => Err(self.must_be(format_args!("at least {min}"))),
            _ if value > max => Err(self.must(format_args!("not be above the limit of {max}"))),
            _ => Ok(value),
        }
    }

    /// A finite number whose size is below `limit`.
    pub(super) fn number(&self, limit: f64) -> Result<f64, Invalid> {
        let value = self.item.number().ok_or_else(|| self.must_be("a number"))?;
        self.check_sign(value, self.bounds.sign)?;
        if value.abs() >= limit {
            return Err(self.must(format_args!("be within the limit of {limit} either way")));
        }
        Ok(value)
    }

    /// A number with a unit, of the key's sign or else `sign`. `wrap` and `unwrap` lead from and
    /// to its value in SI units.
    pub(super) fn quantity<Q: FromStr<Err: Display> + Display>(
        &self,
        sign: Sign,
        example: &str,
        wrap: fn(f64) -> Q,
        unwrap: fn(Q) -> f64,
    ) -> Result<Q, Invalid> {
        let Value::Text(text) = &self.item.value else {
            return Err(self.must_be(format_args!("a number with a unit, such as \"{example}\"")));
        };
        let value = text.parse().map(unwrap).map_err(|cause| {
            Invalid::new(self.item.place, format_args!("`{}`: {cause}", self.path))
        })?;
        self.check_sign(value, self.bounds.sign.or(Some(sign)))?;
        match self.bounds.limit.filter(|&limit| value > limit) {
            Some(limit) => {
                Err(self.must(format_args!("not be above the limit of {}", wrap(limit))))
            }
            None => Ok(wrap(value)),
        }
    }

    /// The position among `words` of the word that was written, in any letter case.
    pub(super) fn word(&self, words: &[&str]) -> Result<usize, Invalid> {
        let Value::Text(text) = &self.item.value else {
            return Err(self.must_be(format_args!("one of: {}", words.join(", "))));
        };
        let word = text.trim().to_lowercase().replace(['-', ' '], "_");
        words.iter().position(|known| *known == word).ok_or_else(|| {
            let cause = format_args!("`{}` cannot be \"{text}\"", self.path);
            Invalid::new(self.item.place, cause).suggest(text, words)
        })
    }

    fn check_sign(&self, value: f64, sign: Option<Sign>) -> Result<(), Invalid> {
        match sign {
            _ if !value.is_finite() => Err(self.must_be("a finite number")),
            Some(Sign::NotNegative) if value < 0.0 => Err(self.must("not be negative")),
            Some(Sign::Positive) if value <= 0.0 => Err(self.must("be above 0")),
            _ => Ok(()),
        }
    }
}
