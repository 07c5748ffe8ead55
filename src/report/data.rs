//! The top level of a report.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::event::{EventReport, PropertyReport};
use super::hardware::{GroomingReport, Measured};
use super::network::{LinkReport, NodeReport, PlatformKind, PredictionReport, Totals};
use super::problem::{Outlook, Problem, Remedy};
use super::program::{
    Boots, ChannelReport, Percentiles, Placement, SinglePointsOfFailure, TraceDifference,
};
use super::range::Range;
use super::recording::Recording;

/// What a run says of a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No problem was found.
    Holds,
    /// There is at least one problem.
    Fails,
    /// The work was cancelled, so it shows neither.
    Interrupted,
}

/// The verdict on a design and its figures: the content of `report.json`.
///
/// A field that does not apply is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of the report's format.
    pub format: u32,
    /// Whether the design holds: there are no problems, and the run was not interrupted.
    pub ok: bool,
    /// Whether the run was cancelled.
    pub interrupted: bool,
    /// What carried the frames.
    pub platform: PlatformKind,
    /// The scenario's seed.
    pub seed: u64,
    /// When the run ended.
    pub simulated_s: Option<f64>,
    /// When the network settled.
    pub settled_s: Option<f64>,
    /// When the buffers were centred.
    pub recentered_s: Option<f64>,
    /// For how long real buffers were simulated exactly.
    pub tested_s: Option<f64>,
    /// The part of the simulated time for which the fluid model stood in for the exact engines.
    pub fluid_s: Option<Range<f64>>,
    /// Whether the whole run was on the fluid model, so that every figure is a prediction.
    #[serde(default)]
    pub predicted: bool,
    /// What the fluid model predicts for the time after the run.
    pub outlook: Option<Outlook>,
    /// Why the design fails.
    pub problems: Vec<Problem>,
    /// If links went down: whether nothing else went wrong.
    pub rest_held: Option<bool>,
    /// What became of each of the scenario's events.
    #[serde(default)]
    pub events: Vec<EventReport>,
    /// What to change so that the design holds, in words.
    pub advice: Vec<String>,
    /// The advice that can be applied with `--set`.
    #[serde(default)]
    pub remedies: Vec<Remedy>,
    /// What is doubtful about the design.
    pub warnings: Vec<String>,
    /// What reading the topology tidied up.
    pub notes: Vec<String>,
    /// Whether the mapping is compatible; over several boots, in every one that was centred.
    pub compatible: Option<bool>,
    /// Whether the trace equals that of the centralised run.
    pub trace_matches_reference: Option<bool>,
    /// Where the two traces first differ.
    pub trace_difference: Option<TraceDifference>,
    /// What became of each property of a program that ran.
    pub properties: Option<Vec<PropertyReport>>,
    /// The ticks that every thread completed.
    pub ticks_run: Option<u64>,
    /// The rows of the trace.
    pub values_sent: Option<u64>,
    /// How the threads were placed.
    pub placement: Option<Placement>,
    /// The length of a tick.
    pub frames_per_tick: Option<u64>,
    /// The slowest nominal frequency in use, divided by the length of a tick.
    pub tick_rate_hz: Option<f64>,
    /// The shortest tick that works.
    pub smallest_frames_per_tick: Option<u64>,
    /// The rate of the shortest tick that works.
    pub highest_tick_rate_hz: Option<f64>,
    /// The time from sending to arrival, over the values that crossed a link.
    pub message_latency_s: Option<Percentiles>,
    /// Each thread's name and its node's, in the program's order.
    #[serde(default, with = "super::ordered_map")]
    pub mapping: Option<Vec<(String, String)>>,
    /// Each node's name, and its own count at which it runs tick 0.
    #[serde(default, with = "super::ordered_map")]
    pub starts: Option<Vec<(String, i64)>>,
    /// Each node that has threads, and their total load.
    #[serde(default, with = "super::ordered_map")]
    pub loads: Option<Vec<(String, f64)>>,
    /// The ticks after which the calendar repeats.
    pub calendar_ticks: Option<u64>,
    /// The single failures that the mapping does not survive.
    pub single_points_of_failure: Option<SinglePointsOfFailure>,
    /// The channels from one thread to another.
    pub channels: Option<Vec<ChannelReport>>,
    /// What checking several boots found.
    pub boots: Option<Boots>,
    /// The margin and the depth that grooming needs.
    pub grooming: Option<GroomingReport>,
    /// How far the run is from the scenario's measurement.
    pub measured: Option<Measured>,
    /// Counts and extremes over all nodes and links.
    pub totals: Totals,
    /// Whether `nodes` or `links` lists only some.
    pub summarised: bool,
    /// Every node, or of very many an even choice.
    pub nodes: Vec<NodeReport>,
    /// Every link, or of very many the worst.
    pub links: Vec<LinkReport>,
    /// What linear theory expects.
    pub prediction: Option<PredictionReport>,
    #[serde(skip)]
    pub(crate) overview: Unserialised<Overview>,
    /// What the plots and the other files are made from. A report read from JSON has none.
    #[serde(skip)]
    pub(crate) recording: Unserialised<Option<Arc<Recording>>>,
}

impl Report {
    /// The version of the format that is written.
    pub(crate) const FORMAT: u32 = 1;

    /// Whether the design holds, fails or was not judged to the end.
    pub fn verdict(&self) -> Verdict {
        match self.problems.is_empty() {
            _ if self.interrupted => Verdict::Interrupted,
            true => Verdict::Holds,
            false => Verdict::Fails,
        }
    }

    /// The greatest load of any node.
    pub(crate) fn busiest_load(&self) -> Option<f64> {
        self.loads.iter().flatten().map(|&(_, load)| load).reduce(f64::max)
    }

    /// The channel with the least slack, and that slack.
    pub(crate) fn tightest_channel(&self) -> Option<(&ChannelReport, i64)> {
        let slacks = self.channels.iter().flatten().filter_map(|it| Some((it, it.slack?)));
        slacks.min_by_key(|&(_, slack)| slack)
    }
}

/// Figures that the summary and the page show and `report.json` lacks. The views of a report that
/// was read from JSON leave them out.
#[derive(Clone, Default)]
pub(crate) struct Overview {
    /// Whether the scenario asks that the buffers are never centred.
    pub(crate) is_never_centred: bool,
    pub(crate) final_counters: Option<Range<i64>>,
    pub(crate) predicted_counters: Option<Range<i64>>,
    pub(crate) buffer_depths: Option<Range<u32>>,
    /// On FFP, the nodes' firings per second, and the shares of their clock edges that stalled.
    pub(crate) firings: Option<(Range<f64>, Range<f64>)>,
    /// Each thread's load, in the order of the mapping.
    pub(crate) thread_loads: Vec<f64>,

    /// The positions in `links` of the worst links. If it is empty, `links` gives the order.
    pub(crate) worst_links: Vec<usize>,
}

/// A part of a report that is not in its JSON, and so does not count when reports are compared.
#[derive(Clone, Default)]
pub(crate) struct Unserialised<T>(pub(crate) T);

impl<T> PartialEq for Unserialised<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for Unserialised<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("..")
    }
}
