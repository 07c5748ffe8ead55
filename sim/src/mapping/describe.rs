//! The problems of a mapping in words.

use std::collections::BTreeSet;

use super::plan::Plan;
use super::planned_route::Route;
use super::problem::{Obstacle, Problem};
use super::workload::Workload;
use crate::NodeId;
use crate::words::{counted, listed, path_in_words};

/// The change to a program that takes all but one thread out of the environment.
const PASS_VALUES_ON: &str = "let one thread use the ports and pass their values on over channels";

impl Problem {
    /// The problem in words, given the plan that has it, its workload and the names of the nodes.
    pub fn describe(
        &self,
        plan: &Plan,
        workload: &Workload,
        name: &dyn Fn(NodeId) -> String,
    ) -> String {
        let channel_name = |&channel: &usize| format!("`{}`", workload.channels[channel].name);
        let thread_and_node = |&thread: &usize| {
            format!("`{}` on {}", workload.threads[thread].name, name(plan.placement[thread]))
        };
        let route = |channel: usize| plan.routes[channel].as_ref();
        let ends = |channel: usize| {
            let ends = workload.channels[channel].ends().map(<[usize; 2]>::from);
            listed(ends.as_ref().map_or(&[], |ends| &ends[..]), " to ", thread_and_node)
        };
        match self {
            Self::Incompatible { channel } => late_channel(*channel, plan, workload, name),
            Self::Cycle { channels, missing } => {
                let closed = channels.iter().chain(channels.first());
                let nodes: Vec<_> = closed.filter_map(|&it| Some(route(it)?.nodes[0])).collect();
                format!(
                    "no staggered starts exist: the cycle of channels {} ({}) lacks {}",
                    listed(channels, ", ", channel_name),
                    path_in_words(&nodes, name),
                    counted(missing.0.unsigned_abs(), "frame")
                )
            }
            Self::NoRoute { channel } => {
                format!("channel {} has no route from {}", channel_name(channel), ends(*channel))
            }
            Self::TooFewRoutes { channel, found, wanted } => format!(
                "channel {} needs {wanted} routes that share no link from {}, but the network has \
                 only {found}",
                channel_name(channel),
                ends(*channel)
            ),
            Self::Bandwidth { link, words } => {
                let crosses = |route: &Route| route.all().any(|it| it.links.contains(&link.id));
                let users = (0..plan.routes.len()).filter(|&it| route(it).is_some_and(crosses));
                let source = |user: usize| workload.channels[user].copy_of.unwrap_or(user);
                let users = Vec::from_iter(users.map(source).collect::<BTreeSet<_>>());
                let span = match plan.calendar_ticks {
                    1 => "per tick".to_owned(),
                    ticks => format!("in {ticks} ticks"),
                };
                format!(
                    "link {} offers {} {span}, but is asked for {words} by {}",
                    path_in_words(&[link.from, link.to], name),
                    counted(plan.frames_per_tick * plan.calendar_ticks, "slot"),
                    listed(&users, ", ", channel_name)
                )
            }
            Self::Environment { .. } => format!(
                "only one node may touch the environment, but the top module's ports are used by \
                 {}; pin these threads to one node or leave them unpinned, or {PASS_VALUES_ON}",
                listed(&environment_threads(workload), ", ", thread_and_node)
            ),
            Self::Overloaded { node } => {
                let load = plan.loads.binary_search_by_key(node, |it| it.0);
                let threads = (0..plan.placement.len()).filter(|&it| plan.placement[it] == *node);
                format!(
                    "node {} has a load of {} from {}, but max_load is {}",
                    name(*node),
                    load.map_or(0.0, |position| plan.loads[position].1) as f32,
                    thread_names(&threads.collect::<Vec<_>>(), workload),
                    plan.max_load.unwrap_or_default()
                )
            }
            Self::Crowded { node, threads, limit } => {
                format!(
                    "node {} has {threads} threads, but threads_per_node is {limit}",
                    name(*node)
                )
            }
            Self::NoMapping(obstacle) => obstacle.describe(workload),
        }
    }
}

impl Obstacle {
    fn describe(&self, workload: &Workload) -> String {
        let reason = match self {
            Self::TooManyThreads { room } => format!(
                "the program has {} threads, and threads_per_node leaves room for {room}",
                workload.threads.len()
            ),
            Self::EnvironmentTooLarge { threads } => format!(
                "the {threads} threads that use the top module's ports ({}) must share a node, \
                 and threads_per_node leaves no room for that; raise it, or {PASS_VALUES_ON}",
                thread_names(&environment_threads(workload), workload)
            ),
            Self::TooMuchLoad => "wherever the threads go, a node's load is above max_load".into(),
            Self::Neighbourhood { thread, threads, hops, nodes } => format!(
                "the delays keep {threads} threads within {} of `{}`, itself included, and {}",
                counted(*hops as u64, "hop"),
                workload.threads[*thread].name,
                match nodes {
                    0 => "no node has room for so many so near".to_owned(),
                    _ => format!(
                        "more threads need such room than fit on the {nodes} nodes that have it"
                    ),
                }
            ),
            Self::OddCycle { thread } => format!(
                "the delays tie `{}` to an odd cycle of threads on neighbouring nodes, and the \
                 network has no odd cycle",
                workload.threads[*thread].name
            ),
            Self::Pins => "the pinned threads fail wherever the others go".into(),
            Self::Exhausted => "an exact search ruled out every placement".into(),
            Self::NotFound => {
                return "annealing found no compatible mapping, which does not prove that none \
                        exists"
                    .into();
            }
        };
        format!("no compatible mapping exists: {reason}")
    }
}

fn environment_threads(workload: &Workload) -> Vec<usize> {
    (0..workload.threads.len()).filter(|&it| workload.threads[it].touches_environment).collect()
}

fn thread_names(threads: &[usize], workload: &Workload) -> String {
    listed(threads, ", ", |&thread| format!("`{}`", workload.threads[thread].name))
}

fn late_channel(
    index: usize,
    plan: &Plan,
    workload: &Workload,
    name: &dyn Fn(NodeId) -> String,
) -> String {
    let channel = &workload.channels[index];
    let Some(route) = &plan.routes[index] else {
        return format!("channel `{}` is late", channel.name);
    };
    let slowest_spare = route.spares.iter().find(|spare| spare.slack == route.slack);
    format!(
        "channel `{}` lacks {}: its {}route {} takes {} and delay {} allows {}; delay {} would do",
        channel.name,
        counted(route.slack.0.unsigned_abs(), "frame"),
        if slowest_spare.is_some() { "spare " } else { "" },
        path_in_words(&slowest_spare.unwrap_or(route).nodes, name),
        route.latency,
        channel.delay,
        route.latency + route.slack,
        route.smallest_delay
    )
}
