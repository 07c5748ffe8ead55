//! `new`: writes an example, ready to run.

use std::path::PathBuf;

use bittide_sim::{Error, Example, Verdict};

use super::terminal;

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
    let example = Example::find(&arguments.example)?;
    let scenario = example.write(folder)?;
    let command = if example.is_sweep() { "sweep " } else { "" };
    terminal::print(&format!(
        "Wrote {} in {}. Run it with:\n  bittide-sim {command}{}\n",
        example.file_names().join(", "),
        folder.display(),
        scenario.display()
    ))?;
    Ok(Verdict::Holds)
}

/// Each example's name and description.
fn listing() -> String {
    let width = Example::all().map(|example| example.name().len()).max().unwrap_or(0);
    let line = |example: Example| format!("{:width$}  {}\n", example.name(), example.description());
    Example::all().map(line).collect()
}
