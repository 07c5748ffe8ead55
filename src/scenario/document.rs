//! A scenario as it was written: parsed once, then changed by overrides and resolved at will.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::keys::{self, Kind};
use super::mistake::{Mistake, Place, Sources};
use super::tree::{Item, Table, Value};
use crate::error::Error;
use crate::input::{self, Text};

/// A parsed scenario file with its overrides. Copies are cheap and share the files that it names,
/// each of which is read once.
#[derive(Clone)]
pub struct Document {
    shared: Arc<Shared>,
    root: Table,
    overrides: Vec<String>,
}

struct Shared {
    path: PathBuf,
    source: Text,
    libraries: Vec<PathBuf>,
    files: Mutex<BTreeMap<PathBuf, Arc<Text>>>,
}

impl Document {
    /// Reads and parses a scenario file. Only the command line can name native `libraries`.
    pub(crate) fn read(path: &Path, libraries: Vec<PathBuf>) -> Result<Self, Error> {
        let source = input::read_text(path)?;
        let shared =
            Arc::new(Shared { path: path.to_owned(), source, libraries, files: Mutex::default() });
        let mut document = Self { shared, root: Table::default(), overrides: Vec::new() };
        let parsed = Table::parse(&document.shared.source.text);
        document.root = parsed.map_err(|mistake| document.refuse(vec![mistake]))?;
        Ok(document)
    }

    /// Applies `KEY=VALUE` as `--set` does: the value is TOML, or else a string.
    pub(crate) fn set(&mut self, assignment: &str) -> Result<(), Error> {
        self.set_from(assignment, format!("--set {assignment}"))
    }

    /// Like [`set`](Self::set), for an assignment whose errors should point to `origin`.
    pub(crate) fn set_from(&mut self, assignment: &str, origin: String) -> Result<(), Error> {
        let place = Place::Override(self.overrides.len() as u32);
        self.overrides.push(origin);
        let assigned = match split_outside_quotes(assignment, '=') {
            Some((path, text)) if !path.trim().is_empty() => {
                let text = text.trim();
                let item = Item::parse(text, place);
                let item = item.unwrap_or_else(|| Item { value: Value::Text(text.into()), place });
                assign(&mut self.root, Kind::Table(keys::SCENARIO), path, item)
            }
            _ => Err("this needs the form KEY=VALUE, such as control.kp=1e-7".to_owned()),
        };
        assigned.map_err(|cause| self.refuse(vec![Mistake::new(place, cause)]))
    }

    /// Puts a value at a dotted path. Its errors point to where the value was written.
    pub(crate) fn put(&mut self, path: &str, item: Item) -> Result<(), Error> {
        let place = item.place;
        let assigned = assign(&mut self.root, Kind::Table(keys::SCENARIO), path, item);
        assigned.map_err(|cause| self.refuse(vec![Mistake::new(place, cause)]))
    }

    /// Whether every key is known and every value suits its key, though required keys may lack.
    pub(crate) fn is_valid_but_for_lacks(&self) -> bool {
        super::validate::is_valid_but_for_lacks(&self.root)
    }

    /// The keys and values, before validation.
    pub(crate) fn root(&self) -> &Table {
        &self.root
    }

    pub(crate) fn path(&self) -> &Path {
        &self.shared.path
    }

    /// The shared libraries that supply the program's `extern function`s.
    pub(crate) fn libraries(&self) -> &[PathBuf] {
        &self.shared.libraries
    }

    /// What there is to say about the file's encoding.
    pub(crate) fn warning(&self) -> Option<&str> {
        self.shared.source.warning.as_deref()
    }

    /// Where a file that the scenario names is.
    pub(crate) fn locate(&self, name: &str) -> PathBuf {
        self.path().parent().unwrap_or(Path::new("")).join(name)
    }

    /// The text of the file that `item` names.
    pub(crate) fn file(&self, item: &Item) -> Result<(PathBuf, Arc<Text>), Mistake> {
        let path = self.locate(item.text().unwrap_or_default());
        let mut files = self.shared.files.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = files.get(&path) {
            return Ok((path, Arc::clone(text)));
        }
        let text = input::read_text(&path).map_err(|cause| Mistake::new(item.place, cause))?;
        let text = Arc::new(text);
        files.insert(path.clone(), Arc::clone(&text));
        Ok((path, text))
    }

    /// The scenario file and every file that has been read for it.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let files = self.shared.files.lock().unwrap_or_else(PoisonError::into_inner);
        files.keys().chain([&self.shared.path]).cloned().collect()
    }

    /// The failure that shows these mistakes in their source.
    pub(crate) fn refuse(&self, mistakes: Vec<Mistake>) -> Error {
        let file_name = &self.path().display().to_string();
        let text = &self.shared.source.text;
        Error::Scenario(Sources { file_name, text, overrides: &self.overrides }.render(mistakes))
    }
}

fn split_outside_quotes(text: &str, separator: char) -> Option<(&str, &str)> {
    let mut quoted = false;
    text.split_once(|letter| {
        quoted ^= letter == '"';
        letter == separator && !quoted
    })
}

fn unquoted(key: &str) -> &str {
    let key = key.trim();
    key.strip_prefix('"').and_then(|key| key.strip_suffix('"')).unwrap_or(key)
}

/// Puts `item` at a dotted path within a table of the given kind. Unknown keys are left for
/// validation to refuse.
fn assign(table: &mut Table, kind: Kind, path: &str, item: Item) -> Result<(), String> {
    let Kind::Table(keys) = kind else {
        // The user chooses these keys, and they may hold dots and brackets.
        *table.slot(unquoted(path), item.clone()) = item.clone();
        return Ok(());
    };
    let (head, mut rest) = split_outside_quotes(path, '.').unwrap_or((path, ""));
    let (name, mut index) = match head.strip_suffix(']').and_then(|head| head.split_once('[')) {
        Some((name, index)) => (name, Some(index)),
        None => (unquoted(head), None),
    };
    let mut kind = keys::find(keys, name).map_or(Kind::Any, |key| key.kind);
    let empty = Value::Table(Table { entries: Vec::new(), place: item.place });
    let mut slot = table.slot(name, Item { value: empty, place: item.place });

    if let Kind::List(element) | Kind::OneOrList(element) = kind {
        if index.is_none() && !rest.is_empty() {
            let (first, others) = rest.split_once('.').unwrap_or((rest, ""));
            (index, rest) = (Some(first), others);
        }
        kind = *element;
    }
    if let Some(index) = index {
        slot = element_of(slot, name, index)?;
    }
    match &mut slot.value {
        _ if rest.is_empty() => *slot = item,
        Value::Table(inner) => assign(inner, kind, rest, item)?,
        _ => return Err(format!("`{name}` is not a table, so it has no key `{rest}`")),
    }
    Ok(())
}

fn element_of<'a>(list: &'a mut Item, name: &str, index: &str) -> Result<&'a mut Item, String> {
    let position: usize = index.parse().map_err(|_| {
        format!("`{name}` is a list: say which entry is meant, counting from 0, as in {name}[0]")
    })?;
    let items = match &mut list.value {
        Value::List(items) => Arc::make_mut(items),
        _ => &mut [],
    };
    let count = items.len();
    items.get_mut(position).ok_or_else(|| {
        format!("there is no {name}[{position}]: the scenario lists {count}, counted from 0")
    })
}
