//! Imports run one way: in every crate, the files and folders beside each other form no circle.
//!
//! What a folder's `mod.rs` or `lib.rs` defines itself is shared by the folder, and counts for none
//! of its parts. What it re-exports counts for the part that defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// A module's path within its crate.
type Module = Vec<String>;

/// The code of each module under a folder, without comments and unit tests.
fn read_modules(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let is_root = ["mod", "lib", "main"].contains(&&*name);
        let inner = if is_root { module.to_vec() } else { [module, &[name]].concat() };
        if path.is_dir() && !path.ends_with("src/bin") {
            read_modules(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().take_while(|line| *line != "mod tests {");
            let code = code.filter(|line| !line.trim_start().starts_with("//"));
            found.insert(inner, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

/// The paths that the text starts with, with the groups in braces multiplied out.
fn take_paths(text: &mut &str) -> Vec<Module> {
    *text = text.trim_start();
    if let Some(rest) = text.strip_prefix('{') {
        *text = rest;
        let mut paths = Vec::new();
        loop {
            paths.extend(take_paths(text));
            let end = text.find([',', '}']).unwrap();
            let is_last = text[end..].starts_with('}');
            *text = &text[end + 1..];
            if is_last {
                return paths;
            }
        }
    }
    let end = text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    if name.is_empty() {
        // A `*`, or the gap after a group's last comma, names nothing beyond the path before it.
        return vec![vec![]];
    }
    *text = rest.strip_prefix("::").unwrap_or(rest);
    let tails = if rest.starts_with("::") { take_paths(text) } else { vec![vec![]] };
    tails.into_iter().map(|tail| [vec![name.to_owned()], tail].concat()).collect()
}

/// The paths in a module's code that start just after `marker`.
fn paths_after(code: &str, marker: &str) -> Vec<Module> {
    code.split(marker).skip(1).flat_map(|mut rest| take_paths(&mut rest)).collect()
}

/// A path as seen from the crate's root.
fn absolute(module: &[String], path: &[String]) -> Module {
    match path.first().map(String::as_str) {
        Some("crate") => path[1..].to_vec(),
        Some("super") => absolute(&module[..module.len().saturating_sub(1)], &path[1..]),
        _ => [module, path].concat(),
    }
}

/// The module that defines what a path names, following re-exports.
fn home(modules: &BTreeMap<Module, String>, path: &[String]) -> Module {
    let depth = (0..=path.len()).rfind(|&depth| modules.contains_key(&path[..depth])).unwrap();
    let module = &path[..depth];
    let mut imports = paths_after(&modules[module], "use ").into_iter();
    let source = imports.find(|import| import.last() == path.get(depth));
    match source.map(|import| absolute(module, &import)) {
        Some(source) if source != path => home(modules, &source),
        _ => module.to_vec(),
    }
}

/// The files and folders that import themselves by way of others beside them.
fn circles(modules: &BTreeMap<Module, String>) -> Vec<String> {
    let mut imports: BTreeMap<Module, BTreeSet<Module>> = BTreeMap::new();
    for (module, code) in modules {
        let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
        for (start, _) in starts.filter(|(start, _)| !code[..*start].ends_with([':', '$'])) {
            for path in take_paths(&mut &code[start..]) {
                let target = home(modules, &absolute(module, &path));
                if let Some(fork) = module.iter().zip(&target).position(|(a, b)| a != b) {
                    let importer = imports.entry(module[..=fork].to_vec()).or_default();
                    importer.insert(target[..=fork].to_vec());
                }
            }
        }
    }
    let reaches = |from: &Module, to: &Module| {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![from]);
        while let Some(next) = waiting.pop() {
            waiting.extend(imports.get(next).into_iter().flatten().filter(|it| seen.insert(*it)));
        }
        seen.contains(to)
    };
    let edges = imports.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let circular = edges.filter(|(from, to)| reaches(to, from));
    circular.map(|(from, to)| format!("{} → {}", from.join("/"), to.join("/"))).collect()
}

#[test]
fn no_crate_has_a_new_circle_of_imports() {
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    let members = fs::read_dir(&root).unwrap().map(|entry| entry.unwrap().path().join("src"));
    let libraries = members.chain([root.join("src")]).filter(|src| src.join("lib.rs").exists());
    let mut found = Vec::new();
    for folder in libraries.chain([root.join("src/bin/bittide-sim")]) {
        let mut modules = BTreeMap::new();
        read_modules(&folder, &[], &mut modules);
        let name = folder.strip_prefix(&root).unwrap().display();
        found.extend(circles(&modules).iter().map(|edge| format!("{name}: {edge}")));
    }
    assert!(found.is_empty(), "these imports are part of a circle:\n{}", found.join("\n"));
}

#[test]
fn a_circle_is_found_through_groups_and_re_exports() {
    let with = |last: &str| {
        let files = [
            ("", "pub use a::{A, Other};"),
            ("a", "use crate::{b::{inner::B}, Shared};"),
            ("b", ""),
            ("b/inner", last),
        ];
        let module = |name: &str| name.split_terminator('/').map(String::from).collect();
        circles(&files.into_iter().map(|(name, code)| (module(name), code.to_owned())).collect())
    };
    assert_eq!(with("use crate::A;"), ["a → b", "b → a"]);
    assert_eq!(with("fn f() { super::super::a::g() }"), ["a → b", "b → a"]);
    assert!(with("use crate::Shared;").is_empty());
}
