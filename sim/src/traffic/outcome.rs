//! What running a program found.

use tt_lang::{RuntimeError, Type};

use crate::{Frames, LinkId, Seconds};

/// The most characters of a value that a message shows.
const SHOWN_CHARACTERS: usize = 60;

/// The result of running a program on a network.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProgramOutcome {
    /// The ticks that every thread completed. A fault, a stopped node, a run-time error or an
    /// interruption makes them fewer than were asked for.
    pub ticks: u64,
    /// The ticks that each thread completed. A node that stops halts only its own.
    pub thread_ticks: Vec<u64>,
    /// The rows of the trace.
    pub values: u64,
    /// The channels, indexed as in the program.
    pub channels: Vec<ChannelOutcome>,
    /// Where the trace first differs from the centralised one, within the ticks that were run.
    pub difference: Option<Difference>,
    /// The run-time error that ended the program.
    pub error: Option<RuntimeError>,
    /// Each time of flight with its share of the values that crossed a link.
    pub flight_times: Vec<(Seconds, f64)>,
    /// The times of flight as percentiles; none without clocks.
    pub flight: Option<Flight>,
}

/// What became of one channel's values.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ChannelOutcome {
    /// How many values were sent.
    pub values: u64,
    /// The least and greatest latency, from the stamps of the values that arrived by the last tick.
    pub latency: Option<(Frames, Frames)>,
    /// Where the latencies of the route's links, and so `latency`, come from.
    pub latency_source: LatencySource,
    /// The first link of the route on which a stamped frame did not take the expected latency.
    pub mismatch: Option<LatencyMismatch>,
    /// How many values had not arrived when they were due, and were not lost.
    pub late: u64,
    /// The first late value.
    pub first_late: Option<Late>,
    /// How many values met a link that was down on each of their routes, or had no route or slot.
    pub lost: u64,
    /// The first time that a link of any route went down.
    pub outage: Option<Outage>,
    /// The first tick at which the channel carried `true`, if it is a property.
    pub violated: Option<u64>,
    /// The shortest and longest time of flight.
    pub flight: Option<(Seconds, Seconds)>,
}

/// What a channel's latency rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LatencySource {
    /// A stamped frame has passed through the frame engine's queue of every link on the route.
    Frames,
    /// The latencies were stated or captured, and added up. That is so on the logical and FFP
    /// platforms, within a node, and on routes beyond the budget for measuring.
    #[default]
    Counted,
}

/// A link whose measured logical latency is not the one that the mapping was judged on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LatencyMismatch {
    /// The link.
    pub link: LinkId,
    /// When the stamped frame was sent.
    pub time: Seconds,
    /// The latency that was captured when the link's buffer was centred.
    pub expected: Frames,
    /// The receiver's count at taking the frame, less the frame's stamp.
    pub measured: Frames,
}

/// A value that was late.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Late {
    /// The tick at which the value was sent.
    pub sent: u64,
    /// The tick from which it should have been readable.
    pub due: u64,
    /// The tick from which it was readable; none if the run ended first.
    pub received: Option<u64>,
    /// The value as JSON, cut short if it is long.
    pub value: String,
}

/// A link that went down under a channel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outage {
    /// The link.
    pub link: LinkId,
    /// When it went down.
    pub time: Seconds,
    /// The tick at which the first lost value was sent, if any was lost.
    pub first_lost: Option<u64>,
}

/// The time from a writer's tick until the whole value is at the reader's node. A channel's first
/// 4096 values are all timed, and after them an ever thinner sample.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flight {
    /// The shortest time.
    pub min: Seconds,
    /// The median.
    pub p50: Seconds,
    /// The 99th percentile.
    pub p99: Seconds,
    /// The longest time.
    pub max: Seconds,
}

/// The first place at which a trace and the centralised one differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The tick of sending.
    pub tick: u64,
    /// The channel's index; none if only one of the runs ends with an error there.
    pub channel: Option<usize>,
    /// What each run has there, as a sentence.
    pub message: String,
}

/// A value as JSON, cut short if it would swamp a message.
pub(super) fn abridged(ty: &Type, value: &[u64]) -> String {
    let text = ty.json(value);
    text.char_indices()
        .nth(SHOWN_CHARACTERS)
        .map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}
