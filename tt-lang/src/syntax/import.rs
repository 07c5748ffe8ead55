//! Follows a program's `import`s to all of its files.

use super::token::{TokenKind, tokens};
use crate::diagnostic::Span;
use crate::limit::SizeLimit;
use crate::problem::{LocatedProblem, Problem};
use crate::source::{Import, SourceFile, Sources};

/// Reads an imported file. It gets the name of the importing file and the path as written there,
/// and gives the imported file's name and text, or why it cannot. One file must always get the same
/// name, and the main file that of [`Options::file`](crate::Options::file). The text is ignored
/// for a name that has been given before.
pub type Loader<'a> = dyn FnMut(&str, &str) -> Result<(String, String), String> + 'a;

/// Adds what the last of the files imports, directly or not. `importers` are the files that are
/// waiting for it, the main one first.
pub(crate) fn load_imports(
    sources: &mut Sources,
    importers: &mut Vec<usize>,
    load: &mut Loader<'_>,
) -> Result<(), LocatedProblem> {
    let own = sources.files.len() - 1;
    importers.push(own);
    for span in import_paths(&sources.files[own]) {
        let fail = |problem| (Some(span), problem);
        let importer = &sources.files[own];
        let quoted = importer.bytes(span);
        let path = quoted.start + 1..quoted.end - 1;
        if path.is_empty() {
            return Err(fail(Problem::Unimportable("this `import` names no file".into())));
        }
        let (name, text) = load(&importer.name, &importer.text[path.clone()])
            .map_err(|cause| fail(Problem::Unimportable(cause)))?;
        let known = sources.files.iter().position(|file| file.name == name);
        let file = known.unwrap_or(sources.files.len());
        sources.files[own].imports.push(Import { path, file });
        if let Some(first) = importers.iter().position(|&importer| importer == file) {
            let cycle = importers[first..].iter().chain([&file]);
            let names = Vec::from_iter(cycle.map(|&at| sources.files[at].name.as_str()));
            return Err(fail(Problem::ImportCycle(names.join(" → "))));
        }
        if known.is_none() {
            let bytes = sources.files.iter().map(|file| file.text.len()).sum::<usize>();
            for (limit, amount) in
                [(SizeLimit::Imports, file), (SizeLimit::Text, bytes + text.len())]
            {
                if amount > limit.maximum() {
                    return Err(fail(Problem::Limit(limit)));
                }
            }
            sources.add(name, text);
            load_imports(sources, importers, load)?;
        }
    }
    importers.pop();
    Ok(())
}

/// The quoted path of each `import` in a file.
fn import_paths(file: &SourceFile) -> Vec<Span> {
    if !file.text.contains("import") {
        return Vec::new();
    }
    let tokens = tokens(&file.text, file.start);
    let pairs =
        tokens.windows(2).filter(|it| it[0].text == "import" && it[1].kind == TokenKind::Quoted);
    pairs.map(|pair| pair[1].span).collect()
}
