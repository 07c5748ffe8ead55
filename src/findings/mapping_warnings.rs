//! What is doubtful about a mapping, though it may be compatible.

use sim::ProgramOutcome;
use sim::mapping::Plan;

use crate::report::words::listed;
use crate::scenario::Design;

/// The most nodes that a warning names.
const MOST_NAMED: usize = 5;

/// The warnings about a plan, and about the run on it if there was one.
pub(super) fn mapping_warnings(
    scenario: &Design,
    plan: &Plan,
    run: Option<&ProgramOutcome>,
) -> impl Iterator<Item = String> {
    [overload(scenario, plan), idle_links(plan, run)].into_iter().flatten()
}

/// Loads that no processor could bear, unless `max_load` says what a node can.
fn overload(scenario: &Design, plan: &Plan) -> Option<String> {
    let mut loads: Vec<_> = plan.loads_above(1.0).filter(|_| plan.max_load.is_none()).collect();
    loads.sort_by(|one, other| other.1.total_cmp(&one.1));
    let name = |node| scenario.network.name(node);
    let loads = loads.iter().map(|&(node, load)| format!("{} on node {}", load as f32, name(node)));
    (loads.len() > 0).then(|| {
        format!(
            "the tasks' load is more than one processor can run: {}; `max_load` sets a limit",
            listed(loads, MOST_NAMED)
        )
    })
}

fn idle_links(plan: &Plan, run: Option<&ProgramOutcome>) -> Option<String> {
    let has_sent = |channel: usize| run.is_none_or(|run| run.channels[channel].values > 0);
    let crosses =
        |channel: usize| plan.routes[channel].as_ref().is_some_and(|it| !it.links.is_empty());
    let is_idle = !(0..plan.routes.len()).any(|channel| crosses(channel) && has_sent(channel));
    let cause = if plan.loads.len() == 1 { ", since every thread is on one node" } else { "" };
    (is_idle && plan.is_compatible()).then(|| {
        format!("no value crosses a link{cause}, so the program does not test the network")
    })
}
