//! `[program]`: the Timetide program, and how to put it on the network.

use sim::mapping::{Align, Options};
use sim::{Frames, NodeId, Rules};

use super::limits::{MAX_FRAMES, MAX_TICKS};
use crate::scenario::keys::{Constant, FileName, Located, Map, Name, table, words};

table! {
    /// The keys of `[program]`.
    pub(crate) struct ProgramTable {
        /// The Timetide source.
        file: Located<FileName>;
        /// The top module, if the file leaves it open.
        top: Option<Name>;
        /// The top module's inputs: a CSV file with the columns `tick`, `channel` and `value`.
        inputs: Option<Located<FileName>>;
        /// New values for the program's constants, by name.
        constants: Map<Constant>;
        /// How many Timetide ticks to run.
        ticks: Located<u64> => within(0, MAX_TICKS), default(1000);
        /// The frames that one Timetide tick lasts.
        frames_per_tick: u64 => within(1, MAX_TICKS), default(Options::default().frames_per_tick);
        /// Whether all nodes start at once, or each at an offset chosen to fit the delays.
        align: Align => default(Options::default().align);
        /// The frames that a value spends in each node that it passes through.
        hop_frames: Frames => within(0, MAX_FRAMES), default(Options::default().hop_frames);
        /// The frames that a processing element sees on a link beyond its logical latency; -4 on bittide-hardware.
        latency_offset: Located<Frames> => within(-MAX_FRAMES, MAX_FRAMES), default(Frames(0));
        /// The width of a frame; as wide as needed if left out.
        frame_bits: Option<u64> => within(1, MAX_FRAMES);
        /// The most threads on one node.
        threads_per_node: Option<u32> => within(1, MAX_FRAMES);
        /// The greatest load of a node: the sum of duration over period of its threads' tasks.
        max_load: Option<f64> => positive();
        /// The number of routes, which share no link, over which each value is sent.
        routes: u32 => within(1, Options::MOST_ROUTES as i64), default(Options::default().routes as u32);
    }
}

words! { impl Align { Together = "together", Staggered = "staggered" } }

impl ProgramTable {
    /// How the program is to be mapped.
    pub(crate) fn options(&self, pins: Vec<(String, NodeId)>, seed: u64, rules: Rules) -> Options {
        let mut options = Options::default();
        options.frames_per_tick = self.frames_per_tick;
        options.align = self.align;
        options.hop_frames = self.hop_frames;
        options.frame_bits = self.frame_bits;
        options.threads_per_node = self.threads_per_node.map(|threads| threads as usize);
        (options.max_load, options.routes) = (self.max_load, self.routes as usize);
        options.first_release = rules == Rules::FirstRelease;
        (options.pins, options.seed) = (pins, seed);
        options
    }
}
