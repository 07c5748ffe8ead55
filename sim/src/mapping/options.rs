//! How a program is to be mapped.

use super::error::{Error, at_most, require, within_limit};
use super::workload::Workload;
use crate::{Frames, Lsn, NodeId};

/// The most frames that a node may hold a value before passing it on.
const HOP_LIMIT: i64 = 1 << 32;
/// The most words in one value.
const WORD_LIMIT: u64 = 1 << 24;

/// How a program is to be mapped. The default leaves every thread free, at one frame per tick.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The frames in one Timetide tick.
    pub frames_per_tick: u64,
    /// How the nodes' start counts are chosen.
    pub align: Align,
    /// The frames that a value spends in each node that it passes through.
    pub hop_frames: Frames,
    /// The width of a frame; without one, a frame is as wide as it needs to be.
    pub frame_bits: Option<u64>,
    /// The most threads on one node.
    pub threads_per_node: Option<usize>,
    /// Thread names, in which `*` matches any text, and the nodes that those threads must be on.
    /// An exact name beats a pattern, and a more specific pattern beats a looser one.
    pub pins: Vec<(String, NodeId)>,
    /// The source of the annealer's random numbers.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            frames_per_tick: 1,
            align: Align::Together,
            hop_frames: Frames(0),
            frame_bits: None,
            threads_per_node: None,
            pins: vec![],
            seed: 1,
        }
    }
}

/// How the nodes' start counts are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Align {
    /// Each node starts at its origin.
    Together,
    /// Each node starts as soon after its origin as lets every channel be on time.
    Staggered,
}

impl Options {
    pub(super) fn validate(&self, lsn: &Lsn, workload: &Workload) -> Result<(), Error> {
        let Workload { threads, channels } = workload;
        require(self.frames_per_tick > 0, "frames_per_tick must be at least 1")?;
        require(self.hop_frames.0 >= 0, "hop_frames must not be negative")?;
        require(self.frame_bits != Some(0), "frame_bits must be at least 1")?;
        require(self.threads_per_node != Some(0), "threads_per_node must be at least 1")?;
        require(lsn.node_count() > 0 || threads.is_empty(), "the network has no nodes")?;
        let pins_exist = self.pins.iter().all(|(_, node)| node.index() < lsn.node_count());
        require(pins_exist, "a thread is pinned to a node outside the network")?;
        let loads_sound = threads.iter().all(|it| it.load.is_finite() && it.load >= 0.0);
        require(loads_sound, "a thread's load must be finite and not negative")?;
        within_limit(self.frames_per_tick.into(), || "frames_per_tick".into())?;
        at_most(self.hop_frames.0 as u128, HOP_LIMIT as u64, || "hop_frames".into())?;
        for (writer, reader, channel) in
            channels.iter().filter_map(|it| it.ends().map(|(writer, reader)| (writer, reader, it)))
        {
            let name = &channel.name;
            require(writer.max(reader) < threads.len(), "a channel ends outside the workload")?;
            let frames = i128::from(channel.delay) * i128::from(self.frames_per_tick);
            within_limit(frames, || format!("the delay of `{name}` in frames"))?;
            let words = channel.words(self.frame_bits).into();
            at_most(words, WORD_LIMIT, || format!("the number of words in a value of `{name}`"))?;
        }
        Ok(())
    }
}
