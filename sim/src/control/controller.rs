//! The interface of a control law that is asked at every sample.

use diagnostics::Place;

use crate::{Frames, NodeId, Ppm, Seconds};

/// What a [`Controller`] is shown.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// The node that takes the sample.
    pub node: NodeId,
    /// The sample's number, from 0.
    pub index: u64,
    /// The simulated time.
    pub time: Seconds,
    /// The sum of the readings of the live links, each times its weight. The built-in laws act on it.
    pub sum: f64,
    /// The counters of the node's live incoming links, in the order of the links' ids. Noisy
    /// readings are rounded to whole frames.
    pub counters: &'a [Frames],
    /// All of the node's incoming links, live or not, in the order of their ids.
    pub links: &'a [LinkReading],
    /// The most links into any node of the network, and at least 1.
    pub degree: usize,
    /// The position in `links` of the link from the node's parent, in a breadth-first spanning tree
    /// of the links that have a weight. A root has none.
    pub parent: Option<usize>,
    /// The number of links from the root of that tree to the node.
    pub depth: u32,
    /// The greatest depth of any node.
    pub height: u32,
    /// The nominal time between samples.
    pub interval: Seconds,
    /// The correction that the previous sample led to, after steps and range.
    pub correction: Ppm,
}

/// One incoming link in a [`Sample`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkReading {
    /// The node at the other end.
    pub sender: NodeId,
    /// Whether the link is up.
    pub live: bool,
    /// The counter in frames, with noise; 0 while the link is down.
    pub counter: f64,
    /// The counter's share in the sum.
    pub weight: f64,
}

/// A control law of your own. Steps, range and delay apply to it as to the built-in laws.
pub trait Controller: Send {
    /// The correction that the node wants after this sample.
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm;

    /// Whether the law may be asked ahead of time, which is several times as fast and uses all cores.
    ///
    /// Such a law shares nothing with those of other nodes. It may be asked about its latest sample
    /// again, with other readings, and must then answer as if for the first time. That holds of any
    /// law without state, and [`Repeatable`](crate::Repeatable) arranges it for one with. Any other
    /// law is asked once about each sample, and all nodes' samples come in the order of time.
    fn is_repeatable(&self) -> bool {
        false
    }
}

/// Like a [`Controller`], but it may fail with a message, which ends the run. So does a correction
/// that is not finite.
pub type FallibleController = Box<dyn FnMut(Sample<'_>) -> Result<Ppm, String> + Send>;

/// The failure of a node's control law.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LawFailure {
    /// The node.
    pub node: NodeId,
    /// The number of its sample, from 0.
    pub sample: u64,
    /// What went wrong.
    pub cause: String,
    /// Where it went wrong, in a law that is written in Timetide.
    pub place: Option<Place>,
}

/// The cause of a failure, for a wanted correction that is not finite.
pub(super) fn not_finite(ppm: f64) -> String {
    format!("the wanted `ppm` is {ppm}, which is not a finite number")
}
