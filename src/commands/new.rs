//! `new`: writes an example, ready to run.

use std::fs;
use std::path::PathBuf;

use crate::error::Error;
use crate::report::Verdict;
use crate::terminal;
use diagnostics::nearest;

/// A file of `scenarios/`: its path there and its text.
type File = (&'static str, &'static str);

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

const EXAMPLES: &str = "\
Examples:
  bittide-sim new demo
  bittide-sim new --list
  bittide-sim new lab --example hourglass";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The folder to write the example into
    #[arg(value_name = "DIR", required_unless_present = "list")]
    folder: Option<PathBuf>,
    /// Which example to write
    #[arg(long, value_name = "NAME", default_value = "trading")]
    example: String,
    /// List the examples instead
    #[arg(long, conflicts_with_all = ["folder", "example"])]
    list: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let Some(folder) = &arguments.folder else {
        return terminal::print(&listing()).map(|()| Verdict::Holds);
    };
    let scenario = find(&arguments.example)?;
    let files = with_companions(scenario);
    for (name, text) in &files {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok()
            && fs::read(&path).ok().as_deref() != Some(text.as_bytes())
        {
            let path = path.display();
            return Err(Error::Options(format!("{path} already exists; choose another folder")));
        }
    }
    for (name, text) in &files {
        let path = folder.join(name);
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| if path.exists() { Ok(()) } else { fs::write(&path, text) });
        written.map_err(|cause| Error::writing(&path, cause))?;
    }
    let names: Vec<_> = files.iter().map(|(name, _)| *name).collect();
    let command =
        if scenario.1.lines().any(|line| line.starts_with("[sweep")) { "sweep " } else { "" };
    terminal::print(&format!(
        "Wrote {} in {}. Run it with:\n  bittide-sim {command}{}\n",
        names.join(", "),
        folder.display(),
        folder.join(scenario.0).display()
    ))?;
    Ok(Verdict::Holds)
}

/// Each example's name and scenario.
fn examples() -> impl Iterator<Item = (&'static str, File)> {
    FILES.iter().filter_map(|file| Some((file.0.strip_suffix(".toml")?, *file)))
}

/// Each example with the first line of its opening comment.
fn listing() -> String {
    let width = examples().map(|(name, _)| name.len()).max().unwrap_or(0);
    let line = |(name, (_, text)): (&str, File)| {
        let comment = text.lines().map_while(|line| line.strip_prefix("# "));
        let comment = comment.collect::<Vec<_>>().join(" ");
        let sentence = comment.split(". ").next().unwrap_or_default().trim_end_matches('.');
        format!("{name:width$}  {sentence}\n")
    };
    examples().map(line).collect()
}

fn find(wanted: &str) -> Result<File, Error> {
    let normal = |name: &str| name.trim_end_matches(".toml").to_lowercase().replace('-', "_");
    let found = examples().find(|(name, _)| normal(name) == normal(wanted));
    found.map(|(_, file)| file).ok_or_else(|| {
        let names: Vec<_> = examples().map(|(name, _)| name).collect();
        let guess = nearest(wanted, names.iter().copied());
        let guess = guess.map(|name| format!(" Did you mean `{name}`?")).unwrap_or_default();
        let names = names.join(", ");
        Error::Options(format!(
            "there is no example `{wanted}`.{guess}\n  help: choose from: {names}"
        ))
    })
}

/// The scenario, and the programs and data that it or they mention.
fn with_companions(scenario: File) -> Vec<File> {
    let mut files = vec![scenario];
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
