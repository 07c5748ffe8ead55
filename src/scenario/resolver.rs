//! What the tables share while they are turned into a design: files, errors and warnings.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sim::{Ppm, Seconds};

use super::error::Invalid;
use super::keys::{FileName, Located};
use super::laws::Laws;
use crate::input::{self, Files, Text};

/// A recorded drift, in order of time.
type Recording = Arc<[(Seconds, Ppm)]>;

/// Reads the files that the tables name, and collects what does not fit together.
pub(super) struct Resolver<'a> {
    files: &'a Files,
    recordings: BTreeMap<PathBuf, Recording>,
    pub(super) errors: Vec<Invalid>,
    /// What is doubtful about the design.
    pub(super) warnings: Vec<String>,
    /// What reading the topology tidied up.
    pub(super) notes: Vec<String>,
    /// Warnings about the files, ready to print.
    pub(super) remarks: Vec<String>,
    /// Whether any node has a `reframe_wait`, which only the firmware honours.
    pub(super) has_reframe_wait: bool,
    pub(super) laws: Laws,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(files: &'a Files) -> Self {
        Self {
            files,
            recordings: BTreeMap::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            remarks: Vec::new(),
            has_reframe_wait: false,
            laws: Laws::default(),
        }
    }

    /// Records an error. Resolving goes on, so that the user sees several at once.
    pub(super) fn refuse(&mut self, error: Invalid) {
        self.errors.push(error);
    }

    /// The result's value, or `None` once its error has been recorded.
    pub(super) fn accept<T>(&mut self, result: Result<T, Invalid>) -> Option<T> {
        result.map_err(|error| self.refuse(error)).ok()
    }

    /// Records a warning about the design, once however often it is given.
    pub(super) fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|earlier| earlier == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    /// Records, once for each file, that its encoding had to be assumed.
    pub(super) fn warn_of_encoding(&mut self, warning: Option<&str>) {
        let remark = warning.map(|warning| format!("warning: {warning}"));
        self.remarks.extend(remark.filter(|remark| !self.remarks.contains(remark)));
    }

    /// The path and the text of a file that the scenario names.
    pub(super) fn file(
        &mut self,
        name: &Located<FileName>,
    ) -> Result<(PathBuf, Arc<Text>), Invalid> {
        let (path, text) = self.files.read(name).map_err(|it| Invalid::new(name.place, it))?;
        self.warn_of_encoding(text.warning.as_deref());
        Ok((path, text))
    }

    /// The text of a file that a program or a law imports.
    pub(super) fn imported(&mut self, path: &Path) -> Result<String, input::ReadError> {
        let file = self.files.read_at(path)?;
        self.warn_of_encoding(file.warning.as_deref());
        Ok(file.text.clone())
    }

    /// The drift recording in a file, which all nodes that name the file share.
    pub(super) fn recording(&mut self, name: &Located<FileName>) -> Result<Recording, Invalid> {
        let (path, text) = self.file(name)?;
        if let Some(recording) = self.recordings.get(&path) {
            return Ok(Arc::clone(recording));
        }
        let recording: Recording = input::recording::parse(&text.text)
            .map_err(|(line, cause)| Invalid::in_file(&path, &text.text, line, cause))?
            .into();
        self.recordings.insert(path, Arc::clone(&recording));
        Ok(recording)
    }
}
