//! TOML values that remember where they were written.

use std::sync::Arc;

use sim::{Ppm, Seconds};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::mistake::{Mistake, Place};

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
    /// A text that validation has read as a time, frequency or length, with its value in SI units.
    Quantity(Arc<str>, f64),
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

impl Item {
    /// Parses one TOML value, all of which counts as written at `place`.
    pub(crate) fn parse(text: &str, place: Place) -> Option<Self> {
        convert(&DeValue::parse(text).ok()?, &|_| place).ok()
    }

    pub(crate) fn number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(value) => Some(value as f64),
            Value::Float(value) | Value::Quantity(_, value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn integer(&self) -> Option<i64> {
        match self.value {
            Value::Integer(value) => Some(value),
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
    pub(crate) fn parse(text: &str) -> Result<Self, Mistake> {
        let place = |span: std::ops::Range<usize>| Place::File(span.start as u32, span.end as u32);
        let root = DeTable::parse(text).map_err(|error| {
            let message = match error.message() {
                cause if cause.contains("recurs") => "this is nested past the limit of 80 levels",
                cause => cause,
            };
            let mistake = Mistake::new(error.span().map_or(Place::Nowhere, place), message);
            match message.contains("quoted") || message.contains("expected newline") {
                true => mistake.help(r#"texts, and numbers with a unit, go in quotes: "144 ns""#),
                false => mistake,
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
        self.get(key)
            .map(|item| item.place)
            .filter(|place| place.is_written())
            .unwrap_or(self.place)
    }

    /// The table under `key`, or an empty one.
    pub(crate) fn section(&self, key: &str) -> &Table {
        self.get(key).and_then(Item::table).unwrap_or(&EMPTY)
    }

    /// The `[[key]]` tables.
    pub(crate) fn sections(&self, key: &str) -> impl Iterator<Item = &Table> {
        self.get(key).into_iter().flat_map(Item::elements).filter_map(Item::table)
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.number()
    }

    pub(crate) fn integer(&self, key: &str) -> Option<i64> {
        self.get(key)?.integer()
    }

    /// A whole number that validation has kept within the range of `T`.
    pub(crate) fn count<T: TryFrom<i64>>(&self, key: &str) -> Option<T> {
        self.integer(key)?.try_into().ok()
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.text()
    }

    pub(crate) fn seconds(&self, key: &str) -> Option<Seconds> {
        self.number(key).map(Seconds)
    }

    pub(crate) fn ppm(&self, key: &str) -> Option<Ppm> {
        self.number(key).map(Ppm)
    }

    pub(crate) fn is_true(&self, key: &str) -> bool {
        matches!(self.get(key), Some(Item { value: Value::Boolean(true), .. }))
    }
}

type Locate<'a> = &'a dyn Fn(std::ops::Range<usize>) -> Place;

fn convert(parsed: &Spanned<DeValue<'_>>, locate: Locate<'_>) -> Result<Item, Mistake> {
    let place = locate(parsed.span());
    let too_large = || Mistake::new(place, "this number is past the limit of 64 bits");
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

fn convert_table(parsed: &DeTable<'_>, place: Place, locate: Locate<'_>) -> Result<Table, Mistake> {
    let mut pairs: Vec<_> = parsed.iter().collect();
    pairs.sort_by_key(|(key, _)| key.span().start);
    let entries = pairs.into_iter().map(|(key, value)| {
        let item = convert(value, locate)?;
        Ok(Entry { key: key.get_ref().as_ref().into(), place: locate(key.span()), item })
    });
    Ok(Table { entries: entries.collect::<Result<_, Mistake>>()?, place })
}
