//! What a run found, and its three forms: JSON, a terminal summary and an HTML page.

mod facts;
pub(crate) mod html;
pub(crate) mod json;
mod judgement;
mod problem;
pub(crate) mod program;
pub(crate) mod summary;
mod totals;
pub(crate) mod words;

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use sim::predict::Prediction;
use sim::{Frames, LinkId, NodeId, Outcome};

pub(crate) use problem::{Problem, links_of};
use program::ProgramReport;
pub(crate) use totals::{Range, Totals};

use crate::failure::Verdict;
use crate::output::Trail;
use crate::scenario::{Platform, Scenario};

/// A scenario and all that running it found. Rows for nodes and links are made only when a form
/// of the report asks for them.
pub(crate) struct Report {
    pub(crate) scenario: Scenario,
    /// Empty on the logical platform, which has no physics.
    pub(crate) outcome: Outcome,
    /// Each node's first count after the centring instant, if that was asked for.
    pub(crate) origins: Vec<Frames>,
    /// The levels of the links in the wave window, if one was recorded.
    pub(crate) window: Option<BTreeMap<LinkId, Trail>>,
    pub(crate) totals: Totals,
    pub(crate) problems: Vec<Problem>,
    /// What to change so that the design holds.
    pub(crate) advice: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) prediction: Option<Prediction>,
    /// The program's mapping and run, if the network got as far as that.
    pub(crate) program: Option<ProgramReport>,
    /// What `check --boots` found.
    pub(crate) boots: Option<Boots>,
}

/// The same scenario over several seeds.
#[derive(serde::Serialize)]
pub(crate) struct Boots {
    pub(crate) count: usize,
    pub(crate) first_seed: u64,
    pub(crate) failed_seeds: Vec<u64>,
    /// The fewest frames per tick that work in every boot.
    pub(crate) smallest_frames_per_tick: Option<u64>,
    /// Whether the mapping is compatible in every boot that got as far as centring.
    #[serde(skip)]
    pub(crate) is_compatible: bool,
}

impl Report {
    /// A report of the network's faults, to which the program's findings may be added.
    pub(crate) fn new(scenario: Scenario, outcome: Outcome) -> Self {
        let faults = outcome.faults.iter();
        Self {
            totals: Totals::of(&scenario, &outcome),
            problems: faults.map(|fault| Problem::of_fault(fault, &scenario)).collect(),
            origins: Vec::new(),
            window: None,
            advice: Vec::new(),
            warnings: scenario.warnings.clone(),
            notes: scenario.notes.clone(),
            prediction: None,
            program: None,
            boots: None,
            scenario,
            outcome,
        }
    }

    /// Takes in a prediction and what it warns of.
    pub(crate) fn add_prediction(&mut self, prediction: Prediction) {
        let name = |node| self.scenario.network.name(node);
        self.warnings.extend(prediction.warnings.iter().map(|warning| warning.describe(&name)));
        self.prediction = Some(prediction);
    }

    pub(crate) fn verdict(&self) -> Verdict {
        match self.problems.is_empty() {
            _ if self.outcome.interrupted => Verdict::Interrupted,
            true => Verdict::Holds,
            false => Verdict::Fails,
        }
    }

    /// Whether the design holds. An interrupted run has not shown that.
    pub(crate) fn is_ok(&self) -> bool {
        self.verdict() == Verdict::Holds
    }

    /// If links went down: whether nothing else went wrong.
    pub(crate) fn rest_held(&self) -> Option<bool> {
        let is_outage = |problem: &Problem| problem.kind == problem::LINK_DOWN;
        self.problems.iter().any(is_outage).then(|| self.problems.iter().all(is_outage))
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

    /// The same, with each node counting from its first tick after the centring instant. On the
    /// logical platform, where all nodes start at 0, these latencies give the same verdict.
    pub(crate) fn latency_from_start(&self, id: LinkId) -> Option<Frames> {
        let link = self.scenario.network.link(id);
        let origin = |node: NodeId| self.origins.get(node.index()).copied().unwrap_or_default();
        Some(self.logical_latency(id)? + origin(link.from) - origin(link.to))
    }

    /// The links that a fault concerns.
    pub(crate) fn faulty_links(&self) -> BTreeSet<LinkId> {
        self.outcome.faults.iter().flat_map(links_of).collect()
    }

    /// Up to `count` links, worst first: those with a fault, then those whose buffers came nearest
    /// to a limit, then those whose counters went furthest.
    pub(crate) fn worst_links(&self, count: usize) -> Vec<LinkId> {
        self.worst_links_among((0..self.totals.links as u32).map(LinkId), count)
    }

    pub(crate) fn worst_links_among(
        &self,
        links: impl Iterator<Item = LinkId>,
        count: usize,
    ) -> Vec<LinkId> {
        let faulty = self.faulty_links();
        let mut worst = BinaryHeap::with_capacity(count + 1);
        for id in links {
            let seen = self.outcome.links.get(id.index()).copied().unwrap_or_default();
            let room = |it: sim::Occupancy| {
                let depth = self.scenario.network.link(id).buffer;
                i64::from(it.min).min(i64::from(depth) - i64::from(it.max))
            };
            let reach = seen.counter.max.0.max(-seen.counter.min.0);
            let rank = (!faulty.contains(&id), seen.occupancy.map_or(i64::MAX, room), -reach, id);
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
