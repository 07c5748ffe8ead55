//! A scenario as it was written: parsed once, then changed by overrides at will.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sim::{Law, NodeId, Ppm, Sample};
use topologies::Format;

use super::assign::{assign, split_outside_quotes};
use super::error::{Invalid, Place, ScenarioError};
use super::keys;
use super::tables::Tables;
use super::tree::{Item, Table, Value, quoted, toml_text};
use crate::input::{self, Files, Text};

/// What errors call a scenario that came from no file.
const UNNAMED: &str = "<scenario>";

/// A network and, optionally, a program to run on it, as a scenario file describes them.
///
/// Loading checks only that the text is TOML, so that [`set`](Self::set) can complete or correct
/// it. Everything else is checked by [`validate`](Self::validate), and before each run.
///
/// Clones are cheap. They share the files that the scenario names, each of which is read once.
///
/// ```
/// use bittide_sim::Scenario;
///
/// let mut scenario = Scenario::parse(r#"topology = { kind = "ring", size = 8 }"#)?;
/// scenario.set("control.kp", "4e-8")?;
/// scenario.set("run.duration", "10 s")?;
/// scenario.validate()?;
///
/// let error = scenario.set("control.peroid", 100).unwrap_err();
/// assert_eq!(error.diagnostics()[0].help.as_deref(), Some("did you mean `period`?"));
/// # Ok::<(), bittide_sim::ScenarioError>(())
/// ```
#[derive(Clone)]
pub struct Scenario {
    source: Arc<Source>,
    root: Table,
    /// How errors name each override, by the index in [`Place::Override`].
    overrides: Vec<Arc<str>>,
    native_libraries: Vec<PathBuf>,
    /// The caller's law, in the place of that of `[control]`.
    law: Option<Law>,
}

/// The part of a scenario that its clones share.
struct Source {
    path: Option<PathBuf>,
    text: Text,
    files: Files,
}

