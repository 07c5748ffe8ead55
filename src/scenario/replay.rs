//! A scenario written out with every default and drawn value, so that it replays.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sim::NodeId;
use tt_lang::SourceFile;

use super::assign::assign;
use super::design::{DETAIL_LIMIT, Design};
use super::keys::{self, Kind};
use super::platform::Platform;
use super::tables::Tables;
use super::tree::{Entry, Item, Table, Value, pairs, toml_text};
use crate::input::{Files, Text};

/// A scenario's text, and copies of the files that it names.
pub(crate) struct Replay {
    pub(crate) text: String,
    /// The values that the text states.
    pub(super) values: Table,
    /// Each file by its path from the scenario.
    pub(crate) files: BTreeMap<String, Arc<Text>>,
}

impl Design {
    /// The replay of this design. `free_name` gives the name under which a copy may be written.
    pub(crate) fn replay(&self, free_name: &dyn Fn(&str) -> String) -> Replay {
        let mut root = self.normal.clone();
        for (path, value) in self.derived_values() {
            assign(&mut root, Tables::kind(), path, value.into())
                .expect("the normal form has a table on the way to each derived value");
        }
        let originals = self.scenario().files();
        let program = self.application.as_ref().map(|it| it.program.files());
        let programs = program.into_iter().chain(self.laws.files()).collect();
        let mut copier =
            Copier { originals, programs, free_name, names: Vec::new(), files: BTreeMap::new() };
        copier.redirect_table(&mut root, Tables::kind());
        let mut text: String = root.entries.iter().map(top_level_text).collect();
        if self.laws.given.is_some() {
            text += "\n# The run had a law from its caller instead of that of [control], so this is no exact replay.\n";
        }
        Replay { text, values: root, files: copier.files }
    }

    /// The values that were drawn or derived. In a very large network the seed stands for them.
    fn derived_values(&self) -> Vec<(&'static str, Value)> {
        let mut values = vec![("run.name", Value::Text(self.scenario().name().into()))];
        let nodes = self.network.node_count();
        if nodes <= DETAIL_LIMIT && !matches!(self.platform, Platform::Logical(_)) {
            let offset = |node| Value::Float(self.network.node(NodeId(node)).offset.0).into();
            values
                .push(("clock.offsets_ppm", Value::List((0..nodes as u32).map(offset).collect())));
        }
        // Links with a buffer of their own keep their own half as the fill.
        let topology = &self.tables.topology;
        let half = topology.links.buffer.map_or(0, |buffer| buffer.value / 2);
        if topology.links.fill.is_none() && self.network.links().all(|link| link.fill == half) {
            values.push(("topology.fill", Value::Integer(half.into())));
        }
        let is_random = topology.kind.is_some_and(|kind| kind.value == topologies::Kind::Random);
        if is_random && topology.seed.is_none() {
            values.push(("topology.seed", Value::Integer(self.settings.seed as i64)));
        }
        if let Some(window) = &self.settings.waves {
            let name = |&node| Value::Text(self.network.name(node).into()).into();
            values.push(("waves.nodes", Value::List(window.nodes.iter().map(name).collect())));
        }
        values
    }
}

/// A key of the top level as a `[table]`, as `[[tables]]` or as a line.
fn top_level_text(Entry { key, item, .. }: &Entry) -> String {
    let lines = |table| pairs(table).map(|pair| pair + "\n").collect::<String>();
    match &item.value {
        Value::Table(table) => format!("\n[{key}]\n{}", lines(table)),
        Value::List(items) => {
            let tables = items.iter().filter_map(Item::table);
            tables.map(|table| format!("\n[[{key}]]\n{}", lines(table))).collect()
        }
        _ => format!("{key} = {}\n", toml_text(item)),
    }
}

/// Takes copies of the files that a scenario names.
struct Copier<'a> {
    originals: &'a Files,
    /// The files of the scenario's program and of each of its laws, the main one first.
    programs: Vec<&'a [SourceFile]>,
    free_name: &'a dyn Fn(&str) -> String,
    /// The name of each original's copy.
    names: Vec<(PathBuf, String)>,
    files: BTreeMap<String, Arc<Text>>,
}

impl Copier<'_> {
    /// Makes every file name within the item lead to a copy.
    fn redirect(&mut self, item: &mut Item, kind: &Kind) {
        match (kind, &mut item.value) {
            (Kind::Scalar(scalar), Value::Text(name)) if scalar.names_file => {
                *name = self.copy(name).into();
            }
            (Kind::List(kind) | Kind::OneOrList(kind), Value::List(items)) => {
                Arc::make_mut(items).iter_mut().for_each(|item| self.redirect(item, kind));
            }
            (Kind::OneOrList(kind), _) => self.redirect(item, kind),
            (_, Value::Table(table)) => self.redirect_table(table, kind),
            _ => {}
        }
    }

    fn redirect_table(&mut self, table: &mut Table, kind: &Kind) {
        for Entry { key, item, .. } in &mut table.entries {
            let kind = match kind {
                Kind::Table(keys) => keys::find(keys, key).map(|key| &key.kind),
                Kind::Map(kind) => Some(&**kind),
                _ => None,
            };
            self.redirect(item, kind.unwrap_or(&Kind::Any));
        }
    }

    /// Takes a copy of the file of that name, and gives the copy's path.
    fn copy(&mut self, name: &str) -> String {
        let Ok((path, text)) = self.originals.read(name) else { return name.to_owned() };
        if let Some((_, name)) = self.names.iter().find(|(original, _)| *original == path) {
            return name.clone();
        }
        let name = self.add(&path, text);
        let is_main = |files: &&[SourceFile]| files[0].name == path.display().to_string();
        if let Some(program) = self.programs.iter().copied().find(is_main) {
            self.copy_imports(program, &name);
        }
        self.names.push((path, name.clone()));
        name
    }

    /// Takes copies of what a program imports, beside that of its `main` file, and makes every
    /// `import` lead to a copy.
    fn copy_imports(&mut self, program: &[SourceFile], main: &str) {
        let mut names = vec![main.to_owned()];
        let reserved = Arc::new(Text { text: String::new(), warning: None });
        names.extend(
            program[1..].iter().map(|it| self.add(Path::new(&it.name), Arc::clone(&reserved))),
        );
        for (file, name) in program.iter().zip(&names) {
            let (mut text, mut copied) = (String::new(), 0);
            for import in &file.imports {
                text += &file.text[copied..import.path.start];
                text += names[import.file].rsplit('/').next().unwrap_or_default();
                copied = import.path.end;
            }
            text += &file.text[copied..];
            self.files.insert(name.clone(), Arc::new(Text { text, warning: None }));
        }
    }

    /// Adds a copy under a name that is free and like that of the original, and gives that name.
    fn add(&mut self, path: &Path, text: Arc<Text>) -> String {
        let base =
            path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, "_");
        let variants = (2..).map(|number| format!("inputs/{number}-{base}"));
        let mut names =
            [format!("inputs/{base}")].into_iter().chain(variants).map(|it| (self.free_name)(&it));
        let name = names.find(|name| !self.files.contains_key(name)).unwrap_or_default();
        self.files.insert(name.clone(), text);
        name
    }
}
