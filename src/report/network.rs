//! The network's part of a report: nodes, links, totals and the prediction.

use serde::{Deserialize, Serialize};

use super::range::Range;

/// What carries the frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PlatformKind {
    /// Clocks that are steered by the occupancy of elastic buffers.
    #[default]
    Bittide,
    /// Finite FIFO platforms: free-running nodes that stall when a queue is empty or full.
    Ffp,
    /// Stated logical latencies, without clocks.
    Logical,
}

impl PlatformKind {
    /// The platform as a scenario names it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Bittide => "bittide",
            Self::Ffp => "ffp",
            Self::Logical => "logical",
        }
    }
}

/// Counts and extremes over all nodes and links, however many of them a report lists.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// The number of nodes.
    pub nodes: usize,
    /// The number of links, one for each direction.
    pub links: usize,
    /// The nodes' frequencies at the end, from nominal.
    pub final_ppm: Option<Range<f64>>,
    /// The extremes of all counters.
    pub counter: Option<Range<i64>>,
    /// The extremes of all buffers since centring.
    pub occupancy: Option<Range<i32>>,
}

/// One node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NodeReport {
    /// The node's name.
    pub name: String,
    /// Its oscillator's constant error at the start.
    pub offset_ppm: Option<f64>,
    /// Its frequency at the end, from nominal.
    pub final_ppm: Option<f64>,
    /// Under the firmware's boot, when all its links were stable and it stopped centring them.
    pub stable_s: Option<f64>,
    /// Its ticks, or on FFP its firings.
    pub ticks: Option<u64>,
    /// Its ticks divided by the simulated time.
    pub rate_hz: Option<f64>,
    /// On FFP, the clock edges at which it could not fire.
    pub stalls: Option<u64>,
}

/// One direction of a cable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkReport {
    /// The sender.
    pub from: String,
    /// The receiver, which has the buffer.
    pub to: String,
    /// The physical latency at the end of the run.
    pub latency_s: Option<f64>,
    /// The logical latency, as stated or as captured at the latest centring.
    pub logical_latency: Option<i64>,
    /// The buffer's depth.
    pub buffer: Option<u32>,
    /// The occupancy to which the buffer is centred.
    pub fill: Option<u32>,
    /// How far the sender was ahead of the receiver.
    pub counter: Option<Counter>,
    /// How full the buffer was since centring.
    pub occupancy: Option<Occupancy>,
}

/// A link's counter over a run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counter {
    /// The least value.
    pub min: i64,
    /// The greatest value.
    pub max: i64,
    /// The value at the end.
    pub r#final: i64,
}

/// A buffer's occupancy since centring.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Occupancy {
    /// The least occupancy.
    pub min: i32,
    /// The greatest occupancy.
    pub max: i32,
    /// The median over the control samples.
    pub p50: Option<i32>,
    /// The 99th percentile over the control samples.
    pub p99: Option<i32>,
    /// The occupancy at the end.
    pub r#final: i32,
}

/// What linear theory expects of the network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PredictionReport {
    /// The frequency at which all nodes end, from nominal.
    pub final_ppm: Option<f64>,
    /// The second smallest eigenvalue of the Laplacian.
    pub algebraic_connectivity: Option<f64>,
    /// The time in which the slowest disturbance falls by a factor of e.
    pub time_constant_s: Option<f64>,
    /// The final counter of each link that the report lists, in the same order.
    pub links: Option<Vec<PredictedCounter>>,
    /// By node and node, the resistance between them if each cable were 1 Ω.
    pub resistance_distances: Option<Vec<Vec<f64>>>,
    /// The kinds of the warnings that the prediction gave.
    pub warnings: Vec<String>,
    /// Why figures are missing.
    pub omissions: Vec<String>,
}

/// The value at which theory expects a link's counter to end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PredictedCounter {
    /// The sender.
    pub from: String,
    /// The receiver.
    pub to: String,
    /// The counter, in frames.
    pub counter: f64,
}
