//! What a run leaves besides its figures: the material for the plots and the other files.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::fs::File;
use std::sync::{Arc, Mutex};

use sim::mapping::{Plan, Workload};
use sim::predict::Prediction;
use sim::{
    ChannelOutcome, Fault, FaultKind, Frames, Hertz, LinkId, Lsn, NodeId, Outcome, Query, Seconds,
};

use super::range::Range;
use crate::scenario::{Design, Platform};
use crate::signals::Signals;
use crate::thinned_series::ThinnedSeries;

/// A scenario and what the engines gave for it.
pub(crate) struct Recording {
    pub(crate) scenario: Design,
    /// Empty on the logical platform, which has no physics.
    pub(crate) outcome: Outcome,
    /// Each node's first count after the centring instant, if that was asked for.
    pub(crate) origins: Vec<Frames>,
    /// The levels of the links in the wave window, if one was recorded.
    pub(crate) window: Option<BTreeMap<LinkId, ThinnedSeries>>,
    pub(crate) prediction: Option<Prediction>,
    /// The program's mapping and run, if the network got as far as that.
    pub(crate) program: Option<ProgramRecording>,
    /// The logical latencies at centring, if a schedule or the grooming of later boots needs them.
    pub(crate) lsn: Option<Arc<Lsn>>,
    /// The logical latencies, if the mapping is not compatible with them.
    pub(crate) failed_lsn: Option<Lsn>,
    /// The trace and the waveforms, if the run recorded what the output folder needs.
    pub(crate) streamed_files: Option<StreamedFiles>,
}

/// The files that were written during a run, by name and still open. Whoever reads one holds the
/// lock, because reading moves the file's position.
pub(crate) type StreamedFiles = Mutex<BTreeMap<&'static str, File>>;

/// A program's mapping, and what the plots show of its run.
pub(crate) struct ProgramRecording {
    pub(crate) workload: Workload,
    pub(crate) plan: Plan,
    /// For each of the report's channels, its position in the program.
    pub(crate) channel_indices: Vec<usize>,
    /// Each time from sending to arrival, with its share of the values that crossed a link.
    pub(crate) message_latencies: Vec<(Seconds, f64)>,
    /// What became of each channel's values, if the program ran.
    pub(crate) deliveries: Vec<ChannelOutcome>,
    /// What the plots keep of the trace, if one was written.
    pub(crate) signals: Option<Signals>,
}

/// A measured value beside the simulated one.
#[derive(Clone, Copy)]
pub(crate) struct Compared {
    pub(crate) query: Query,
    pub(crate) measured: f64,
    pub(crate) simulated: f64,
}

impl Compared {
    pub(crate) fn residual(&self) -> f64 {
        self.measured - self.simulated
    }
}

/// The links that a fault concerns.
pub(crate) fn links_of(fault: &Fault) -> Vec<LinkId> {
    match &fault.kind {
        FaultKind::Overflow(link)
        | FaultKind::Underflow(link)
        | FaultKind::LinkDown(link)
        | FaultKind::LostStability(link)
        | FaultKind::NotSettled(Some(link)) => vec![*link],
        FaultKind::Deadlock(cycle) | FaultKind::NotGroomable(cycle) => cycle.clone(),
        _ => Vec::new(),
    }
}

impl ProgramRecording {
    /// Whether a channel, or a reader's copy of one, had late or lost values.
    pub(crate) fn has_failed(&self, channel: usize) -> bool {
        self.deliveries.get(channel).is_some_and(|it| it.late + it.lost > 0)
    }

    /// Each thread's name and node.
    pub(crate) fn mapping(&self) -> impl Iterator<Item = (&str, NodeId)> {
        let names = self.workload.threads.iter().map(|thread| thread.name.as_str());
        names.zip(self.plan.placement.iter().copied())
    }

