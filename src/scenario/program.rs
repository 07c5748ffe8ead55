//! `[program]` and `[mapping]`.

use sim::mapping::{Align, Options};
use sim::{Frames, NodeId};

use super::Resolver;
use super::graph::Wiring;
use super::mistake::Mistake;
use crate::failure::Failure;

/// A program, and how to put it on the network.
pub(crate) struct Application {
    pub(crate) ticks: u64,
    pub(crate) options: Options,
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
    ) -> Result<Option<Application>, Failure> {
        let table = self.root.section("program");
        let Some(_file) = table.get("file") else { return Ok(None) };
        let mut options = Options::default();
        options.frames_per_tick = table.count("frames_per_tick").unwrap_or(options.frames_per_tick);
        if table.text("align") == Some("staggered") {
            options.align = Align::Staggered;
        }
        options.hop_frames = table.integer("hop_frames").map_or(options.hop_frames, Frames);
        options.frame_bits = table.count("frame_bits");
        options.threads_per_node = table.count("threads_per_node");
        (options.pins, options.seed) = (pins, self.seed());
        Ok(Some(Application { ticks: table.count("ticks").unwrap_or_default(), options }))
    }
}
