//! `check`: the verdict on a scenario without running its program, or on a program alone.

use super::options::{CompilerOptions, ScenarioOptions, is_program};
use super::run::{judge, summary};
use crate::error::Error;
use crate::report::Verdict;
use crate::report::words::counted;
use crate::run::{Goal, MAX_BOOTS};
use crate::{input, terminal};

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
    let mut program = compiler.compile(&options.path)?;
    if !options.native.libraries.is_empty() {
        input::native::link(&mut program, &options.native.libraries)?;
    }
    let threads: Vec<_> = program.threads().iter().map(|thread| &thread.name).collect();
    let channels: Vec<_> = program.channels().iter().map(|channel| &channel.name).collect();
    let text = if options.json {
        let warnings: Vec<_> = program.warnings().iter().map(|warning| &warning.message).collect();
        let report = serde_json::json!({
            "format": 1, "ok": true, "threads": threads, "channels": channels, "warnings": warnings
        });
        format!("{report:#}\n")
    } else {
        let (threads, channels) =
            (counted(threads.len(), "thread"), counted(channels.len(), "channel"));
        format!("{} compiles: {threads} and {channels}\n", options.path.display())
    };
    terminal::print(&text).map(|()| Verdict::Holds)
}
