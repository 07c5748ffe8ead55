//! Holds a scenario's values to the table of keys, and fills in the defaults.
//!
//! Afterwards every value has its key's type and range, words are in lower case, names are texts
//! and quantities are numbers, so that later steps only check how values fit together.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;

use sim::{Hertz, Seconds};
use topologies::Metres;

use super::keys::{self, FORMAT, Keys, Kind, Sign};
use super::mistake::{Mistake, Place, nearest};
use super::tree::{Entry, Item, Table, Value};

/// The scenario in its normal form, or all that is wrong with it.
pub(crate) fn validate(root: &Table) -> Result<Table, Vec<Mistake>> {
    if let Some(format) = root.integer("format").filter(|&format| format > FORMAT) {
        let cause = format!("this scenario has format {format}; this release reads up to {FORMAT}");
        let mistake = Mistake::new(root.place_of("format"), cause);
        return Err(vec![mistake.help("install a newer bittide-sim")]);
    }
    let mut validator = Validator::default();
    let table = validator.table(root, keys::SCENARIO, "");
    if validator.mistakes.is_empty() { Ok(table) } else { Err(validator.mistakes) }
}

pub(super) fn is_valid_but_for_lacks(root: &Table) -> bool {
    let mut validator = Validator { allows_lacks: true, ..Validator::default() };
    validator.table(root, keys::SCENARIO, "");
    validator.mistakes.is_empty()
}

#[derive(Default)]
struct Validator {
    allows_lacks: bool,
    mistakes: Vec<Mistake>,
    depth_in_lists: usize,
}

impl Validator {
    /// Checks a table, and puts its keys in the order of the manual.
    fn table(&mut self, table: &Table, keys: Keys, path: &str) -> Table {
        let unknown = table.entries.iter().filter(|entry| keys::find(keys, &entry.key).is_none());
        let unknown: Vec<_> = unknown.collect();
        self.mistakes.extend(unknown.iter().map(|entry| unknown_key(entry, keys, path)));

        let mut entries = Vec::new();
        for key in keys::all(keys) {
            let default = key.default.filter(|_| self.depth_in_lists == 0);
            let default = || Item::parse(default?, Place::Nowhere);
            let written = table.entry(key.name);
            if let Some(item) = written.map(|entry| entry.item.clone()).or_else(default) {
                let item = self.item(&item, key.kind, &join(path, key.name));
                let place = written.map_or(Place::Nowhere, |entry| entry.place);
                entries.push(Entry { key: key.name.into(), place, item });
            } else if key.required && unknown.is_empty() && !self.allows_lacks {
                let cause = format!("`{path}` needs the key `{}`", key.name);
                self.mistakes.push(Mistake::new(table.place, cause).help(key.help));
            }
        }
        Table { entries, place: table.place }
    }

    fn item(&mut self, item: &Item, kind: Kind, path: &str) -> Item {
        let value = match (kind, &item.value) {
            (Kind::Table(keys), Value::Table(table)) => Value::Table(self.table(table, keys, path)),
            (Kind::Map(kind), Value::Table(table)) => Value::Table(self.map(table, *kind, path)),
            (Kind::List(kind) | Kind::OneOrList(kind), Value::List(items)) => {
                self.depth_in_lists += 1;
                let items = items.iter().map(|item| self.item(item, *kind, path)).collect();
                self.depth_in_lists -= 1;
                Value::List(items)
            }
            (Kind::OneOrList(kind), _) => return self.item(item, *kind, path),
            _ => scalar(item, kind, path).unwrap_or_else(|mistake| {
                self.mistakes.push(mistake);
                item.value.clone()
            }),
        };
        Item { value, place: item.place }
    }

    /// Checks a table whose keys the user chooses. Dotted keys nest in TOML but are names here.
    fn map(&mut self, table: &Table, kind: Kind, path: &str) -> Table {
        let mut entries = Vec::new();
        for entry in &table.entries {
            match &entry.item.value {
                Value::Table(inner) if !matches!(kind, Kind::Any) => {
                    let inner = self.map(inner, kind, path).entries.into_iter();
                    let prefixed = |key: &str| join(&entry.key, key).into();
                    entries.extend(inner.map(|inner| Entry { key: prefixed(&inner.key), ..inner }));
                }
                _ => {
                    let item = self.item(&entry.item, kind, &join(path, &entry.key));
                    entries.push(Entry { key: entry.key.clone(), place: entry.place, item });
                }
            }
        }
        Table { entries, place: table.place }
    }
}

fn join(path: &str, key: &str) -> String {
    if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") }
}

fn unknown_key(entry: &Entry, keys: Keys, path: &str) -> Mistake {
    let mistake = Mistake::new(entry.place, format!("unknown key `{}`", join(path, &entry.key)));
    let names = || keys::all(keys).map(|key| key.name);
    let home = keys::all(keys::SCENARIO).find_map(|table| match table.kind {
        Kind::Table(keys) => keys::find(keys, &entry.key).map(|_| format!("[{}]", table.name)),
        Kind::List(Kind::Table(keys)) => {
            keys::find(keys, &entry.key).map(|_| format!("[[{}]]", table.name))
        }
        _ => None,
    });
    match home {
        Some(home) if nearest(&entry.key, names()).is_none() => {
            mistake.help(format_args!("`{}` belongs under {home}", entry.key))
        }
        _ => mistake.suggest(&entry.key, names()),
    }
}

