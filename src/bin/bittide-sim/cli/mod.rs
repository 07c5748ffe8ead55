//! The command line: arguments, the terminal, Ctrl-C and exit statuses.
//!
//! Each command has a file with its `Arguments` and its `run`. The module uses only the public items
//! of the library and names itself only through `super`, so that the Python package can
//! include it.

#![allow(rustdoc::broken_intra_doc_links, reason = "help texts name TOML tables in brackets")]

mod check;
mod compare;
mod deploy;
mod emit;
mod exec;
mod groom;
mod import;
mod interrupt;
mod map;
mod new;
pub(crate) mod options;
mod progress;
mod run;
mod sweep;
pub(crate) mod terminal;
mod verify;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use bittide_sim::{Error, Scenario, Verdict};
use clap::{CommandFactory, Parser};

const NAME: &str = "bittide-sim";

const EXAMPLES: &str = "\
Examples:
  bittide-sim new demo                    Write a commented example into demo/
  bittide-sim demo/trading.toml           Run it; the outputs go to out/trading/
  bittide-sim demo/trading.toml --set program.frames_per_tick=20
  bittide-sim check demo/trading.toml --boots 20

Exit status: 0 the design holds, 1 it fails, 2 the input is wrong, 130 interrupted.";

/// Simulates bittide networks, runs Timetide programs on them and judges the mapping
#[derive(Parser)]
#[command(name = NAME, bin_name = NAME, version, after_help = EXAMPLES)]
#[command(
    override_usage = "bittide-sim [run] <SCENARIO> [OPTIONS]\n       bittide-sim <COMMAND> …"
)]
enum Command {
    /// Boot a network, check the mapping, run the program and write the outputs (the default)
    Run(run::Arguments),
    /// Boot a network and check the mapping without running the program, or compile a .tt file
    Check(check::Arguments),
    /// Run the [sweep] grid of seeds and settings, alone or under mpirun or Slurm
    Sweep(sweep::Arguments),
    /// Put output folders or scenarios side by side, and print what differs
    Compare(compare::Arguments),
    /// Print a compatible [mapping] table, or why there is none
    Map(map::Arguments),
    /// Run a program without a network, and print its trace
    Exec(exec::Arguments),
    /// Prove or refute a program's properties
    Verify(verify::Arguments),
    /// Run a program as processes joined by TCP, and print its trace
    Deploy(deploy::Arguments),
    /// Translate a program to C, Esterel or Lingua Franca
    Emit(emit::Arguments),
    /// Turn the samples and logs of a boot of the hardware into scenarios
    Import(import::Arguments),
    /// Bring a boot's logical latencies to those that a schedule was compiled for
    Groom(groom::Arguments),
    /// Write a commented example, ready to run
    New(new::Arguments),
    /// Print the JSON Schema of scenarios, for editors
    #[command(after_help = "Example:\n  bittide-sim schema > scenario.schema.json")]
    Schema,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(bittide-sim completions bash)")]
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

/// Carries out the command that these words, the first of which is the binary's name, ask for, and
/// gives its exit status. The `executable` starts this same command again, as `deploy` must.
pub(crate) fn main(words: Vec<OsString>, executable: Option<PathBuf>) -> u8 {
    let error = match run(words, executable) {
        Ok(Verdict::Holds) => return 0,
        Ok(Verdict::Interrupted) => return 130,
        Ok(_) => return 1,
        Err(Error::Output(cause)) => format!("error: cannot write to standard output: {cause}"),
        Err(error) => error.to_string(),
    };
    terminal::tell(error);
    2
}

fn run(words: Vec<OsString>, executable: Option<PathBuf>) -> Result<Verdict, Error> {
    match Command::parse_from(with_command_first(words)) {
        Command::Run(arguments) => run::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Sweep(arguments) => sweep::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Map(arguments) => map::run(&arguments),
        Command::Exec(arguments) => exec::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
        Command::Deploy(arguments) => deploy::run(&arguments, executable),
        Command::Emit(arguments) => emit::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::Groom(arguments) => groom::run(&arguments),
        Command::New(arguments) => new::run(&arguments),
        Command::Schema => terminal::print(&Scenario::schema()).map(|()| Verdict::Holds),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), NAME, &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| Verdict::Holds)
        }
    }
}

/// Supplies the `run` that may be left out, and moves a command ahead of options given before it.
fn with_command_first(mut words: Vec<OsString>) -> Vec<OsString> {
    let definition = Command::command();
    let names = || definition.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let is_command = |word: &OsString| names().any(|name| word == name);
    let Some(first) = words.get(1).map(|word| word.to_string_lossy().into_owned()) else {
        return words;
    };
    let is_slip = !first.contains(['.', '/', '\\'])
        && !Path::new(&first).exists()
        && diagnostics::nearest(&first, names()).is_some();
    if is_command(&words[1]) || is_slip || ["-h", "--help", "-V", "--version"].contains(&&*first) {
        return words;
    }
    let later = (2..words.len()).find(|&at| is_command(&words[at]) && words[at - 1] != "--out");
    match later.filter(|_| first.starts_with('-')) {
        Some(position) => words[1..=position].rotate_right(1),
        None => words.insert(1, "run".into()),
    }
    words
}
