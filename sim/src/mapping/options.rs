//! How a program is to be mapped.

use super::error::{Error, at_most, require, within_limit};
use super::workload::{Channel, Workload};
use crate::{Frames, Lsn, NodeId};

/// The most frames that a node may hold a value before passing it on.
const HOP_LIMIT: i64 = 1 << 32;
/// The most words in one value.
const WORD_LIMIT: u64 = 1 << 24;

/// The share by which a sum of loads may exceed a limit through rounding alone.
const LOAD_ROUNDING: f64 = 1e-9;

/// Whether a load is above a limit by more than the rounding of its sum.
pub(super) fn exceeds(load: f64, limit: f64) -> bool {
    load > limit * (1.0 + LOAD_ROUNDING)
}

/// How a program is to be mapped. The default leaves every thread free, at one frame per tick.
#[derive(Clone, Debug, PartialEq)]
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
    /// The number of routes, which share no link, over which each value is sent.
    pub routes: usize,
    /// The greatest total load of the threads on one node.
    pub max_load: Option<f64>,
    /// Whether to give the placements and calendars of scenario format 1: threads are not spread,
    /// no placement is grown by backtracking, a calendar lasts one tick, and no route is a detour.
    pub first_release: bool,
}

// No plan is made with a `max_load` that is not a number.
impl Eq for Options {}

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
            routes: 1,
            max_load: None,
            first_release: false,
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
    /// The greatest value of `routes`.
    pub const MOST_ROUTES: usize = 8;

    pub(super) fn validate(&self, lsn: &Lsn, workload: &Workload) -> Result<(), Error> {
        let Workload { threads, channels } = workload;
        require(self.frames_per_tick > 0, "frames_per_tick must be at least 1")?;
        require(self.hop_frames.0 >= 0, "hop_frames must not be negative")?;
        require(self.frame_bits != Some(0), "frame_bits must be at least 1")?;
        require(self.threads_per_node != Some(0), "threads_per_node must be at least 1")?;
        require(self.routes > 0, "routes must be at least 1")?;
        at_most(self.routes as u128, Self::MOST_ROUTES as u64, || "routes".into())?;
        require(self.max_load.is_none_or(|it| it > 0.0), "max_load must be above 0")?;
        let copies_sound = channels.iter().enumerate().all(|(index, copy)| {
            let is_like = |it: &Channel| {
                (it.writer, it.bits, &it.sends, it.copy_of)
                    == (copy.writer, copy.bits, &copy.sends, None)
            };
            copy.copy_of.is_none_or(|source| source < index && is_like(&channels[source]))
        });
        require(
            copies_sound,
            "a copy must follow its channel, with the same writer, size and sends",
        )?;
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