fn scalar(item: &Item, kind: Kind, path: &str) -> Result<Value, Mistake> {
    let subject = Subject { item, path };
    match (kind, &item.value) {
        (Kind::Any, value)
        | (Kind::Boolean | Kind::Constant, value @ Value::Boolean(_))
        | (Kind::Constant, value @ Value::Integer(_)) => Ok(value.clone()),
        (Kind::Constant, Value::Float(_)) => subject.number(Sign::Either, f64::INFINITY),
        (Kind::Name | Kind::Path, Value::Text(text)) if text.is_empty() => {
            Err(subject.must("not be empty"))
        }
        (Kind::Name | Kind::Path, text @ Value::Text(_)) => Ok(text.clone()),
        (Kind::Name, Value::Integer(digits)) => Ok(Value::Text(digits.to_string().into())),
        (Kind::Integer(min, max), _) => subject.integer(min, max),
        (Kind::Number(sign), _) => subject.number(sign, f64::INFINITY),
        (Kind::Ppm(sign), _) => subject.number(sign, 1e6),
        (Kind::Time(sign), _) => subject.time(sign),
        (Kind::Frequency, _) => subject.quantity(Sign::Positive, "125 MHz", |Hertz(hertz)| hertz),
        (Kind::Length, _) => subject.quantity(Sign::NotNegative, "2 km", |Metres(metres)| metres),
        (Kind::Moment(words), Value::Text(text)) if text.starts_with(char::is_alphabetic) => {
            subject.word(text, words)
        }
        (Kind::Moment(_), _) => subject.time(Sign::NotNegative),
        (Kind::Word(words), Value::Text(text)) => subject.word(text, words),
        (Kind::Word(words), _) => Err(subject.must_be(format!("one of: {}", words.join(", ")))),
        (Kind::Boolean, _) => Err(subject.must_be("true or false")),
        (Kind::Constant, _) => Err(subject.must_be("a number, true or false")),
        (Kind::Name, _) => Err(subject.must_be("a name in quotes")),
        (Kind::Path, _) => Err(subject.must_be("a file name in quotes")),
        (Kind::List(Kind::Table(_)), _) => {
            Err(subject.must_be("a list of tables").help(format!("start each with [[{path}]]")))
        }
        (Kind::List(_) | Kind::OneOrList(_), _) => Err(subject.must_be("a list in [ ]")),
        (Kind::Table(_) | Kind::Map(_), _) => Err(subject.must_be("a table")),
    }
}

/// A single value under test.
struct Subject<'a> {
    item: &'a Item,
    path: &'a str,
}

impl Subject<'_> {
    fn must(&self, rule: impl Display) -> Mistake {
        Mistake::new(self.item.place, format_args!("`{}` must {rule}", self.path))
    }

    fn must_be(&self, wanted: impl Display) -> Mistake {
        let found = match self.item.value {
            Value::Boolean(value) => value.to_string(),
            Value::Integer(value) => value.to_string(),
            Value::Float(value) => format!("{value:?}").to_lowercase(),
            Value::Text(_) | Value::Quantity(..) => "a text".to_owned(),
            Value::List(_) => "a list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
        };
        self.must(format_args!("be {wanted}, not {found}"))
    }

    /// A whole number, which may be written like `1e6`.
    fn integer(&self, min: i64, max: i64) -> Result<Value, Mistake> {
        let value = match self.item.value {
            Value::Integer(value) => value,
            Value::Float(value) if value.fract() == 0.0 => value as i64,
            _ => return Err(self.must_be("a whole number")),
        };
        match value {
            _ if value < min => Err(self.must_be(format_args!("at least {min}"))),
            _ if value > max => Err(self.must(format_args!("not be above the limit of {max}"))),
            _ => Ok(Value::Integer(value)),
        }
    }

    fn number(&self, sign: Sign, limit: f64) -> Result<Value, Mistake> {
        let value = self.item.number().ok_or_else(|| self.must_be("a number"))?;
        self.check(value, sign)?;
        if value.abs() >= limit {
            return Err(self.must(format_args!("be within the limit of {limit} either way")));
        }
        Ok(self.item.value.clone())
    }

    fn check(&self, value: f64, sign: Sign) -> Result<(), Mistake> {
        match sign {
            _ if !value.is_finite() => Err(self.must_be("a finite number")),
            Sign::NotNegative if value < 0.0 => Err(self.must("not be negative")),
            Sign::Positive if value <= 0.0 => Err(self.must("be above 0")),
            _ => Ok(()),
        }
    }

    fn time(&self, sign: Sign) -> Result<Value, Mistake> {
        let example = if self.path.ends_with("latency") { "144 ns" } else { "3 s" };
        self.quantity(sign, example, |Seconds(seconds)| seconds)
    }

    fn quantity<Q: FromStr<Err: Display>>(
        &self,
        sign: Sign,
        example: &str,
        magnitude: fn(Q) -> f64,
    ) -> Result<Value, Mistake> {
        let Value::Text(text) = &self.item.value else {
            return Err(self.must_be(format_args!("a number with a unit, such as \"{example}\"")));
        };
        let value = text.parse().map(magnitude).map_err(|cause| {
            Mistake::new(self.item.place, format_args!("`{}`: {cause}", self.path))
        })?;
        self.check(value, sign)?;
        Ok(Value::Quantity(Arc::clone(text), value))
    }

    fn word(&self, text: &str, words: &[&str]) -> Result<Value, Mistake> {
        let word = text.trim().to_lowercase().replace(['-', ' '], "_");
        if words.contains(&word.as_str()) {
            return Ok(Value::Text(word.into()));
        }
        let cause = format_args!("`{}` cannot be \"{text}\"", self.path);
        Err(Mistake::new(self.item.place, cause).suggest(text, words))
    }
}
