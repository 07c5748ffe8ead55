//! The problems of a mapping in words.

use super::plan::Plan;
use super::problem::{Obstacle, Problem};
use super::workload::Workload;
use crate::NodeId;
use crate::words::{counted, listed, path_in_words};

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
                let ends = workload.channels[*channel].ends().map(<[usize; 2]>::from);
                let ends =
                    listed(ends.as_ref().map_or(&[], |ends| &ends[..]), " to ", thread_and_node);
                format!("channel {} has no route from {ends}", channel_name(channel))
            }
            Self::Bandwidth { link, words } => {
                let uses = |&it: &usize| route(it).is_some_and(|it| it.links.contains(&link.id));
                let users: Vec<_> = (0..plan.routes.len()).filter(uses).collect();
                format!(
                    "link {} offers {} per tick, but is asked for {words} by {}",
                    path_in_words(&[link.from, link.to], name),
                    counted(plan.frames_per_tick, "slot"),
                    listed(&users, ", ", channel_name)
                )
            }
            Self::Environment { threads } => format!(
                "only one node may touch the environment, but the top module's ports are used by {}",
                listed(threads, " and ", thread_and_node)
            ),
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
                "the {threads} threads that use the top module's ports must share a node, \
                 and threads_per_node leaves no room for that"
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
    format!(
        "channel `{}` lacks {}: its route {} takes {} and delay {} allows {}; delay {} would do",
        channel.name,
        counted(route.slack.0.unsigned_abs(), "frame"),
        path_in_words(&route.nodes, name),
        route.latency,
        channel.delay,
        route.latency + route.slack,
        route.smallest_delay
    )
}
