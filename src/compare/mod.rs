//! Several designs side by side, each from an output folder or from a run of its scenario.

mod differences;
mod output;
mod plots;
mod side;

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::monitor::{Monitor, Silent};
use crate::report::Report;
use crate::scenario::Scenario;
use side::Side;

/// The most designs in a comparison: as many as there are colours for.
const MAX_DESIGNS: usize = 12;

/// How to run those of a comparison's designs that are scenarios.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// Changes to every scenario, each `KEY=VALUE` as for [`Scenario::assign`].
    pub assignments: Vec<String>,
    /// Run a program even if its mapping is not compatible.
    pub force: bool,
    /// The shared libraries that supply the programs' `extern function`s.
    pub native_libraries: Vec<PathBuf>,
}

/// Designs with their reports, settings and curves.
pub struct Comparison(Vec<Side>);

impl Comparison {
    /// The file of a comparison's folder to look at first.
    pub const PAGE: &str = output::PAGE;

    /// Each design's name and report, in the order given. The reports are as if read from JSON.
    pub fn reports(&self) -> impl ExactSizeIterator<Item = (&str, &Report)> {
        self.0.iter().map(|side| (side.name.as_str(), &side.report))
    }

    /// The text that the command prints: the verdicts, and the settings and figures that differ.
    pub fn summary(&self) -> String {
        output::text(&self.0)
    }

    /// Writes the page and the plots into a folder. Gives a note for each file of the user's that
    /// was in the way.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        monitor: &dyn Monitor,
    ) -> Result<Vec<String>, Error> {
        output::write(&self.0, folder.as_ref(), monitor)
    }
}

/// Compares 2 to 12 designs. A path is that of an output folder, or of a scenario, which is then run.
///
/// ```
/// let comparison = bittide_sim::compare(&["scenarios/trading.toml", "scenarios/trading_incompatible.toml"])?;
/// assert!(comparison.reports().map(|(_, report)| report.ok).eq([true, false]));
/// assert!(comparison.summary().contains("Least slack"));
/// # Ok::<(), bittide_sim::Error>(())
/// ```
pub fn compare(paths: &[impl AsRef<Path>]) -> Result<Comparison, Error> {
    compare_with(paths, &CompareOptions::default(), &Silent)
}

/// Like [`compare`], with options and a monitor. Every input is checked before any scenario is run.
/// Once the monitor cancels, the remaining runs are marked as interrupted.
pub fn compare_with(
    paths: &[impl AsRef<Path>],
    options: &CompareOptions,
    monitor: &dyn Monitor,
) -> Result<Comparison, Error> {
    if !(2..=MAX_DESIGNS).contains(&paths.len()) {
        let count = paths.len();
        let cause = format!(
            "a comparison needs 2 designs or more, up to the limit of {MAX_DESIGNS}, and has {count}"
        );
        return Err(Error::Options(cause));
    }
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    let open = |path: &&Path| match side::folder_of(path) {
        Some(folder) if !options.assignments.is_empty() => Err(Error::Options(format!(
            "--set cannot change the finished run in {}; name its scenario.toml to run it again",
            folder.display()
        ))),
        Some(folder) => Side::read(folder).map(|side| Input::Read(Box::new(side))),
        None => {
            let mut scenario = Scenario::load(path)?;
            scenario.set_native_libraries(options.native_libraries.clone());
            options.assignments.iter().try_for_each(|assignment| scenario.assign(assignment))?;
            scenario.validate()?;
            Ok(Input::ToRun(scenario))
        }
    };
    let inputs = paths.iter().map(open).collect::<Result<Vec<_>, _>>()?;
    let finish = |(input, name)| {
        let side = match input {
            Input::Read(side) => *side,
            Input::ToRun(scenario) => Side::run(&scenario, options.force, monitor)?,
        };
        Ok(Side { name, ..side })
    };
    inputs
        .into_iter()
        .zip(side::names(&paths))
        .map(finish)
        .collect::<Result<_, _>>()
        .map(Comparison)
}

enum Input {
    Read(Box<Side>),
    ToRun(Scenario),
}
