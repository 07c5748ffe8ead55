//! Holds a scenario's values to the declared keys, and fills in the defaults.
//!
//! The result is the scenario's normal form, which a replay writes and the typed tables are read
//! from: every value has its key's type and range, words are in lower case, names are texts, and
//! keys are in the order of the manual.

use super::kind::{Key, Kind, Presence, find};
use super::scalar::{Bounds, Written};
use crate::scenario::error::{Invalid, Place};
use crate::scenario::tree::{Entry, Item, Table, Value};

/// The scenario in its normal form, or all that is wrong with it.
pub(crate) fn validate(root: &Table, kind: &Kind) -> Result<Table, Vec<Invalid>> {
    let (table, errors) = Validator::run(root, kind, true);
    if errors.is_empty() { Ok(table) } else { Err(errors) }
}

/// What is wrong with the keys that are written, whatever required keys are still missing.
pub(crate) fn check_written(root: &Table, kind: &Kind) -> Vec<Invalid> {
    Validator::run(root, kind, false).1
}

struct Validator<'a> {
    /// The top level's keys, among which a misplaced key's table is sought.
    top_level: &'a [Key],
    requires_keys: bool,
    errors: Vec<Invalid>,
}

impl Validator<'_> {
    fn run(root: &Table, kind: &Kind, requires_keys: bool) -> (Table, Vec<Invalid>) {
        let top_level = if let Kind::Table(keys) = kind { keys.as_slice() } else { &[] };
        let mut validator = Validator { top_level, requires_keys, errors: Vec::new() };
        (validator.table(root, top_level, ""), validator.errors)
    }

    fn table(&mut self, table: &Table, keys: &[Key], path: &str) -> Table {
        let unknown = table.entries.iter().filter(|entry| find(keys, &entry.key).is_none());
        let unknown: Vec<_> = unknown.map(|entry| self.unknown_key(entry, keys, path)).collect();
        // An unknown key is most likely a required one misspelt, which is one error and not two.
        let requires_keys = self.requires_keys && unknown.is_empty();
        self.errors.extend(unknown);

        let mut entries = Vec::new();
        for key in keys {
            let mut add = |item: &Item, place: Place| {
                let item = self.item(item, &key.kind, &join(path, key.name));
                entries.push(Entry { key: key.name.into(), place, item });
            };
            match (table.entry(key.name), &key.presence) {
                (Some(entry), _) => add(&entry.item, entry.place),
                (None, Presence::Default(value)) => add(&value.clone().into(), Place::Nowhere),
                (None, Presence::Required) if requires_keys => {
                    let cause = format!("`{path}` needs the key `{}`", key.name);
                    self.errors.push(Invalid::new(table.place, cause).help(key.help));
                }
                (None, Presence::Required | Presence::Optional) => {}
            }
        }
        Table { entries, place: table.place }
    }

    fn item(&mut self, item: &Item, kind: &Kind, path: &str) -> Item {
        let must_be = |wanted| Written { item, path, bounds: Bounds::default() }.must_be(wanted);
        let value = match (kind, &item.value) {
            (Kind::Any, value) => Ok(value.clone()),
            (Kind::Scalar(scalar), _) => {
                (scalar.normalise)(&Written { item, path, bounds: scalar.bounds })
            }
            (Kind::Table(keys), Value::Table(table)) => {
                Ok(Value::Table(self.table(table, keys, path)))
            }
            (Kind::Map(kind), Value::Table(table)) => Ok(Value::Table(self.map(table, kind, path))),
            (Kind::Table(_) | Kind::Map(_), _) => Err(must_be("a table")),
            (Kind::List(kind) | Kind::OneOrList(kind), Value::List(items)) => {
                Ok(Value::List(items.iter().map(|item| self.item(item, kind, path)).collect()))
            }
            (Kind::OneOrList(kind), _) => return self.item(item, kind, path),
            (Kind::List(kind), _) if matches!(**kind, Kind::Table(_)) => {
                Err(must_be("a list of tables").help(format!("start each with [[{path}]]")))
            }
            (Kind::List(_), _) => Err(must_be("a list in [ ]")),
        };
        let value = value.unwrap_or_else(|error| {
            self.errors.push(error);
            item.value.clone()
        });
        Item { value, place: item.place }
    }

    /// Checks a table whose keys the user chooses. Dotted keys nest in TOML, but where the values
    /// are no tables they are names.
    fn map(&mut self, table: &Table, kind: &Kind, path: &str) -> Table {
        let mut entries = Vec::new();
        for entry in &table.entries {
            match &entry.item.value {
                Value::Table(inner) if !matches!(kind, Kind::Any | Kind::Table(_)) => {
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

    fn unknown_key(&self, entry: &Entry, keys: &[Key], path: &str) -> Invalid {
        let error = Invalid::new(entry.place, format!("unknown key `{}`", join(path, &entry.key)));
        let names = || keys.iter().map(|key| key.name);
        let has_it =
            |kind: &Kind| matches!(kind, Kind::Table(keys) if find(keys, &entry.key).is_some());
        let home = self.top_level.iter().find_map(|table| match &table.kind {
            Kind::List(element) => has_it(element).then(|| format!("[[{}]]", table.name)),
            kind => has_it(kind).then(|| format!("[{}]", table.name)),
        });
        match home {
            Some(home) if diagnostics::nearest(&entry.key, names()).is_none() => {
                error.help(format_args!("`{}` belongs under {home}", entry.key))
            }
            _ => error.suggest(&entry.key, names()),
        }
    }
}

fn join(path: &str, key: &str) -> String {
    if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") }
}
