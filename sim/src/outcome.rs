//! What a run found.

use crate::grooming::GroomedBoot;
use crate::{
    Caution, Change, Event, Fault, FaultKind, Frames, Outlook, Ppm, Seconds, Series, Unsettled,
};

/// The result of running a network.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The time that was simulated.
    pub simulated: Seconds,
    /// When all links were first stable at once.
    pub settled: Option<Seconds>,
    /// When the buffers were centred.
    pub recentered: Option<Seconds>,
    /// Under the firmware's boot, by node: when it handed over. Otherwise empty.
    pub hand_overs: Vec<Option<Seconds>>,
    /// What grooming took, if the settings ask for it and the boot got that far.
    pub groomed: Option<GroomedBoot>,
    /// The value for each of [`Settings::queries`](crate::Settings) that the run reached; none for
    /// a link that was down or a node that had stopped.
    pub answers: Vec<Option<f64>>,
    /// Whether the observer ended the run early.
    pub interrupted: bool,
    /// What went wrong, in order of time.
    pub faults: Vec<Fault>,
    /// What became of each of [`Network::scheduled`](crate::Network::scheduled).
    pub events: Vec<EventOutcome>,
    /// When the program ended, if one ran.
    pub program_end: Option<Seconds>,
    /// The nodes, by id.
    pub nodes: Vec<NodeOutcome>,
    /// The links, by id.
    pub links: Vec<LinkOutcome>,
    /// The course of the run, if it was asked for.
    pub series: Series,
    /// Each occupancy with its share of the samples of all links, if percentiles were asked for.
    pub occupancy_shares: Vec<(Frames, f64)>,
    /// For how long real buffers were simulated on an exact engine.
    pub tested: Seconds,
    /// From when to when the fluid model stood in for the exact engines, if it did.
    pub on_fluid_model: Option<[Seconds; 2]>,
    /// The buffers after the simulated time, if [`Settings::lifetime`](crate::Settings) is set.
    pub outlook: Option<Outlook>,
    /// Why the run stopped waiting, if it ended with [`FaultKind::NotSettled`].
    pub unsettled: Option<Unsettled>,
    /// What the user should know although it is no fault.
    pub cautions: Vec<Caution>,
    /// The buffer depth, centred half full, that the whole judged span needs. It is unknown if
    /// the buffers were never centred, or a fault or an interruption cut the span short.
    pub needed_depth: Option<u32>,
    /// What the run cost, in samples of a link or node. Steps of the fluid model count as the
    /// samples that take about as long.
    pub work: f64,
}

impl Outcome {
    /// The events that happened, each with its time, in the order that they were added.
    pub fn happened(&self) -> impl Iterator<Item = Event> + '_ {
        self.events.iter().filter_map(|it| Some(Event { at: it.time?, change: it.change }))
    }

    /// Whether the last fault, seen or foreseen, is an overflow or an underflow.
    pub fn ends_in_spill(&self) -> bool {
        let last = self.faults.last().map(|fault| &fault.kind);
        matches!(last, Some(FaultKind::Overflow(_) | FaultKind::Underflow(_)))
    }

    /// Whether the run reached its end with no fault but the outages that its events are.
    pub fn holds(&self) -> bool {
        !self.interrupted && self.faults.iter().all(|it| matches!(it.kind, FaultKind::LinkDown(_)))
    }
}

/// What became of an event.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EventOutcome {
    /// What was to happen.
    pub change: Change,
    /// When it happened, if the run got that far.
    pub time: Option<Seconds>,
    /// Whether it changed anything. Bringing up a link that is up does not, for instance.
    pub has_effect: bool,
    /// For a reboot: whether the node was running, and so was stopped first.
    pub stops_node: bool,
    /// For a reboot after centring: when the node's links were stable and centred again.
    pub rejoined: Option<Seconds>,
}

impl EventOutcome {
    /// An event that has yet to happen.
    pub(crate) fn new(change: Change) -> Self {
        Self { change, time: None, has_effect: false, stops_node: false, rejoined: None }
    }
}

/// A node at the end of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeOutcome {
    /// Its frequency's deviation from nominal; none if it is not running.
    pub frequency: Option<Ppm>,
    /// How often it has ticked since it last started or, on FFP, fired.
    pub ticks: u64,
    /// On FFP, the clock edges at which it could not fire.
    pub stalls: u64,
    /// When it last rebooted.
    pub rebooted: Option<Seconds>,
}

/// A link at the end of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkOutcome {
    /// Its latency, which events may have changed.
    pub latency: Seconds,
    /// Its logical latency at its latest centring.
    pub logical_latency: Option<Frames>,
    /// Its counter.
    pub counter: Extent,
    /// Its occupancy, once centred.
    pub occupancy: Option<Occupancy>,
}

impl LinkOutcome {
    /// A key that is least for the worst link: the frames by which a buffer of this depth stayed
    /// within its limits, and then how far the counter went, negated.
    pub fn margin(&self, depth: u32) -> (i64, i64) {
        let room = |it: Occupancy| i64::from(it.min).min(i64::from(depth) - i64::from(it.max));
        (self.occupancy.map_or(i64::MAX, room), -self.counter.max.0.max(-self.counter.min.0))
    }
}

/// The extremes of a counter over the control samples and its value at the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// The least value.
    pub min: Frames,
    /// The greatest value.
    pub max: Frames,
    /// The value at the end of the run, or when the link last went down.
    pub last: Frames,
}

/// A buffer's occupancy over the control samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occupancy {
    /// The least value.
    pub min: i32,
    /// The greatest value.
    pub max: i32,
    /// The value at the end of the run, or when the link last went down.
    pub last: i32,
    /// The median and the 99th percentile, if they were asked for.
    pub percentiles: Option<[i32; 2]>,
}