impl Scenario {
    /// Reads a scenario file. The paths in it are relative to its folder.
    ///
    /// A topology file, such as `network.gml`, stands for that network with every default.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        let path = path.as_ref();
        let text = input::read_text(path).map_err(input::InputError::Read)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_topology = !name.to_lowercase().ends_with(".toml")
            && (text.text.trim().is_empty() || Table::parse(&text.text).is_err())
            && Format::detect(&name, &text.text).is_ok();
        if !is_topology {
            return Self::from_text(Some(path), text);
        }
        let mut scenario =
            Self::from_text(Some(path), Text { text: String::new(), warning: None })?;
        scenario.set_from("topology.file", &quoted(&name), &path.display().to_string())?;
        Ok(scenario)
    }

    /// Reads a scenario's text. The paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, ScenarioError> {
        let text = input::given_text(UNNAMED, text).map_err(input::InputError::Read)?;
        Self::from_text(None, text)
    }

    fn from_text(path: Option<&Path>, text: Text) -> Result<Self, ScenarioError> {
        let files = Files::new(path.and_then(Path::parent).unwrap_or(Path::new("")));
        let mut scenario = Self {
            source: Arc::new(Source { path: path.map(Path::to_owned), text, files }),
            root: Table::default(),
            overrides: Vec::new(),
            native_libraries: Vec::new(),
            law: None,
        };
        let parsed = Table::parse(&scenario.source.text.text);
        scenario.root = parsed.map_err(|error| scenario.refuse(vec![error]))?;
        Ok(scenario)
    }

    /// Changes a key, such as `control.kp` or `link[0].buffer`. The value is read as TOML, or else
    /// as a text, so `10 s` needs no quotes.
    ///
    /// An unknown key, or a value that does not suit it, is refused and changes nothing.
    pub fn set(&mut self, key: &str, value: impl Display) -> Result<(), ScenarioError> {
        let mut changed = self.clone();
        let place = changed.set_from(key, &value.to_string(), &format!("--set {key}={value}"))?;
        let mut errors = changed.errors_but_for_missing_keys();
        errors.retain(|error| error.place == place);
        if !errors.is_empty() {
            return Err(changed.refuse(errors));
        }
        *self = changed;
        Ok(())
    }

    /// Applies `KEY=VALUE` as `--set` does. Unlike [`set`](Self::set), it leaves the key and the
    /// value to be checked with the rest of the scenario, so that all errors are shown together.
    pub fn assign(&mut self, assignment: &str) -> Result<(), ScenarioError> {
        let (key, value) = split_outside_quotes(assignment, '=').unwrap_or_default();
        self.set_from(key, value, &format!("--set {assignment}")).map(drop)
    }

    /// Gives the text of a file that the scenario names, so that no such file need exist. An output
    /// folder gets a copy of it, as of any input.
    ///
    /// ```
    /// let mut scenario = bittide_sim::Scenario::parse(r#"topology.file = "pair.csv""#)?;
    /// scenario.provide_file("pair.csv", "from,to,latency\nleft,right,1 us")?;
    /// assert_eq!(bittide_sim::run(&scenario)?.links[0].latency_s, Some(1e-6));
    /// # Ok::<(), bittide_sim::Error>(())
    /// ```
    pub fn provide_file(&mut self, name: &str, text: &str) -> Result<(), ScenarioError> {
        let given = input::given_text(name, text).map_err(input::InputError::Read)?;
        let Source { path, text, files } = &*self.source;
        let files = files.with_given(name, given);
        self.source = Arc::new(Source { path: path.clone(), text: text.clone(), files });
        Ok(())
    }

    /// Names the C shared libraries that supply the program's `extern function`s. Validating or
    /// running the scenario loads them, and so runs their code; no scenario file can name one.
    pub fn set_native_libraries(&mut self, libraries: Vec<PathBuf>) {
        self.native_libraries = libraries;
    }

    /// Replaces the law of `[control]` for every node that has no `kind` of its own. `make` gives
    /// each node, by its index, a function from a sample to the wanted correction in ppm. It is
    /// called afresh for each run, and for a reboot.
    ///
    /// An error, or a correction that is not finite, stops the run with [`Error::Law`](crate::Error).
    /// No replay can hold such a law.
    ///
    /// ```
    /// let mut scenario = bittide_sim::Scenario::parse("topology = { kind = \"line\", size = 2 }")?;
    /// scenario.set_law(|_node| |sample: bittide_sim::Sample<'_>| Ok(0.02 * sample.sum));
    /// assert!(bittide_sim::run(&scenario)?.summary().starts_with("HOLDS"));
    /// # Ok::<(), bittide_sim::Error>(())
    /// ```
    pub fn set_law<L>(&mut self, make: impl Fn(u32) -> L + Send + Sync + 'static)
    where
        L: FnMut(Sample<'_>) -> Result<f64, String> + Send + 'static,
    {
        self.law = Some(Law::Fallible(Arc::new(move |NodeId(node)| {
            let mut law = make(node);
            Box::new(move |sample| law(sample).map(Ppm))
        })));
    }

    /// The scenario's file, or `<scenario>` if it was parsed from a text.
    pub fn path(&self) -> &Path {
        self.source.path.as_deref().unwrap_or(Path::new(UNNAMED))
    }

    /// What the pages call the scenario: `run.name`, or else the stem of its file.
    pub(crate) fn name(&self) -> String {
        let stated = self.root.section("run").get("name");
        let stated = stated.map(|name| name.text().map_or_else(|| toml_text(name), str::to_owned));
        let stem = self.source.path.as_deref().and_then(Path::file_stem);
        let stem = stem.map(|stem| stem.to_string_lossy().into_owned());
        stated.or(stem.filter(|stem| !stem.trim().is_empty())).unwrap_or("scenario".to_owned())
    }

    /// The JSON Schema of a scenario file, for editors.
    pub fn schema() -> String {
        keys::schema(Tables::kind())
    }

    /// Changes a key without checking it, and gives the override's place, which errors call `origin`.
    pub(super) fn set_from(
        &mut self,
        key: &str,
        value: &str,
        origin: &str,
    ) -> Result<Place, ScenarioError> {
        let place = Place::Override(self.overrides.len() as u32);
        self.overrides.push(origin.into());
        if key.trim().is_empty() {
            let cause = "this needs the form KEY=VALUE, such as control.kp=1e-7";
            return Err(self.refuse(vec![Invalid::new(place, cause)]));
        }
        let value = value.trim();
        let as_text = || Item { value: Value::Text(value.into()), place };
        self.put(key, Item::parse(value, place).unwrap_or_else(as_text)).map(|()| place)
    }

    /// Puts a value at a dotted path. Its errors point to where the value was written.
    pub(crate) fn put(&mut self, path: &str, item: Item) -> Result<(), ScenarioError> {
        let place = item.place;
        let assigned = assign(&mut self.root, Tables::kind(), path, item);
        assigned.map_err(|cause| self.refuse(vec![Invalid::new(place, cause)]))
    }

    /// Whether every key is known and every value suits its key, though required keys may lack.
    pub(crate) fn is_valid_but_for_missing_keys(&self) -> bool {
        self.errors_but_for_missing_keys().is_empty()
    }

    fn errors_but_for_missing_keys(&self) -> Vec<Invalid> {
        let newer = Tables::check_format(&self.root).err();
        newer.map_or_else(|| keys::check_written(&self.root, Tables::kind()), |error| vec![error])
    }

    /// The keys and values, before validation.
    pub(crate) fn root(&self) -> &Table {
        &self.root
    }

    /// The law that [`set_law`](Self::set_law) has given.
    pub(crate) fn law(&self) -> Option<Law> {
        self.law.clone()
    }

    pub(super) fn native_libraries(&self) -> &[PathBuf] {
        &self.native_libraries
    }

    /// The warning that the scenario file's encoding had to be assumed, if it had.
    pub(super) fn encoding_warning(&self) -> Option<&str> {
        self.source.text.warning.as_deref()
    }

    /// The files that the scenario names.
    pub(super) fn files(&self) -> &Files {
        &self.source.files
    }

    /// Every file that has been read for the scenario, and then its own.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        self.files().paths().into_iter().chain(self.source.path.clone()).collect()
    }

    /// The texts that were [provided](Self::provide_file) in place of files.
    pub(crate) fn provided_texts(&self) -> impl Iterator<Item = &str> {
        self.files().given()
    }

    /// Shows these errors in their source.
    pub(crate) fn refuse(&self, errors: Vec<Invalid>) -> ScenarioError {
        let file_name = self.path().display().to_string();
        ScenarioError::locate(errors, &file_name, &self.source.text.text, &self.overrides)
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Scenario");
        fields.field("path", &self.path()).field("overrides", &self.overrides);
        fields.finish_non_exhaustive()
    }
}
