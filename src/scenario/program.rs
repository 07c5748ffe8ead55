//! `[program]` and `[mapping]`.

use sim::mapping::{self, Align, Options, Plan, Workload};
use sim::{Frames, Lsn, NodeId};
use tt_lang::{Inputs, Program};

use super::graph::Wiring;
use super::mistake::Mistake;
use super::tree::Table;
use super::{Resolver, toml_text};
use crate::error::Error;
use crate::{native, program};

/// A program, and how to put it on the network.
pub(crate) struct Application {
    pub(crate) program: Program,
    pub(crate) workload: Workload,
    pub(crate) inputs: Inputs,
    pub(crate) ticks: u64,
    pub(crate) options: Options,
    /// Whether every `extern function` has been found. Judging a mapping needs none of them.
    pub(crate) linked: Result<(), Error>,
}

impl Resolver<'_> {
    /// The entries of `[mapping]`.
    pub(super) fn pins(&mut self, wiring: &Wiring) -> Vec<(String, NodeId)> {
        let mapping = self.root.section("mapping");
        if !mapping.entries.is_empty() && self.root.get("program").is_none() {
            self.refuse(Mistake::new(mapping.place, "[mapping] needs a [program]"));
        }
        let entries = mapping.entries.iter();
        entries
            .filter_map(|it| Some((it.key.to_string(), self.accept(wiring.node(&it.item))?)))
            .collect()
    }

    pub(super) fn application(
        &mut self,
        pins: Vec<(String, NodeId)>,
        node_count: usize,
    ) -> Result<Option<Application>, Error> {
        let (document, table) = (self.document, self.root.section("program"));
        let refuse = |mistake| document.refuse(vec![mistake]);
        let Some(file) = table.get("file") else { return Ok(None) };
        let (path, source) = self.file(file).map_err(refuse)?;
        let constants = table.section("constants").entries.iter();
        let constants = constants.map(|entry| (entry.key.to_string(), toml_text(&entry.item)));
        let mut program =
            program::compile(&path, &source.text, table.text("top"), constants.collect())?;
        self.remarks.extend(program.warnings().iter().map(ToString::to_string));
        let linked = native::link(&mut program, document.libraries());

        let inputs =
            match table.get("inputs").map(|file| self.file(file)).transpose().map_err(refuse)? {
                Some((path, file)) => program::parse_inputs(&program, &path, &file.text)?,
                None => Inputs::default(),
            };
        let ticks = table.count("ticks").unwrap_or_default();
        program::check_work(&program, ticks)
            .map_err(|cause| refuse(Mistake::new(table.place_of("ticks"), cause)))?;
        let (workload, options) = (Workload::of(&program), options(table, pins, self.seed()));
        self.check_request(&workload, &options, node_count).map_err(refuse)?;
        Ok(Some(Application { program, workload, inputs, ticks, options, linked }))
    }

    /// Finds before the boot what is wrong whatever the latencies, by judging a network without links.
    fn check_request(
        &self,
        workload: &Workload,
        options: &Options,
        node_count: usize,
    ) -> Result<(), Mistake> {
        let mut options = options.clone();
        let pins_all = options.pins.iter().any(|(pattern, _)| pattern.bytes().all(|it| it == b'*'));
        if !pins_all && !workload.threads.is_empty() {
            options.pins.push(("*".to_owned(), NodeId(0)));
        }
        let lsn = Lsn::new(node_count, Vec::new()).map_err(mapping::Error::from);
        lsn.and_then(|lsn| Plan::new(&lsn, workload, &options)).map(drop).map_err(|cause| {
            let pin = match &cause {
                mapping::Error::UnknownThread { pattern, .. } => Some(pattern),
                mapping::Error::AmbiguousPins { patterns: [_, later], .. } => Some(later),
                _ => None,
            };
            let entry = pin.and_then(|pin| self.root.section("mapping").entry(pin));
            Mistake::new(
                entry.map_or(self.root.section("program").place, |entry| entry.place),
                cause,
            )
        })
    }
}

fn options(table: &Table, pins: Vec<(String, NodeId)>, seed: u64) -> Options {
    let mut options = Options::default();
    options.frames_per_tick = table.count("frames_per_tick").unwrap_or(options.frames_per_tick);
    if table.text("align") == Some("staggered") {
        options.align = Align::Staggered;
    }
    options.hop_frames = table.integer("hop_frames").map_or(options.hop_frames, Frames);
    options.frame_bits = table.count("frame_bits");
    options.threads_per_node = table.count("threads_per_node");
    (options.pins, options.seed) = (pins, seed);
    options
}
