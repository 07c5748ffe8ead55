//! `emit`: a program in another language.

use std::path::PathBuf;

use bittide_sim::{Error, Target, Verdict};

use super::options::{CompilerOptions, default_folder};
use super::progress::TerminalMonitor;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim emit trading.tt --to c --out c && make -C c && c/program --ticks 100
  bittide-sim emit trading.tt --to esterel-distributed --out esterel";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// C99, with a tick function for each thread and the properties as assertions
    C,
    /// One Esterel v5 program
    Esterel,
    /// An Esterel v5 module for each thread
    EsterelDistributed,
    /// Lingua Franca, with a millisecond for each tick
    Lf,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The Timetide program
    #[arg(value_name = "PROGRAM", value_hint = clap::ValueHint::FilePath)]
    path: PathBuf,
    #[command(flatten)]
    compiler: CompilerOptions,
    /// The language
    #[arg(long, value_name = "LANGUAGE", ignore_case = true)]
    to: Language,
    /// The folder for the files [default: out/<the program's stem>]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// How many ticks the translation runs unless it is told otherwise
    #[arg(long, value_name = "N", default_value_t = 100)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    ticks: u64,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let target = match arguments.to {
        Language::C => Target::C,
        Language::Esterel => Target::Esterel,
        Language::EsterelDistributed => Target::EsterelDistributed,
        Language::Lf => Target::LinguaFranca,
    };
    let translation =
        arguments.compiler.load(&arguments.path, &[])?.emit(target, arguments.ticks)?;
    let path = arguments.out.clone().unwrap_or_else(|| default_folder(&arguments.path));
    terminal::tell_notes(&translation.write(&path, &TerminalMonitor::new())?);
    let (count, path) = (translation.files.len(), path.display());
    terminal::print(&format!("Wrote {count} files to {path}; `make` there builds ./program\n"))?;
    Ok(Verdict::Holds)
}
