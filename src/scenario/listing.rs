//! A scenario as a flat list of keys and values, for a page to show and for a comparison.

use std::collections::BTreeSet;

use super::design::Design;
use super::document::Scenario;
use super::error::ScenarioError;
use super::tables::Tables;
use super::tree::{Item, Table, Value, toml_text};

/// One key of a scenario, as `--set` names it, and its value as TOML on one line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Setting {
    pub(crate) key: String,
    pub(crate) value: String,
    /// Whether a scenario that leaves the key out has the same value.
    pub(crate) is_default: bool,
}

impl Design {
    /// Whether the library's caller gave a law, which no setting shows.
    pub(crate) fn has_given_law(&self) -> bool {
        self.laws.given.is_some()
    }

    /// The settings as the design's replay states them, so that the replay has the same.
    pub(crate) fn settings(&self) -> Vec<Setting> {
        listed(&self.replay(&str::to_owned).values)
    }
}

impl Scenario {
    /// The settings, with the defaults filled in. No file that they name is read.
    pub(crate) fn settings(&self) -> Result<Vec<Setting>, ScenarioError> {
        let (_, normal) = Tables::validate(self.root()).map_err(|errors| self.refuse(errors))?;
        Ok(listed(&normal))
    }
}

fn listed(normal: &Table) -> Vec<Setting> {
    let least = Table::parse("program.file = \"?\"\nwaves = {}\nplots = {}").unwrap_or_default();
    let defaults = Tables::validate(&least).map(|(_, normal)| normal).unwrap_or_default();
    let mut defaults = BTreeSet::from_iter(flattened(&defaults, ""));
    // A replay states the fill that is left out, which is half the buffer.
    let buffer = normal.section("topology").integer("buffer");
    defaults.extend(buffer.map(|buffer| ("topology.fill".to_owned(), (buffer / 2).to_string())));
    let setting = |pair: (String, String)| {
        let is_default = defaults.contains(&pair);
        Setting { key: pair.0, value: pair.1, is_default }
    };
    flattened(normal, "").into_iter().map(setting).collect()
}

fn flattened(table: &Table, prefix: &str) -> Vec<(String, String)> {
    let mut pairs = Vec::new();
    for entry in &table.entries {
        let key = format!("{prefix}{}", entry.key);
        match &entry.item.value {
            Value::Table(inner) => pairs.extend(flattened(inner, &format!("{key}."))),
            Value::List(items) if items.iter().all(|item| item.table().is_some()) => {
                for (index, inner) in items.iter().filter_map(Item::table).enumerate() {
                    pairs.extend(flattened(inner, &format!("{key}[{index}].")));
                }
            }
            _ => pairs.push((key, on_one_line(&entry.item))),
        }
    }
    pairs
}

fn on_one_line(item: &Item) -> String {
    match &item.value {
        Value::List(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(on_one_line)).join(", "))
        }
        _ => toml_text(item),
    }
}
