//! `import`: turns the files of a boot of the hardware into scenarios.

use std::path::PathBuf;

use bittide_sim::{Error, Import, ImportOptions, Verdict};

use super::terminal;

const EXAMPLES: &str = "\
It reads cc-config.json, cc-samples-N.bin or .csv, and serial logs such as serial-N.log.

Examples:
  bittide-sim import hitl/ --out boot
  bittide-sim import hitl/ --out boot --wiring '12 02 01'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The folder with the files of one boot
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder to write the scenarios and tables into
    #[arg(long, value_name = "OUT")]
    out: PathBuf,
    /// Each node's neighbours by port, with - for no cable; those of bittide-hardware's rig by default
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    wiring: Option<String>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let mut options = ImportOptions::default();
    options.wiring.clone_from(&arguments.wiring);
    let import = Import::read(&arguments.folder, &options)?;
    terminal::tell_notes(import.notes());
    let (names, notes) = import.write(&arguments.out)?;
    terminal::tell_notes(&notes);
    let (names, folder) = (names.join(", "), arguments.out.display());
    terminal::print(&format!("Wrote {names} in {folder}\n{}", import.summary()))?;
    Ok(Verdict::Holds)
}
