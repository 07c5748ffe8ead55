//! The files that a scenario names, each read once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::decode::Text;
use super::error::ReadError;
use super::read::read_text;

/// Reads files by their path from one folder, and keeps their texts, so that every run of a sweep
/// sees the same ones.
pub(crate) struct Files {
    folder: PathBuf,
    texts: Mutex<BTreeMap<PathBuf, Arc<Text>>>,
    /// The texts that a caller gave in place of files.
    given: BTreeMap<PathBuf, Arc<Text>>,
}

impl Files {
    pub(crate) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), texts: Mutex::default(), given: BTreeMap::new() }
    }

    /// A copy in which this text stands for the file of that name.
    pub(crate) fn with_given(&self, name: &str, text: Text) -> Self {
        let texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let mut given = self.given.clone();
        given.insert(self.folder.join(name), Arc::new(text));
        Self { folder: self.folder.clone(), texts: Mutex::new(texts), given }
    }

    /// The texts that stand for files, in the order of their paths.
    pub(crate) fn given(&self) -> impl Iterator<Item = &str> {
        self.given.values().map(|given| given.text.as_str())
    }

    /// The path and the text of the file of that name.
    pub(crate) fn read(&self, name: &str) -> Result<(PathBuf, Arc<Text>), ReadError> {
        let path = self.folder.join(name);
        self.read_at(&path).map(|text| (path, text))
    }

    /// The text of a file whose path does not start from the folder.
    pub(crate) fn read_at(&self, path: &Path) -> Result<Arc<Text>, ReadError> {
        let mut texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = self.given.get(path).or(texts.get(path)) {
            return Ok(Arc::clone(text));
        }
        let text = Arc::new(read_text(path)?);
        texts.insert(path.to_owned(), Arc::clone(&text));
        Ok(text)
    }

    /// The paths of the files that have been read, in alphabetical order.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.texts.lock().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect()
    }
}
