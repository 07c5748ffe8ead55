//! A program in another language.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use tt_lang::emit::{Target, translate};

use super::program::Program;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Folder;

/// The list of a translation's files in an output folder, which may hold a run's files as well.
const MANIFEST: &str = "bittide-emit.manifest";

/// A translated program.
#[derive(Clone, Debug)]
pub struct Translation {
    /// The text of each file, by its name. One is a `Makefile`, which builds `./program`.
    pub files: BTreeMap<String, String>,
    source: PathBuf,
}

impl Program {
    /// Translates the program. The result runs so many `ticks` unless it is told otherwise.
    pub fn emit(&self, target: Target, ticks: u64) -> Result<Translation, Error> {
        let files = translate(&self.compiled, target, ticks).map_err(Error::Program)?.files;
        Ok(Translation { files, source: self.path.clone() })
    }
}

impl Translation {
    /// Writes the files in place of those of an earlier translation. Gives a note for each file of
    /// the user's that was in the way.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        monitor: &dyn Monitor,
    ) -> Result<Vec<String>, Error> {
        let inputs = std::slice::from_ref(&self.source);
        let folder = Folder::open_as(folder.as_ref(), inputs, MANIFEST, monitor)?;
        self.files.iter().try_for_each(|(name, text)| folder.write_bytes(name, text))?;
        folder.commit()
    }
}
