//! What a worker on this machine is sent before it starts.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The whole deployment as a worker gets it, so that it needs no file that might have changed or
/// been a pipe.
#[derive(Serialize, Deserialize)]
pub(super) struct WorkerSetup<S> {
    /// The program's files, the main one first.
    pub(super) files: Vec<ProgramFile>,
    pub(super) inputs: Vec<(usize, u64, Vec<u64>)>,
    pub(super) settings: S,
}

/// One of the files of the program.
#[derive(Serialize, Deserialize)]
pub(super) struct ProgramFile {
    name: String,
    pub(super) text: String,
    /// The position among the files of each path that this one imports.
    imports: BTreeMap<String, usize>,
}

impl ProgramFile {
    pub(super) fn new(file: &tt_lang::SourceFile) -> Self {
        let imports =
            file.imports.iter().map(|it| (file.text[it.path.clone()].to_owned(), it.file));
        Self { name: file.name.clone(), text: file.text.clone(), imports: imports.collect() }
    }

    /// The name and the text of the file that one of the `files` imports by this path.
    pub(super) fn import(files: &[Self], importer: &str, path: &str) -> Option<(String, String)> {
        let importer = files.iter().find(|file| file.name == importer)?;
        let Self { name, text, .. } = files.get(*importer.imports.get(path)?)?;
        Some((name.clone(), text.clone()))
    }
}
