//! A scenario written out with every default and drawn value, so that it replays.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use sim::NodeId;

use super::keys::{self, Keys, Kind};
use super::mistake::Place;
use super::tree::{Entry, Item, Table, Value};
use super::{DETAIL_LIMIT, Platform, Scenario};
use crate::input::Text;

/// A list longer than this is broken into lines of this many elements.
const PER_LINE: usize = 4;

/// A scenario's text, and copies of the files that it names.
pub(crate) struct Replay {
    pub(crate) text: String,
    /// Each file by its path from the scenario.
    pub(crate) files: BTreeMap<String, Arc<Text>>,
}

impl Scenario {
    /// `free_name` gives the name under which a copy may be written.
    pub(crate) fn replay(&self, free_name: &dyn Fn(&str) -> String) -> Replay {
        let mut root = self.root.clone();
        self.fill_in(&mut root);
        let mut copier =
            Copier { scenario: self, free_name, copies: Vec::new(), files: BTreeMap::new() };
        copier.redirect(&mut root, keys::SCENARIO);
        let mut text = String::new();
        for entry in &root.entries {
            let lines = |table| pairs(table).map(|pair| pair + "\n").collect::<String>();
            let name = &entry.key;
            match &entry.item.value {
                Value::Table(table) => text += &format!("\n[{name}]\n{}", lines(table)),
                Value::List(_) => text
                    .extend(root.sections(name).map(|it| format!("\n[[{name}]]\n{}", lines(it)))),
                _ => text += &format!("{name} = {}\n", toml_text(&entry.item)),
            }
        }
        Replay { text, files: copier.files }
    }

    /// Adds the values that were drawn or derived. In a very large network the seed stands for them.
    fn fill_in(&self, root: &mut Table) {
        let item = |value| Item { value, place: Place::Nowhere };
        let mut set = |section: &str, key: &str, value: Value| {
            if let Value::Table(table) =
                &mut root.slot(section, item(Value::Table(Table::default()))).value
            {
                *table.slot(key, item(Value::Boolean(false))) = item(value);
            }
        };
        let nodes = self.network.node_count();
        if nodes <= DETAIL_LIMIT && !matches!(self.platform, Platform::Logical(_)) {
            let offset = |node| item(Value::Float(self.network.node(NodeId(node)).offset.0));
            set("clock", "offsets_ppm", Value::List((0..nodes as u32).map(offset).collect()));
        }
        // Links with a buffer of their own keep their own half as the fill.
        let topology = self.root.section("topology");
        let half = topology.integer("buffer").unwrap_or_default() / 2;
        if topology.get("fill").is_none()
            && self.network.links().all(|it| i64::from(it.fill) == half)
        {
            set("topology", "fill", Value::Integer(half));
        }
        if topology.text("kind") == Some("random") && topology.get("seed").is_none() {
            set("topology", "seed", Value::Integer(self.settings.seed as i64));
        }
        if let Some(window) = &self.settings.waves {
            let name = |&node| item(Value::Text(self.network.name(node).into()));
            set("waves", "nodes", Value::List(window.nodes.iter().map(name).collect()));
        }
    }
}

/// Takes copies of the files that a scenario names.
struct Copier<'a> {
    scenario: &'a Scenario,
    free_name: &'a dyn Fn(&str) -> String,
    /// The name of each original's copy.
    copies: Vec<(PathBuf, String)>,
    files: BTreeMap<String, Arc<Text>>,
}

impl Copier<'_> {
    /// Makes every path within the table lead to a copy.
    fn redirect(&mut self, table: &mut Table, keys: Keys) {
        for Entry { key, item, .. } in &mut table.entries {
            match (keys::find(keys, key).map(|key| key.kind), &mut item.value) {
                (Some(Kind::Path), _) => item.value = Value::Text(self.copy(item).into()),
                (Some(Kind::Table(keys)), Value::Table(inner)) => self.redirect(inner, keys),
                (Some(Kind::List(Kind::Table(keys))), Value::List(items)) => {
                    for item in Arc::make_mut(items) {
                        if let Value::Table(inner) = &mut item.value {
                            self.redirect(inner, keys);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    /// Takes a copy of the file that `item` names, and gives the copy's path.
    fn copy(&mut self, item: &Item) -> String {
        let Ok((path, text)) = self.scenario.document.file(item) else {
            return item.text().unwrap_or_default().to_owned();
        };
        if let Some((_, name)) = self.copies.iter().find(|(original, _)| *original == path) {
            return name.clone();
        }
        let base =
            path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, "_");
        let variants = (2..).map(|number| format!("inputs/{number}-{base}"));
        let mut names =
            [format!("inputs/{base}")].into_iter().chain(variants).map(|it| (self.free_name)(&it));
        let name = names.find(|name| !self.files.contains_key(name)).unwrap_or_default();
        self.files.insert(name.clone(), text);
        self.copies.push((path, name.clone()));
        name
    }
}

/// The value as TOML.
pub(crate) fn toml_text(item: &Item) -> String {
    match &item.value {
        Value::Text(text) | Value::Quantity(text, _) => quoted(text),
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
fn pairs(table: &Table) -> impl Iterator<Item = String> {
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
