//! TOML values that remember where they were written, read from text and written back to it.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::{Invalid, Place};

/// A list longer than this is written in lines of this many elements.
const PER_LINE: usize = 4;

/// A value and its place.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) value: Value,
    pub(crate) place: Place,
}

/// A TOML value. Lists are shared, so that a copy of a scenario is cheap.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(Arc<str>),
    List(Arc<[Item]>),
    Table(Table),
}

/// Keys and values, in the order that they were written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub(crate) entries: Vec<Entry>,
    pub(crate) place: Place,
}

/// A key, the place of the key, and its value.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) key: Arc<str>,
    pub(crate) place: Place,
    pub(crate) item: Item,
}

static EMPTY: Table = Table { entries: Vec::new(), place: Place::Nowhere };

impl From<Value> for Item {
    /// A value that the user did not write, such as a default.
    fn from(value: Value) -> Self {
        Self { value, place: Place::Nowhere }
    }
}

impl Item {
    /// Parses one TOML value, all of which counts as written at `place`.
    pub(crate) fn parse(text: &str, place: Place) -> Option<Self> {
        convert(&DeValue::parse(text).ok()?, &|_| place).ok()
    }

    pub(crate) fn number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(value) => Some(value as f64),
            Value::Float(value) => Some(value),
            _ => None,
        }
    }

    /// The whole number, which may be written like `1e6`.
    pub(crate) fn integer(&self) -> Option<i64> {
        match self.value {
            Value::Integer(value) => Some(value),
            Value::Float(value) if value.fract() == 0.0 => Some(value as i64),
            _ => None,
        }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn table(&self) -> Option<&Table> {
        match &self.value {
            Value::Table(table) => Some(table),
            _ => None,
        }
    }

    /// A list's elements; any other value is its own only element.
    pub(crate) fn elements(&self) -> &[Item] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

impl Table {
    /// Parses a whole file.
    pub(crate) fn parse(text: &str) -> Result<Self, Invalid> {
        let place = |span: std::ops::Range<usize>| Place::File(span.start as u32, span.end as u32);
        let root = DeTable::parse(text).map_err(|error| {
            let message = match error.message() {
                cause if cause.contains("recurs") => "this is nested past the limit of 80 levels",
                cause => cause,
            };
            let invalid = Invalid::new(error.span().map_or(Place::Nowhere, place), message);
            match message.contains("quoted") || message.contains("expected newline") {
                true => invalid.help(r#"texts, and numbers with a unit, go in quotes: "144 ns""#),
                false => invalid,
            }
        })?;
        convert_table(root.get_ref(), Place::Nowhere, &place)
    }

    pub(crate) fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| &*entry.key == key)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Item> {
        self.entry(key).map(|entry| &entry.item)
    }

    /// The value under `key`, which is first given the value `absent` if there is none.
    pub(crate) fn slot(&mut self, key: &str, absent: Item) -> &mut Item {
        let found = self.entries.iter().position(|entry| &*entry.key == key);
        let index = found.unwrap_or_else(|| {
            self.entries.push(Entry { key: key.into(), place: absent.place, item: absent });
            self.entries.len() - 1
        });
        &mut self.entries[index].item
    }

    /// Where the key's value was written, or else the table.
    pub(crate) fn place_of(&self, key: &str) -> Place {
        self.get(key).map_or(self.place, |item| item.place.or(self.place))
    }

    /// The table under `key`, or an empty one.
    pub(crate) fn section(&self, key: &str) -> &Table {
        self.get(key).and_then(Item::table).unwrap_or(&EMPTY)
    }

    pub(crate) fn integer(&self, key: &str) -> Option<i64> {
        self.get(key)?.integer()
    }

    /// The whole number under `key`, if it is within the range of `T`.
    pub(crate) fn count<T: TryFrom<i64>>(&self, key: &str) -> Option<T> {
        self.integer(key)?.try_into().ok()
    }
}

type Locate<'a> = &'a dyn Fn(std::ops::Range<usize>) -> Place;

fn convert(parsed: &Spanned<DeValue<'_>>, locate: Locate<'_>) -> Result<Item, Invalid> {
    let place = locate(parsed.span());
    let too_large = || Invalid::new(place, "this number is past the limit of 64 bits");
    let value = match parsed.get_ref() {
        DeValue::Boolean(value) => Value::Boolean(*value),
        DeValue::Integer(digits) => Value::Integer(
            i64::from_str_radix(digits.as_str(), digits.radix()).map_err(|_| too_large())?,
        ),
        DeValue::Float(digits) => Value::Float(digits.as_str().parse().map_err(|_| too_large())?),
        DeValue::String(text) => Value::Text(text.as_ref().into()),
        DeValue::Datetime(date) => Value::Text(date.to_string().into()),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| convert(item, locate)).collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => Value::Table(convert_table(table, place, locate)?),
    };
    Ok(Item { value, place })
}

fn convert_table(parsed: &DeTable<'_>, place: Place, locate: Locate<'_>) -> Result<Table, Invalid> {
    let mut pairs: Vec<_> = parsed.iter().collect();
    pairs.sort_by_key(|(key, _)| key.span().start);
    let entries = pairs.into_iter().map(|(key, value)| {
        let item = convert(value, locate)?;
        Ok(Entry { key: key.get_ref().as_ref().into(), place: locate(key.span()), item })
    });
    Ok(Table { entries: entries.collect::<Result<_, Invalid>>()?, place })
}

/// The value as TOML.
pub(crate) fn toml_text(item: &Item) -> String {
    match &item.value {
        Value::Text(text) => quoted(text),
        Value::Boolean(value) => value.to_string(),
        Value::Integer(value) => value.to_string(),
        Value::Float(value) => format!("{value:?}").to_lowercase(),
        Value::Table(table) => format!("{{ {} }}", pairs(table).collect::<Vec<_>>().join(", ")),
        Value::List(items) => {
            let values: Vec<_> = items.iter().map(toml_text).collect();
            if values.len() <= PER_LINE {
                return format!("[{}]", values.join(", "));
            }
            let lines = values.chunks(PER_LINE).map(|line| format!("    {},\n", line.join(", ")));
            format!("[\n{}]", lines.collect::<String>())
        }
    }
}

/// Each `key = value` of a table.
pub(super) fn pairs(table: &Table) -> impl Iterator<Item = String> {
    table.entries.iter().map(|Entry { key, item, .. }| {
        let is_bare =
            !key.is_empty() && key.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_');
        format!("{} = {}", if is_bare { key.to_string() } else { quoted(key) }, toml_text(item))
    })
}

/// The text as a TOML string.
pub(crate) fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() => format!("\\u{:04X}", u32::from(letter)),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
