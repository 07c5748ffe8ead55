//! The entry points that take a scenario to its report.

use std::path::Path;

use crate::error::Error;
use crate::monitor::{Monitor, Silent};
use crate::output::{self, Folder, Spool};
use crate::pipeline::{self, Request};
use crate::remedies;
use crate::report::Report;
use crate::scenario::{Design, Scenario};

/// The most boots that a check may ask for.
pub const MAX_BOOTS: u32 = 1_000_000;

/// How far to take a scenario's program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Judge its mapping, and run it if that is compatible.
    #[default]
    Run,
    /// Only judge its mapping.
    Check,
    /// Only judge its mapping, and refuse a scenario that has no program.
    Map,
}

/// How much a run records. Each level adds to the one before, and takes more time and memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Detail {
    /// What [`Report::summary`] shows. The report lists no nodes or links.
    Summary,
    /// All of `report.json`.
    Report,
    /// Also the samples, the trace and the waveforms, so that the report can be plotted and written.
    #[default]
    Files,
}

/// How to run a scenario. The default is what [`run`] does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// How far to take the program.
    pub goal: Goal,
    /// How much to record.
    pub detail: Detail,
    /// Run the program even if its mapping is not compatible.
    pub force: bool,
    /// Check the mapping over this many seeds, from the scenario's own on: 1 to [`MAX_BOOTS`].
    pub boots: Option<u32>,
}

/// A report, and how writing its folder went.
#[derive(Debug)]
#[non_exhaustive]
pub struct Written {
    /// The report, which stands even if its files could not be written.
    pub report: Report,
    /// What [`Report::write`] would give.
    pub notes: Result<Vec<String>, Error>,
}

/// Boots the network, judges the mapping, runs the program and judges the design.
pub fn run(scenario: &Scenario) -> Result<Report, Error> {
    run_with(scenario, &RunOptions::default(), &Silent)
}

/// Boots the network and judges the mapping, without running the program.
pub fn check(scenario: &Scenario) -> Result<Report, Error> {
    run_with(scenario, &RunOptions { goal: Goal::Check, ..RunOptions::default() }, &Silent)
}

/// Looks for a compatible mapping of the scenario's program, for [`Report::mapping_table`].
pub fn map(scenario: &Scenario) -> Result<Report, Error> {
    run_with(scenario, &RunOptions { goal: Goal::Map, ..RunOptions::default() }, &Silent)
}

/// Like [`run`], with options and a monitor.
///
/// At [`Detail::Files`] the trace and the waveforms wait in nameless files of the system's
/// temporary folder for as long as the report lives.
pub fn run_with(
    scenario: &Scenario,
    options: &RunOptions,
    monitor: &dyn Monitor,
) -> Result<Report, Error> {
    let design = resolve(scenario, options, monitor)?;
    let spool = (options.detail == Detail::Files).then(|| Spool::new(None));
    judge(design, options, spool, monitor)
}

/// Runs a scenario at [`Detail::Files`] and writes its output folder.
///
/// The files are those of [`Report::write`]. Here a folder that cannot be written to is found
/// before the run, and the trace goes straight into the folder.
pub fn run_into(
    scenario: &Scenario,
    folder: impl AsRef<Path>,
    options: &RunOptions,
    monitor: &dyn Monitor,
) -> Result<Written, Error> {
    let design = resolve(scenario, options, monitor)?;
    let folder = Folder::open(folder.as_ref(), &design.inputs(), monitor)?;
    let report = judge(design, options, Some(Spool::new(Some(&folder))), monitor)?;
    let notes = output::write(&report, folder);
    Ok(Written { report, notes })
}

fn resolve(
    scenario: &Scenario,
    options: &RunOptions,
    monitor: &dyn Monitor,
) -> Result<Design, Error> {
    if options.boots.is_some_and(|count| !(1..=MAX_BOOTS).contains(&count)) {
        return Err(Error::Options(format!("the number of boots must be from 1 to {MAX_BOOTS}")));
    }
    let design = Design::new(scenario)?;
    design.remarks.iter().for_each(|remark| monitor.notice(remark));
    if options.goal == Goal::Map && design.application.is_none() {
        return Err(design
            .refuse(&[], "there is nothing to map: the scenario has no [program]")
            .into());
    }
    Ok(design)
}

fn judge(
    design: Design,
    options: &RunOptions,
    spool: Option<Spool<'_>>,
    monitor: &dyn Monitor,
) -> Result<Report, Error> {
    let goal = match options.goal {
        Goal::Run => pipeline::Goal::Run { force: options.force },
        Goal::Check | Goal::Map => pipeline::Goal::Check,
    };
    let detail = match &spool {
        Some(spool) => pipeline::Detail::Files(spool),
        None if options.detail == Detail::Summary => pipeline::Detail::Summary,
        None => pipeline::Detail::Report,
    };
    let lists_rows = !matches!(detail, pipeline::Detail::Summary);
    monitor.begin();
    let mut findings = pipeline::run(design, &Request { goal, detail, monitor })?;
    remedies::add(&mut findings, goal, monitor);
    if let Some(count) = options.boots {
        pipeline::add_boots(&mut findings, count as usize, monitor)?;
        remedies::note_other_boots(&mut findings.report);
    }
    findings.recording.streamed_files = spool.map(Spool::into_files);
    Ok(findings.into_report(lists_rows))
}
