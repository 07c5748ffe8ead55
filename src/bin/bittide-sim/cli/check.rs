//! `check`: the verdict on a scenario without running its program, or on a program alone.

use bittide_sim::{Error, Goal, MAX_BOOTS, Verdict};

use super::options::{CompilerOptions, ScenarioOptions, is_program};
use super::run::{judge, summary};
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim check trading.toml
  bittide-sim check trading.toml --boots 50    Each channel's worst slack over 50 seeds
  bittide-sim check trading.tt                 Only compile the program";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioOptions,
    /// Boot with N seeds, from the scenario's own on, and give each channel's worst slack
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_BOOTS)))]
    boots: Option<u32>,
    #[command(flatten)]
    compiler: CompilerOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let Arguments { scenario: options, boots, compiler } = arguments;
    if is_program(&options.path) {
        return compile_only(arguments);
    }
    if compiler.top.is_some() || !compiler.constants.is_empty() {
        let help =
            "for a scenario, use --set program.top=NAME or --set program.constants.NAME=VALUE";
        return Err(Error::Options(format!(
            "--top and --const go with a .tt file\n  help: {help}"
        )));
    }
    judge(options, Goal::Check, *boots, options.folder(), summary)
}

fn compile_only(
    Arguments { scenario: options, boots, compiler }: &Arguments,
) -> Result<Verdict, Error> {
    if boots.is_some() || !options.assignments.is_empty() {
        return Err(Error::Options(
            "--boots and --set go with a scenario, not with a .tt file".into(),
        ));
    }
    let program = compiler.load(&options.path, &options.native.libraries)?;
    let text = if options.json { program.to_json() } else { program.summary() };
    terminal::print(&text).map(|()| Verdict::Holds)
}