    /// The nodes whose starts are listed: all, or of very many those with a thread or on a route.
    pub(crate) fn scheduled_nodes(&self, scenario: &Design) -> BTreeSet<NodeId> {
        if scenario.is_small() {
            return (0..scenario.network.node_count() as u32).map(NodeId).collect();
        }
        let on_routes = self
            .plan
            .routes
            .iter()
            .flatten()
            .flat_map(|route| route.all())
            .flat_map(|route| &route.nodes);
        self.plan.placement.iter().chain(on_routes).copied().collect()
    }

    /// Timetide ticks per second at so many frames per tick, by the slowest nominal rate of frames at
    /// the nodes in use.
    pub(crate) fn tick_rate(&self, scenario: &Design, frames_per_tick: u64) -> Option<Hertz> {
        let rates = scenario.network.counting_rates().ok()?;
        let frequencies = self.plan.placement.iter().map(|node| rates[node.index()].0);
        Range::of(frequencies).map(|range| Hertz(range.min / frames_per_tick as f64))
    }
}

impl Recording {
    /// The measured values for which the run has one of its own, in order of time.
    pub(crate) fn compared(&self) -> impl Iterator<Item = Compared> {
        let measured = self.scenario.settings.queries.iter().zip(&self.scenario.measured);
        measured.zip(&self.outcome.answers).filter_map(|((&query, &measured), &simulated)| {
            Some(Compared { query, measured, simulated: simulated? })
        })
    }

    /// Whether the platform has clocks.
    pub(crate) fn has_physics(&self) -> bool {
        !matches!(self.scenario.platform, Platform::Logical(_))
    }

    /// A link's logical latency, as stated or as captured at its latest centring.
    pub(crate) fn logical_latency(&self, link: LinkId) -> Option<Frames> {
        match &self.scenario.platform {
            Platform::Logical(lsn) => lsn.links().get(link.index()).map(|link| link.latency),
            _ => self.outcome.links.get(link.index())?.logical_latency,
        }
    }

    /// A link's logical latency with each node counting from its first tick after the centring instant. On the
    /// logical platform, where all nodes start at 0, these latencies give the same verdict.
    pub(crate) fn latency_from_start(&self, id: LinkId) -> Option<Frames> {
        let link = self.scenario.network.link(id);
        let origin = |node: NodeId| self.origins.get(node.index()).copied().unwrap_or_default();
        Some(self.logical_latency(id)? + origin(link.from) - origin(link.to))
    }

    /// Whether a fault is the outage of an event that is marked `expected`.
    pub(crate) fn is_planned(&self, fault: &Fault) -> bool {
        fault
            .event
            .is_some_and(|change| self.scenario.events[self.scenario.event_of(change)].is_expected)
    }

    /// The links that a fault concerns, unless it was planned.
    pub(crate) fn faulty_links(&self) -> BTreeSet<LinkId> {
        self.outcome.faults.iter().filter(|it| !self.is_planned(it)).flat_map(links_of).collect()
    }

    /// Up to `count` links, worst first: those with a fault, then those whose buffers came nearest
    /// to a limit, then those whose counters went furthest.
    pub(crate) fn worst_links(&self, count: usize) -> Vec<LinkId> {
        self.worst_links_among((0..self.scenario.network.link_count() as u32).map(LinkId), count)
    }

    /// Up to `count` of these links, in the order of [`Self::worst_links`].
    pub(crate) fn worst_links_among(
        &self,
        links: impl Iterator<Item = LinkId>,
        count: usize,
    ) -> Vec<LinkId> {
        let faulty = self.faulty_links();
        let mut worst = BinaryHeap::with_capacity(count + 1);
        for id in links {
            let seen = self.outcome.links.get(id.index()).copied().unwrap_or_default();
            let rank =
                (!faulty.contains(&id), seen.margin(self.scenario.network.link(id).buffer), id);
            if worst.len() < count || worst.peek().is_some_and(|least_bad| rank < *least_bad) {
                worst.push(rank);
            }
            if worst.len() > count {
                worst.pop();
            }
        }
        worst.into_sorted_vec().into_iter().map(|(.., id)| id).collect()
    }
}
