//! How a run is carried out, and what is recorded of it.

use std::sync::Arc;

use crate::{Frames, LinkId, Lsn, Moment, NodeId, Seconds, When};

/// How a network is run. The default boots it, centres it once it has settled, and stops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The source of every random stream.
    pub seed: u64,
    /// The least time to simulate. The [`Rules`] say when a run without one ends.
    pub duration: Option<Seconds>,
    /// The rules for settling and for the span that is judged.
    pub rules: Rules,
    /// How far the [`Outlook`](crate::Outlook) reaches beyond centring, the last event or the
    /// program's end, whichever is last. Without it there is no outlook.
    pub lifetime: Option<Seconds>,
    /// The time by which the network must have settled. Without it the [`Rules`] say how long a
    /// run waits.
    pub timeout: Option<Seconds>,
    /// Which engine counts the frames.
    pub engine: Engine,
    /// How the network boots.
    pub procedure: Procedure,
    /// The margin with which the boot is [groomed](crate::grooming) as its buffers are centred.
    pub groom: Option<u32>,
    /// The [LSN](crate::Simulation::lsn) of an earlier boot with the same margin, to which this one
    /// is brought. Without it the boot is its own target.
    pub groom_target: Option<Arc<Lsn>>,
    /// The frames that a program sees on each link beyond its logical latency. The program must be
    /// mapped on an LSN that is [lengthened](Lsn::lengthened) by as much.
    pub latency_offset: Frames,
    /// Values to read for [`Outcome::answers`](crate::Outcome::answers), in order of time. A run
    /// without a duration lasts until the last.
    pub queries: Arc<[Query]>,
    /// When the buffers are centred and a program may start.
    pub recenter: Moment,
    /// How many frames a stable counter may stray from its reference.
    pub margin: u32,
    /// For how long a counter must stay within the margin to be stable.
    pub window: Seconds,
    /// Whether to record [`Outcome::series`](crate::Outcome::series).
    pub series: bool,
    /// What the series must keep, besides what it chooses itself.
    pub focus: Focus,
    /// Whether to record occupancy percentiles and their distribution.
    pub percentiles: bool,
    /// A stretch of the run to report frame by frame to [`Observer::wave`](crate::Observer::wave).
    pub waves: Option<WaveWindow>,
    /// Whether buffers neither overflow nor run empty, to find the depth that a design needs.
    pub bottomless: bool,
    /// The [`Outcome::work`](crate::Outcome::work) at which the run is interrupted.
    pub work_limit: Option<f64>,
    /// Tells how many more bytes of memory the run may take, if that is known. A run that is
    /// estimated to need more is refused before it takes any. Small runs do not ask.
    pub available_memory: fn() -> Option<u64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 1,
            duration: None,
            rules: Rules::FirstRelease,
            lifetime: None,
            timeout: None,
            engine: Engine::Auto,
            procedure: Procedure::Ideal,
            groom: None,
            groom_target: None,
            latency_offset: Frames(0),
            queries: Arc::default(),
            recenter: Moment::Settled,
            margin: 4,
            window: Seconds(2.0),
            series: false,
            focus: Focus::default(),
            percentiles: false,
            waves: None,
            bottomless: false,
            work_limit: None,
            available_memory: || None,
        }
    }
}

/// The part of a run that a [`Series`](crate::Series) keeps in any case.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Focus {
    /// Links to follow, however large the network.
    pub links: Vec<LinkId>,
    /// Nodes to follow, likewise.
    pub nodes: Vec<NodeId>,
    /// The start and the end of a range of time that gets stretches enough for a plot of its own.
    pub range: [Option<When>; 2],
}

/// How a network boots.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Procedure {
    /// All links come up at once, and all buffers are centred at one instant.
    Ideal,
    /// That of bittide-hardware's firmware. Each node centres its buffers until its own links are
    /// stable, and halts if one leaves the margin after that.
    Firmware {
        /// Each link comes up at a time of its own, drawn within this.
        stagger: Seconds,
    },
}

/// A request for one value at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Query {
    /// When to read it.
    pub time: Seconds,
    /// What to read.
    pub quantity: Quantity,
}

/// What a [`Query`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    /// A link's counter, in frames.
    Counter(LinkId),
    /// A node's frequency, in ppm from nominal.
    Frequency(NodeId),
}

/// The rules for when a network has settled, and over which span it is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rules {
    /// Those of scenario format 1. A run ends as soon as the network has settled, its events have
    /// happened and its program has ended. It waits 60 s for settling, and a failure that the
    /// outlook foresees is no fault.
    FirstRelease,
    /// A run waits while the network converges, goes on after centring until the transients have
    /// died, and is judged over [`Settings::lifetime`]. A [`Settings::duration`] that ends after
    /// centring takes the lifetime's place.
    Lifetime,
}

/// The choice of engine. All but [`Engine::Fluid`] are exact, and give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The phase engine, except in a waveform window. A program's frames travel through
    /// queues in which runs of empty frames are only counted.
    Auto,
    /// One event per control sample.
    Phase,
    /// One event per tick, for the whole run.
    Frame,
    /// The fluid model, which has neither whole frames nor samples, for the whole run. Its
    /// figures are predictions, and it carries no program.
    Fluid,
}

/// The stretch of a run, and the nodes, to look at closely.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveWindow {
    /// When it opens; [`Moment::Settled`] stands for the centring instant, if there is one.
    pub from: Moment,
    /// How long it stays open.
    pub length: Seconds,
    /// The nodes whose ticks, corrections, buffers and sends are reported.
    pub nodes: Vec<NodeId>,
}

impl WaveWindow {
    /// A window on the given nodes.
    pub fn new(from: Moment, length: Seconds, nodes: Vec<NodeId>) -> Self {
        Self { from, length, nodes }
    }
}
