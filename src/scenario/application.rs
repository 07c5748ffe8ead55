//! A scenario's program: compiled, with its inputs and its mapping options.

use sim::mapping::{self, Options, Plan, Workload};
use sim::{Lsn, NodeId};
use tt_lang::{Inputs, Program};

use super::document::Scenario;
use super::error::{Invalid, ScenarioError};
use super::resolver::Resolver;
use super::tables::{self, Tables};
use crate::input::{self, native};

/// A program, and how to put it on the network.
pub(crate) struct Application {
    pub(crate) program: Program,
    pub(crate) workload: Workload,
    pub(crate) inputs: Inputs,
    pub(crate) ticks: u64,
    pub(crate) options: Options,
    /// Whether every `extern function` has been found. Judging a mapping needs none of them.
    pub(crate) linked: Result<(), ScenarioError>,
}

impl Application {
    /// The scenario's program, if it has one. Its first error ends the reading.
    pub(super) fn new(
        scenario: &Scenario,
        tables: &Tables,
        pins: Vec<(String, NodeId)>,
        node_count: usize,
        resolver: &mut Resolver<'_>,
    ) -> Result<Option<Self>, ScenarioError> {
        let Some(table) = &tables.program else { return Ok(None) };
        let refuse = |error| scenario.refuse(vec![error]);
        let (path, source) = resolver.file(&table.file).map_err(refuse)?;
        let constants = table.constants.0.iter().map(|(name, it)| (name.to_string(), it.to_json()));
        let top = table.top.as_deref();
        let mut program = {
            let mut imports = input::imports::loader(&path, |path| resolver.imported(path));
            input::program::compile(&path, &source.text, top, constants.collect(), &mut imports)?
        };
        resolver.remarks.extend(program.warnings().iter().map(ToString::to_string));
        let linked = native::link(&mut program, scenario.native_libraries()).map_err(Into::into);

        let inputs = match &table.inputs {
            Some(name) => {
                let (path, file) = resolver.file(name).map_err(refuse)?;
                input::program::parse_inputs(&program, &path, &file.text)?
            }
            None => Inputs::default(),
        };
        let ticks = table.ticks.value;
        input::program::check_work(&program, ticks)
            .map_err(|cause| refuse(Invalid::new(table.ticks.place.or(table.place), cause)))?;
        let (workload, options) =
            (Workload::of(&program), table.options(pins, tables.run.seed, tables.rules()));
        check_options(&workload, &options, node_count).map_err(|cause| {
            let pin =
                faulty_pin(&cause).and_then(|it| tables::mapping::place_of(&tables.mapping, it));
            refuse(Invalid::new(pin.unwrap_or(table.place), cause))
        })?;
        Ok(Some(Self { program, workload, inputs, ticks, options, linked }))
    }
}

/// Finds before the boot what is wrong whatever the latencies, by judging a network without links.
fn check_options(
    workload: &Workload,
    options: &Options,
    node_count: usize,
) -> Result<(), mapping::Error> {
    let mut options = options.clone();
    let pins_all = options.pins.iter().any(|(pattern, _)| pattern.bytes().all(|it| it == b'*'));
    if !pins_all && !workload.threads.is_empty() {
        options.pins.push(("*".to_owned(), NodeId(0)));
    }
    Plan::new(&Lsn::new(node_count, Vec::new())?, workload, &options).map(drop)
}

/// The pattern under `[mapping]` that an error is about.
fn faulty_pin(error: &mapping::Error) -> Option<&str> {
    match error {
        mapping::Error::UnknownThread { pattern, .. } => Some(pattern),
        mapping::Error::AmbiguousPins { patterns: [_, later], .. } => Some(later),
        _ => None,
    }
}
