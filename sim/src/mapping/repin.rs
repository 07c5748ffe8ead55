//! Which pinned threads to move, so that a mapping that fails becomes compatible.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::error::Error;
use super::options::Options;
use super::pins;
use super::plan::Plan;
use super::planner::quick_plan;
use super::problem::Problem;
use super::routes::Router;
use super::workload::Workload;
use crate::{Lsn, NodeId};

/// The result of [`Plan::repin`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repinning {
    /// The pinned threads that move, by index, each with its new node. Empty if no compatible
    /// placement was found.
    pub moves: Vec<(usize, NodeId)>,
    /// The steps that the search took, as in [`Plan::work`].
    pub work: u64,
}

impl Plan {
    /// Looks for a compatible placement that moves few of the pinned threads, for a plan that was
    /// made from these arguments and is not compatible. It prefers one that puts no more threads on
    /// a node than this plan does, and starts no further search after `work_limit` steps.
    /// Once `is_cancelled` is true it must stay so, and the search finds nothing more.
    pub fn repin(
        &self,
        lsn: &Lsn,
        workload: &Workload,
        options: &Options,
        work_limit: u64,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Repinning, Error> {
        options.validate(lsn, workload)?;
        let given = pins::resolve(&options.pins, &workload.threads)?;
        let mut router = Router::new(lsn, options.hop_frames)?;
        router.is_cancelled = is_cancelled;
        let mut search = |options: &Options, pins: &[Option<NodeId>]| {
            let plan = (router.work < work_limit && !is_cancelled())
                .then(|| quick_plan(&mut router, workload, options, pins));
            plan.flatten().map(|plan| plan.placement)
        };
        let mut pin_sets = vec![self.without_culprits(workload, &given), vec![None; given.len()]];
        pin_sets.dedup();
        pin_sets.retain(|pins| *pins != given);
        let mut limits = vec![self.present_limit(options), options.threads_per_node];
        limits.dedup();
        let first = limits.into_iter().find_map(|threads_per_node| {
            let options = Options { threads_per_node, ..options.clone() };
            let found = pin_sets.iter().find_map(|pins| Some((search(&options, pins)?, pins)));
            found.map(|(placement, pins)| (placement, pins.clone(), options))
        });
        let mut moves = vec![];
        if let Some((mut placement, mut pins, options)) = first {
            // Gives each thread its pin back, unless that leaves no compatible placement.
            for thread in hardest_to_move_first(workload) {
                let Some(node) = given[thread] else { continue };
                pins[thread] = Some(node);
                if placement[thread] != node {
                    match search(&options, &pins) {
                        Some(found) => placement = found,
                        None => pins[thread] = None,
                    }
                }
            }
            let has_moved =
                |&(thread, node): &(usize, NodeId)| given[thread].is_some_and(|pin| pin != node);
            moves.extend(placement.into_iter().enumerate().filter(has_moved));
        }
        Ok(Repinning { moves, work: router.work })
    }

    /// The pins, less those of the threads at the ends of a channel that has a problem.
    fn without_culprits(
        &self,
        workload: &Workload,
        pins: &[Option<NodeId>],
    ) -> Vec<Option<NodeId>> {
        let mut pins = pins.to_vec();
        let channels = self.problems.iter().filter_map(Problem::channel);
        for (writer, reader) in channels.filter_map(|it| workload.channels.get(it)?.ends()) {
            (pins[writer], pins[reader]) = (None, None);
        }
        pins
    }

    /// The most threads that this plan puts on one node, within `threads_per_node`.
    fn present_limit(&self, options: &Options) -> Option<usize> {
        let mut counts = BTreeMap::new();
        self.placement.iter().for_each(|node| *counts.entry(node).or_insert(0) += 1);
        counts.into_values().max().into_iter().chain(options.threads_per_node).min()
    }
}

/// The threads that touch the environment, then the others by falling number of channels.
fn hardest_to_move_first(workload: &Workload) -> Vec<usize> {
    let mut channels = vec![0; workload.threads.len()];
    for (writer, reader) in workload.channels.iter().filter_map(|channel| channel.ends()) {
        channels[writer] += 1;
        channels[reader] += 1;
    }
    let mut threads: Vec<_> = (0..channels.len()).collect();
    threads.sort_by_key(|&it| Reverse((workload.threads[it].touches_environment, channels[it])));
    threads
}
