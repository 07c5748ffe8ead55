//! Embeds every file of `scenarios/`, so that `bittide-sim new` works from an installed binary.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=scenarios");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("scenarios");
    let mut entries = String::new();
    for path in files_under(&root)? {
        let name = path.strip_prefix(&root)?.to_string_lossy().replace('\\', "/");
        let source = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/scenarios/\", {name:?})");
        entries += &format!("({name:?}, include_str!({source})),\n");
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), format!("&[\n{entries}]"))?;
    Ok(())
}

/// The files in order of name, without hidden ones, compiled libraries and the outputs of runs.
fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name == "out" {
            continue;
        }
        if entry.file_type()?.is_dir() {
            files.extend(files_under(&entry.path())?);
        } else if fs::read_to_string(entry.path()).is_ok() {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}
