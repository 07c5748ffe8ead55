//! Where the files that grow during a run wait until the report is written.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;
use std::sync::PoisonError;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use super::folder::Folder;
use crate::error::Error;
use crate::report::StreamedFiles;

/// The streamed files of a run: in its output folder if it has one yet, else in nameless files.
pub(crate) struct Spool<'a> {
    folder: Option<&'a Folder>,
    files: StreamedFiles,
}

impl<'a> Spool<'a> {
    pub(crate) fn new(folder: Option<&'a Folder>) -> Self {
        Self { folder, files: StreamedFiles::default() }
    }

    pub(super) fn has_folder(&self) -> bool {
        self.folder.is_some()
    }

    /// Starts a file, and keeps it open for reading.
    pub(super) fn create(&self, name: &'static str) -> Result<File, Error> {
        let file = match self.folder {
            Some(folder) => folder.create(name)?,
            None => nameless_file(&std::env::temp_dir())?,
        };
        let kept = file.try_clone().map_err(|cause| self.write_error(name, cause))?;
        self.files.lock().unwrap_or_else(PoisonError::into_inner).insert(name, kept);
        Ok(file)
    }

    /// Drops a file that was started and turned out not to apply.
    pub(super) fn discard(&self, name: &str) {
        self.folder.iter().for_each(|folder| folder.discard(name));
        self.files.lock().unwrap_or_else(PoisonError::into_inner).remove(name);
    }

    pub(super) fn write_error(&self, name: &str, cause: io::Error) -> Error {
        match self.folder {
            Some(folder) => folder.write_error(name, cause),
            None => Error::writing(&std::env::temp_dir(), cause),
        }
    }

    pub(crate) fn into_files(self) -> StreamedFiles {
        self.files
    }
}

/// Reads one of a run's streamed files from its start, if the run wrote it.
pub(super) fn read_streamed<T>(
    files: &StreamedFiles,
    name: &str,
    read: impl FnOnce(&mut File) -> io::Result<T>,
) -> io::Result<Option<T>> {
    let mut files = files.lock().unwrap_or_else(PoisonError::into_inner);
    files.get_mut(name).map(|file| file.rewind().and_then(|()| read(file))).transpose()
}

/// The names of a run's streamed files.
pub(super) fn streamed_names(files: &StreamedFiles) -> Vec<&'static str> {
    files.lock().unwrap_or_else(PoisonError::into_inner).keys().copied().collect()
}

/// An empty file for writing and reading, which takes space in `folder` until it is closed.
pub(crate) fn nameless_file(folder: &Path) -> Result<File, Error> {
    static CREATED: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let number = CREATED.fetch_add(1, Ordering::Relaxed);
    let path = folder.join(format!(".bittide-sim.scratch.{}.{now}.{number}", std::process::id()));
    let file = File::create_new(&path).and_then(|file| fs::remove_file(&path).map(|()| file));
    file.map_err(|cause| Error::writing(folder, cause))
}
