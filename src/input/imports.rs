//! Finds the files that a Timetide program imports.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error::ReadError;

/// A [`tt_lang::Loader`] for the program at `main`, which gets each file's text from `read`. A
/// file keeps the name by which it was first imported, whatever other paths lead to it.
pub(crate) fn loader<R: FnMut(&Path) -> Result<String, ReadError>>(
    main: &Path,
    mut read: R,
) -> impl FnMut(&str, &str) -> Result<(String, String), String> + use<R> {
    let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let name = |path: &Path| path.display().to_string();
    let mut names = BTreeMap::from([(identity(main), name(main))]);
    let mut paths: BTreeMap<String, PathBuf> = BTreeMap::from([(name(main), main.to_owned())]);
    move |importer, relative| {
        let folder = paths.get(importer).and_then(|path| path.parent());
        let path = folder.unwrap_or(Path::new("")).join(relative);
        if let Some(known) = names.get(&identity(&path)) {
            return Ok((known.clone(), String::new()));
        }
        let text = read(&path).map_err(|error| error.to_string())?;
        names.insert(identity(&path), name(&path));
        paths.insert(name(&path), path.clone());
        Ok((name(&path), text))
    }
}
