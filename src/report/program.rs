//! The program's part of a report.

use serde::{Deserialize, Serialize};

use super::range::Range;

/// How the threads were placed on the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Placement {
    /// The scenario's `[mapping]` names every thread.
    Given,
    /// By a search of all placements.
    Exact,
    /// By growth with backtracking, or by simulated annealing.
    Annealed,
}

impl Placement {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Given => "as given",
            Self::Exact => "placed by exact search",
            Self::Annealed => "placed by annealing",
        }
    }
}

/// The first row in which the trace differs from that of the centralised run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceDifference {
    /// The row's tick.
    pub tick: u64,
    /// The row's channel.
    pub channel: Option<String>,
    /// The difference in a sentence.
    pub message: String,
}

/// A distribution of times in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Percentiles {
    /// The shortest time.
    pub min: f64,
    /// The median.
    pub p50: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The longest time.
    pub max: f64,
}

/// The links and nodes whose loss, each on its own, would lose values or threads.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SinglePointsOfFailure {
    /// The sender and the receiver of each link that is on every route of some channel.
    pub links: Vec<[String; 2]>,
    /// The nodes that have threads.
    pub hosts: Vec<String>,
    /// The nodes without threads that are on every route of some channel.
    pub relays: Vec<String>,
}

/// One channel from a thread to another. A channel with several readers has one for each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChannelReport {
    /// The channel's name.
    pub name: String,
    /// Its delay in the program.
    pub delay: u64,
    /// The thread that reads it.
    pub reader: Option<String>,
    /// The nodes from the writer's to the reader's.
    pub route: Option<Vec<String>>,
    /// That route and then its spares.
    #[serde(default)]
    pub routes: Vec<Vec<String>>,
    /// The greatest latency of any value on any route, computed from the logical latencies.
    pub latency: Option<i64>,
    /// How long before they are due its values arrive. Below 0 they are late.
    pub slack: Option<i64>,
    /// The least delay that covers the latency.
    pub smallest_delay: Option<u64>,
    /// The latencies that its values had in the run.
    pub measured_latency: Option<Range<i64>>,
    /// Where `measured_latency` comes from.
    pub latency_source: Option<LatencySource>,
    /// How many values were late.
    pub late: Option<u64>,
    /// How many values were lost.
    pub lost: Option<u64>,
    /// When a link of its route first went down.
    pub hit_s: Option<f64>,
    /// The times that its values took from sending to arrival.
    pub message_latency_s: Option<Range<f64>>,
    /// Its slack over several boots.
    pub boots: Option<ChannelOverBoots>,
}

impl ChannelReport {
    /// Whether it has no route, is late in any boot, or was cut and no spare route made up for it.
    pub(crate) fn is_failing(&self) -> bool {
        let slack = self.boots.map(|boots| boots.worst_slack).or(self.slack);
        let is_spared = self.routes.len() > 1 && self.lost == Some(0);
        slack.is_none_or(|slack| slack < 0) || self.hit_s.is_some() && !is_spared
    }
}

/// Where a channel's measured latency comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LatencySource {
    /// Stamped frames that passed through the frame engine's queues.
    Frames,
    /// The logical latencies of the route's links, added up.
    Counted,
}

impl LatencySource {
    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Frames => "stamped frames",
            Self::Counted => "counted latencies",
        }
    }
}

/// One channel over the boots of `check --boots`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChannelOverBoots {
    /// The least slack of any boot.
    pub worst_slack: i64,
    /// The seed of the boot with the least slack.
    pub worst_seed: u64,
    /// The greatest slack of any boot.
    pub best_slack: i64,
    /// The least delay that covers the latency in every boot.
    pub smallest_delay: u64,
}

/// The same scenario and placement over several seeds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Boots {
    /// The number of boots.
    pub count: usize,
    /// The first boot's seed. The others follow it.
    pub first_seed: u64,
    /// The seeds with which the design fails.
    pub failed_seeds: Vec<u64>,
    /// The fewest frames per tick that work in every boot.
    pub smallest_frames_per_tick: Option<u64>,
}
