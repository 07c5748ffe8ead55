//! The time of an event: stated, counted from centring, or a tick of the program.

use std::fmt;

use serde_json::{Value as Json, json};
use sim::Seconds;

use super::scalar::{Bounds, Scalar, Written};
use super::values::quantity_schema;
use crate::scenario::error::Invalid;
use crate::scenario::tree::{Item, Value};

const FORMS: &str = "a time such as \"3 s\", \"centred + 1 s\" or \"tick 500\"";

/// When an event happens. A key's limit bounds the times, and its range the tick.
#[derive(Clone, Copy)]
pub(crate) enum EventTime {
    At(Seconds),
    AfterCentring(Seconds),
    Tick(u64),
}

impl Scalar for EventTime {
    fn keeps_spelling(&self) -> bool {
        true
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        let text = written.item.text().ok_or_else(|| written.must_be(FORMS))?.trim();
        let word_end = text.find(|letter: char| !letter.is_alphabetic()).unwrap_or(text.len());
        let (word, rest) = (text[..word_end].to_lowercase(), text[word_end..].trim());
        let part = |value| Item { value, place: written.item.place };
        match (word.as_str(), rest.strip_prefix('+')) {
            ("", _) => Seconds::parse(written).map(Self::At),
            ("centred" | "centered", None) if rest.is_empty() => Ok(Self::AfterCentring(Seconds(0.0))),
            ("centred" | "centered", Some(delay)) => {
                let item = &part(Value::Text(delay.trim().into()));
                Seconds::parse(&Written { item, ..*written }).map(Self::AfterCentring)
            }
            ("centred" | "centered", None) => {
                Err(written.must("add a time to \"centred\", as in \"centred + 1 s\"")
                    .help("when the buffers are centred is not known ahead, so nothing can be timed before it"))
            }
            ("tick", _) => {
                let tick = rest.replace('_', "").parse().map_err(|_| {
                    written.must("have a whole number after \"tick\", as in \"tick 500\"")
                })?;
                u64::parse(&Written { item: &part(Value::Float(tick)), ..*written }).map(Self::Tick)
            }
            _ => Err(written.must(format_args!("be {FORMS}")).suggest(&word, ["centred", "tick"])),
        }
    }

    fn write(&self, _: &Bounds) -> Value {
        Value::Text(self.to_string().into())
    }

    fn schema(_: &Bounds) -> Json {
        let pattern =
            r"^\s*([Cc][Ee][Nn][Tt][Ee]?[Rr][Ee][Dd]\s*(\+.+)?|[Tt][Ii][Cc][Kk]\s*[0-9].*)$";
        let relative = json!({ "type": "string", "pattern": pattern, "examples": ["centred + 1 s", "tick 500"] });
        json!({ "anyOf": [quantity_schema("3 s"), relative] })
    }
}

impl fmt::Display for EventTime {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::At(time) => formatter.write_str(&time.exact()),
            Self::AfterCentring(Seconds(0.0)) => formatter.write_str("centred"),
            Self::AfterCentring(delay) => write!(formatter, "centred + {}", delay.exact()),
            Self::Tick(tick) => write!(formatter, "tick {tick}"),
        }
    }
}
