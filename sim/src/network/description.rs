//! Nodes, links, drift and events as a user describes them. Each constructor gives the defaults
//! of the public FPGA hardware.

use crate::{Hertz, LinkId, NodeId, Ppm, Seconds};

/// A node and its oscillator.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The name that reports and errors use.
    pub name: String,
    /// The nominal frequency.
    pub frequency: Hertz,
    /// The oscillator's constant error; see [`draw_offset`](crate::draw_offset).
    pub offset: Ppm,
    /// When the node starts. One that starts at 0 has also run, uncorrected, before then.
    pub start: Seconds,
}

impl Node {
    /// A 125 MHz node that runs from the start.
    pub fn new(name: impl Into<String>, offset: Ppm) -> Self {
        Self { name: name.into(), frequency: Hertz(125e6), offset, start: Seconds(0.0) }
    }
}

/// One direction of a cable, ending in an elastic buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The sender.
    pub from: NodeId,
    /// The receiver, which holds the buffer.
    pub to: NodeId,
    /// The time that a frame takes.
    pub latency: Seconds,
    /// The most frames that the buffer holds.
    pub buffer: u32,
    /// The occupancy that centring sets.
    pub fill: u32,
}

impl Link {
    /// A 144 ns link into a half-full buffer of 32 frames.
    pub fn new(from: NodeId, to: NodeId) -> Self {
        Self { from, to, latency: Seconds(144e-9), buffer: 32, fill: 16 }
    }
}

/// The parts of an oscillator's error that change. They add to each other and to the offset.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Drift {
    /// The change in each second.
    pub ramp: Ppm,
    /// A random walk's standard deviation after one second.
    pub wander: Ppm,
    /// A sine's amplitude and period; it rises from 0 at time 0.
    pub thermal: Option<(Ppm, Seconds)>,
    /// A recording in order of time: linear between its points, constant outside them.
    pub trace: std::sync::Arc<[(Seconds, Ppm)]>,
}

/// Something that happens to the network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// When it happens.
    pub at: Seconds,
    /// What happens.
    pub change: Change,
}

/// What an [`Event`] does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// The oscillator's constant error takes a new value.
    Offset(NodeId, Ppm),
    /// The node stops, and its links go down with it.
    Stop(NodeId),
    /// The node starts afresh, after stopping if it runs: its count is 0 and its controller new.
    /// Its links return, and are centred once all of them are stable. It takes no further part in
    /// a program.
    Reboot(NodeId),
    /// The link's latency moves linearly to a new value.
    Latency {
        /// The link.
        link: LinkId,
        /// The new latency.
        to: Seconds,
        /// How long the change takes.
        over: Seconds,
    },
    /// The link goes down, and loses the frames on it and in its buffer.
    Down(LinkId),
    /// The link returns, and is centred anew.
    Up(LinkId),
}
