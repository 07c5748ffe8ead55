//! What the attributes of nodes and edges mean, in every format.

use std::rc::Rc;

use super::unused;
use crate::error::{Error, Result, backticked};
use crate::graph::LinkProperties;
use crate::number::{DecimalMark, parse_float, parse_integer, split_unit};
use crate::quantity::{FREQUENCY, Hertz, LENGTH, Metres, Seconds, TIME};
use crate::table::Heading;

/// The longest attribute name that is looked at. No known name is longer, so it is not split into
/// words.
const MAX_KEY_BYTES: usize = 64;

/// Whether a value is one of the ways in which data files write "not known".
fn is_missing(value: &str) -> bool {
    ["", "-", "none", "null", "nan", "na", "n/a"]
        .iter()
        .any(|word| value.trim().eq_ignore_ascii_case(word))
}

#[derive(Clone, Debug, Default)]
pub(super) struct NodeAttributes {
    pub label: Option<Rc<str>>,
    /// The `name` attribute, which stands in for a missing label.
    pub name: Option<Rc<str>>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub frequency: Option<Hertz>,
    /// The warning for the first attribute that looks like one of a link.
    pub warning: Option<Rc<str>>,
}

impl NodeAttributes {
    /// Stores an attribute's value, unless its name is not a known one.
    pub(super) fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let number = |text: &str| parse_float(text, DecimalMark::Either);
        let degrees = || {
            (!is_missing(value))
                .then(|| number(value).map_err(|cause| in_attribute(name, cause)))
                .transpose()
        };
        if name.len() > MAX_KEY_BYTES {
            return Ok(());
        }
        match name.to_lowercase().as_str() {
            "label" => self.label = Some(value.into()),
            "name" => self.name = Some(value.into()),
            "latitude" | "lat" => self.latitude = degrees()?,
            "longitude" | "lon" | "long" | "lng" => self.longitude = degrees()?,
            "x" => self.x = number(value).ok(),
            "y" => self.y = number(value).ok(),
            "pos" => {
                let mut parts = value
                    .split(',')
                    .map(|part| number(part.trim_matches(['(', ')', '[', ']', '!'])).ok());
                (self.x, self.y) = (parts.next().flatten(), parts.next().flatten());
            }
            // Without a unit it is as likely to be a count of something.
            "frequency" if !split_unit(value).1.is_empty() && !split_unit(value).0.is_empty() => {
                self.set_frequency(value, None).map_err(|cause| in_attribute(name, cause))?;
            }
            _ if self.warning.is_none() && !is_missing(value) => {
                self.warning = unused::warning(name, "").map(|it| format!("on nodes, {it}").into());
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn set_frequency(&mut self, value: &str, implied_unit: Option<&str>) -> Result<()> {
        let hertz = FREQUENCY.parse(value, DecimalMark::Unknown, implied_unit)?;
        if hertz <= 0.0 {
            return Err(Error::new(format!("{} is not above 0", backticked(value))));
        }
        self.frequency = Some(Hertz(hertz));
        Ok(())
    }

    /// Takes a position from a drawing whose y runs downwards.
    pub(super) fn set_on_screen(&mut self, x: Option<&str>, y: Option<&str>) {
        let number = |text: Option<&str>| parse_float(text?, DecimalMark::Either).ok();
        (self.x, self.y) = (number(x), number(y).map(|y| 0.0 - y));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Latency,
    Length,
    LogicalLatency,
    Buffer,
    Fill,
}

/// The names of an edge's attributes, with the unit that each implies.
pub(super) const FIELDS: [(&str, Field, Option<&str>); 8] = [
    ("latency", Field::Latency, None),
    ("delay", Field::Latency, None),
    ("length", Field::Length, None),
    ("distance", Field::Length, None),
    ("dist", Field::Length, Some("km")),
    ("logical_latency", Field::LogicalLatency, None),
    ("buffer", Field::Buffer, None),
    ("fill", Field::Fill, None),
];

/// A known attribute of edges, or column of an edge list, with the unit in its name.
#[derive(Clone, Debug)]
pub(super) struct EdgeKey {
    /// The name in [`FIELDS`].
    pub name: &'static str,
    pub field: Field,
    pub unit: Option<String>,
}

impl EdgeKey {
    pub(super) fn named(name: &str) -> Option<Self> {
        let heading = (name.len() <= MAX_KEY_BYTES).then(|| Heading::new(name))?;
        // `latency_min` is a least latency far more often than one in minutes.
        let is_unit = |word: &str| {
            (TIME.has_unit(word) && word != "min") || LENGTH.has_unit(word) || word == "frames"
        };
        FIELDS.iter().find_map(|&(name, field, implied)| {
            let unit = heading.unit_if_named(name, is_unit).map(|it| it.map(str::to_owned));
            let unit = unit.or_else(|| joined_unit(&heading, name, field).map(Some))?;
            Some(Self { name, field, unit: unit.or(implied.map(str::to_owned)) })
        })
    }

    /// Whether the value is a time or a length with a unit neither in it nor in this name.
    pub(super) fn lacks_unit(&self, value: &str) -> bool {
        let (number, unit) = split_unit(value);
        matches!(self.field, Field::Latency | Field::Length)
            && self.unit.is_none()
            && unit.is_empty()
            && !number.is_empty()
            && !is_missing(value)
    }

    pub(super) fn set(
        &self,
        properties: &mut LinkProperties,
        value: &str,
        mark: DecimalMark,
    ) -> Result<()> {
        if is_missing(value) {
            return Ok(());
        }
        if self.lacks_unit(value) {
            let (name, unit) = (self.name, if self.field == Field::Latency { "ns" } else { "km" });
            let fix = format!(
                "write \"{:.20} {unit}\", or put it in the name, as in `{name}_{unit}`",
                value.trim()
            );
            return Err(Error::new(format!("{} needs a unit: {fix}", backticked(value))));
        }
        let negative = || Error::new(format!("{} is negative", backticked(value)));
        let size = |number: f64| if number < 0.0 { Err(negative()) } else { Ok(number) };
        let frames = || match parse_integer(value, mark)? {
            ..0 => Err(negative()),
            count => u32::try_from(count)
                .map_err(|_| Error::new(format!("{count} is past the limit of {}", u32::MAX))),
        };
        let unit = self.unit.as_deref();
        match self.field {
            Field::Latency => {
                properties.latency = Some(Seconds(size(TIME.parse(value, mark, unit)?)?))
            }
            Field::Length => {
                properties.length = Some(Metres(size(LENGTH.parse(value, mark, unit)?)?))
            }
            _ if unit.is_some_and(|unit| TIME.has_unit(unit) || LENGTH.has_unit(unit)) => {
                return Err(Error::new("it counts frames, so it takes no other unit"));
            }
            Field::LogicalLatency => properties.logical_latency = Some(parse_integer(value, mark)?),
            Field::Buffer => properties.buffer = Some(frames()?),
            Field::Fill => properties.fill = Some(frames()?),
        }
        Ok(())
    }
}

/// The unit that follows `name` without a gap, as in the `lengthkm` that igraph makes of `length_km`.
fn joined_unit(heading: &Heading, name: &str, field: Field) -> Option<String> {
    heading.after(name).filter(|unit| match field {
        // `delays` is as likely to be a plural.
        Field::Latency => TIME.has_unit(unit) && unit != "min" && (name, &**unit) != ("delay", "s"),
        Field::Length => LENGTH.has_unit(unit),
        Field::LogicalLatency | Field::Buffer | Field::Fill => unit == "frames",
    })
}

/// Stores a known attribute of an edge in a graph file. It gives a warning if the unit had to be
/// guessed, or if an unknown attribute looks like a known one.
///
/// Other programs use some of the names in their own sense, so this is more lenient than a column is.
pub(super) fn set_on_edge(
    properties: &mut LinkProperties,
    name: &str,
    value: &str,
) -> Result<Option<String>> {
    let Some(mut key) = EdgeKey::named(name) else {
        return Ok(unused::warning(name, value).filter(|_| !is_missing(value)));
    };
    let mut warning = None;
    match key.name {
        // A colour.
        "fill" if split_unit(value).0.is_empty() => return Ok(None),
        "delay" if key.lacks_unit(value) => {
            return Ok(Some(
                "`delay` has no unit and was ignored; to use it, name it `delay_ms` or the like"
                    .to_owned(),
            ));
        }
        name @ ("length" | "distance") if key.lacks_unit(value) => {
            key.unit = Some("km".to_owned());
            warning = Some(format!(
                "`{name}` has no unit and was read as km; name it `{name}_km` or `{name}_m`"
            ));
        }
        _ => {}
    }
    key.set(properties, value, DecimalMark::Unknown).map_err(|cause| in_attribute(name, cause))?;
    Ok(warning)
}

fn in_attribute(name: &str, cause: Error) -> Error {
    Error::new(format!("attribute {}: {cause}", backticked(name)))
}
