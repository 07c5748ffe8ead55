//! The commented example scenarios, which are built into the library.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::Error;

/// A file of `scenarios/`: its path there and its text.
type File = (&'static str, &'static str);

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// An example scenario, with the programs and data that it needs.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    name: &'static str,
    scenario: File,
}

impl Example {
    /// Every example, in order of name.
    pub fn all() -> impl Iterator<Item = Self> {
        let example =
            |&scenario: &File| Some(Self { name: scenario.0.strip_suffix(".toml")?, scenario });
        FILES.iter().filter_map(example)
    }

    /// The example of this name, whatever its case and whether it has `-` or `_`.
    pub fn find(wanted: &str) -> Result<Self, Error> {
        let normal = |name: &str| name.trim_end_matches(".toml").to_lowercase().replace('-', "_");
        Self::all().find(|example| normal(example.name) == normal(wanted)).ok_or_else(|| {
            let names: Vec<_> = Self::all().map(|example| example.name).collect();
            let guess = diagnostics::nearest(wanted, names.iter().copied());
            let guess = guess.map(|name| format!(" Did you mean `{name}`?")).unwrap_or_default();
            let names = names.join(", ");
            Error::Options(format!(
                "there is no example `{wanted}`.{guess}\n  help: choose from: {names}"
            ))
        })
    }

    /// The stem of its scenario's file.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The first sentence of its scenario's opening comment.
    pub fn description(&self) -> String {
        let comment = self.scenario.1.lines().map_while(|line| line.strip_prefix("# "));
        let comment = comment.collect::<Vec<_>>().join(" ");
        comment.split(". ").next().unwrap_or_default().trim_end_matches('.').to_owned()
    }

    /// Whether its scenario has a `[sweep]` table.
    pub fn is_sweep(&self) -> bool {
        self.scenario.1.lines().any(|line| line.starts_with("[sweep"))
    }

    /// The names of its files, the scenario's first.
    pub fn file_names(&self) -> Vec<&'static str> {
        self.files().into_iter().map(|(name, _)| name).collect()
    }

    /// Writes its files into a folder, unless a different file is in the way, and gives the path of
    /// the scenario.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let (folder, files) = (folder.as_ref(), self.files());
        for (name, text) in &files {
            let path = folder.join(name);
            if path.symlink_metadata().is_ok()
                && fs::read(&path).ok().as_deref() != Some(text.as_bytes())
            {
                let path = path.display();
                return Err(Error::Options(format!(
                    "{path} already exists; choose another folder"
                )));
            }
        }
        for (name, text) in &files {
            let path = folder.join(name);
            let written = fs::create_dir_all(path.parent().unwrap_or(folder))
                .and_then(|()| if path.exists() { Ok(()) } else { fs::write(&path, text) });
            written.map_err(|cause| Error::writing(&path, cause))?;
        }
        Ok(folder.join(self.scenario.0))
    }

    /// The scenario, and the programs and data that it or they mention.
    fn files(&self) -> Vec<File> {
        let mut files = vec![self.scenario];
        let is_missing = |file: &File, files: &[File]| {
            !file.0.ends_with(".toml")
                && !files.contains(file)
                && files.iter().any(|(_, text)| text.contains(file.0))
        };
        while let Some(file) = FILES.iter().find(|file| is_missing(file, &files)) {
            files.push(*file);
        }
        files
    }
}
