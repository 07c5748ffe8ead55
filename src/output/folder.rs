//! The output folder. A run's files appear together once all are complete, the files of an earlier
//! run go, and no other file is ever lost.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::lock::FolderLock;
use super::manifest::{self, Manifest};
use crate::error::Error;
use crate::monitor::Monitor;

/// The name of a run's [`Manifest`].
const MANIFEST: &str = "bittide-sim.manifest";
/// The start of the name of a file that is still being written.
const PARTIAL: &str = ".bittide-sim.partial.";

/// An output folder with files waiting to be [committed](Self::commit).
pub(crate) struct Folder {
    path: PathBuf,
    manifest: &'static str,
    /// The files that the run reads.
    inputs: Vec<PathBuf>,
    /// The files of the previous run.
    earlier: Manifest,
    /// Where each of this run's files waits.
    staged: Mutex<BTreeMap<String, PathBuf>>,
    _lock: FolderLock,
}

impl Folder {
    /// Makes the folder if need be, and waits until no other run is writing to it.
    pub(crate) fn open(
        path: &Path,
        inputs: &[PathBuf],
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        Self::open_as(path, inputs, MANIFEST, monitor)
    }

    /// Opens a folder for a set of files with its own manifest, which leaves those of a run alone.
    pub(crate) fn open_as(
        path: &Path,
        inputs: &[PathBuf],
        manifest: &'static str,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(|cause| Error::writing(path, cause))?;
        let lock = FolderLock::take(path, monitor).map_err(|cause| Error::writing(path, cause))?;
        let folder = Self {
            path: path.to_owned(),
            inputs: inputs.iter().filter_map(|input| input.canonicalize().ok()).collect(),
            earlier: Manifest::read(&path.join(manifest)),
            manifest,
            staged: Mutex::default(),
            _lock: lock,
        };
        folder.remove_partial_files();
        Ok(folder)
    }

    /// Starts a file, which can be read as well as written.
    pub(super) fn create(&self, name: &str) -> Result<File, Error> {
        let partial = self.partial(name);
        let file =
            File::options().read(true).write(true).create(true).truncate(true).open(&partial);
        let file = file.map_err(|cause| self.write_error(name, cause))?;
        self.staged.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned(), partial);
        Ok(file)
    }

    /// Writes a whole file.
    pub(crate) fn write(
        &self,
        name: &str,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut file = BufWriter::with_capacity(1 << 16, self.create(name)?);
        content(&mut file)
            .and_then(|()| file.flush())
            .map_err(|cause| self.write_error(name, cause))
    }

    pub(crate) fn write_bytes(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
        self.write(name, |file| file.write_all(bytes.as_ref()))
    }

    /// Drops a file that was started and turned out not to apply.
    pub(crate) fn discard(&self, name: &str) {
        self.staged.lock().unwrap_or_else(PoisonError::into_inner).remove(name);
    }

    pub(crate) fn write_error(&self, name: &str, cause: io::Error) -> Error {
        Error::writing(&self.path.join(name), cause)
    }

    /// `name`, or a variant of it if a file of the user's must stay there: an input of this run,
    /// or a scenario or program that is not our copy.
    pub(crate) fn free_name(&self, name: &str) -> String {
        let is_source = name.ends_with(".toml") || name.contains('/');
        let is_taken = |name: &str| {
            let exists = self.path.join(name).symlink_metadata().is_ok();
            self.is_input(name) || (is_source && exists && !self.is_ours(name))
        };
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, "txt"));
        let variants = (1..).map(|number| match number {
            1 => format!("{stem}.out.{extension}"),
            _ => format!("{stem}.out{number}.{extension}"),
        });
        let mut names = [name.to_owned()].into_iter().chain(variants);
        names.find(|name| !is_taken(name)).unwrap_or_default()
    }

    /// Whether the file of this name is one that the run reads.
    pub(crate) fn is_input(&self, name: &str) -> bool {
        self.path.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    /// Puts the files in place, and says which of the user's files were in the way.
    pub(crate) fn commit(self) -> Result<Vec<String>, Error> {
        let staged =
            std::mem::take(&mut *self.staged.lock().unwrap_or_else(PoisonError::into_inner));
        let mut notes = Vec::new();
        let mut moves = BTreeMap::new();
        for (wanted, partial) in staged {
            let name = self.free_name(&wanted);
            if name != wanted {
                notes.push(format!("{wanted} was left as it is; this run's is {name}"));
            }
            moves.insert(name, partial);
        }
        let (kept, stale): (Vec<_>, Vec<_>) = (self.earlier.names())
            .filter(|name| !moves.contains_key(*name) && self.is_ours(name))
            .partition(|name| self.is_input(name));

        let new = moves.iter().map(|(name, partial)| (name, partial.clone()));
        let manifest =
            manifest::text(new.chain(kept.into_iter().map(|it| (it, self.path.join(it)))));
        let staged_manifest = self.partial(self.manifest);
        fs::write(&staged_manifest, manifest)
            .map_err(|cause| self.write_error(self.manifest, cause))?;

        for (name, partial) in &moves {
            notes.extend(self.place(name, partial).map_err(|cause| self.write_error(name, cause))?);
        }
        for name in stale {
            let path = self.path.join(name);
            fs::remove_file(&path).map_err(|cause| self.write_error(name, cause))?;
            if let Some(parent) = path.parent().filter(|_| name.contains('/')) {
                let _ = fs::remove_dir(parent); // only succeeds once it is empty
            }
        }
        let placed = fs::rename(staged_manifest, self.path.join(self.manifest));
        placed.map_err(|cause| self.write_error(self.manifest, cause))?;
        Ok(notes)
    }

    /// Moves one file to its name, first moving aside a different file that is not ours.
    fn place(&self, name: &str, partial: &Path) -> io::Result<Option<String>> {
        let target = self.path.join(name);
        fs::create_dir_all(target.parent().unwrap_or(&self.path))?;
        let mut note = None;
        if target.symlink_metadata().is_ok() && !self.is_ours(name) {
            let names = (1..).map(|number| format!("{name}.{number}.bak"));
            let mut unused = names.filter(|name| self.path.join(name).symlink_metadata().is_err());
            let backup = unused.next().unwrap_or_default();
            fs::rename(&target, self.path.join(&backup))?;
            note = Some(format!("{name} was not written by bittide-sim; it is kept as {backup}"));
        }
        fs::rename(partial, target)?;
        Ok(note)
    }

    /// Whether an earlier run wrote this file and nobody has changed it since.
    fn is_ours(&self, name: &str) -> bool {
        self.earlier.vouches_for(name, &self.path.join(name))
    }

    fn partial(&self, name: &str) -> PathBuf {
        self.path.join(format!("{PARTIAL}{}", name.replace('/', ".")))
    }

    fn remove_partial_files(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(PARTIAL) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.remove_partial_files();
    }
}
