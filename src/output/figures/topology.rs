//! The network with its threads, routes and failures.

use plots::{Figure, NetworkMap, Style};
use sim::{Change, FaultKind, NodeId};

use crate::report::{ProgramRecording, Recording, Report, links_of};
use crate::signals::routed_channels;

pub(super) fn topology(report: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let (graph, network) = (run.scenario.graph(), &run.scenario.network);
    // Of two directions one is enough, which halves the memory that a large network takes.
    let is_drawn = |link: &&topologies::Link| {
        link.from < link.to || graph.find_link(link.to, link.from).is_none()
    };
    let links = graph.links().iter().filter(is_drawn).map(|link| [link.from, link.to]);
    let title = if run.program.is_some() { "Topology and mapping" } else { "Topology" };
    let mut map = NetworkMap::new(title, graph.drawing(), links);
    map.names((0..graph.node_count() as u32).map(|node| graph.name(node)));

    let mut fail = |node: NodeId, cause| {
        map.name(node.0, network.name(node)).failed_node(node.0, cause);
    };
    let stops = run.outcome.happened().filter_map(|event| match event.change {
        Change::Stop(node) => Some(node),
        _ => None,
    });
    for node in stops {
        let runs = run.outcome.nodes[node.index()].frequency.is_some();
        fail(node, if runs { "rebooted" } else { "stopped" });
    }
    for fault in &run.outcome.faults {
        if let FaultKind::Diverged(node) = fault.kind {
            fail(node, super::label(&fault.kind));
        }
    }
    for fault in &run.outcome.faults {
        for link in links_of(fault).into_iter().map(|link| network.link(link)) {
            let cause =
                if run.is_planned(fault) { "planned outage" } else { super::label(&fault.kind) };
            map.failed_link(link.from.0, link.to.0, cause);
        }
    }
    if let Some(program) = &run.program {
        add_mapping(&mut map, report, run, program);
    }
    Some(map.draw_in(style))
}

fn add_mapping(map: &mut NetworkMap, report: &Report, run: &Recording, program: &ProgramRecording) {
    let compiled = run.scenario.application.iter().map(|application| &application.program);
    map.colours(compiled.flat_map(routed_channels).map(|it| it.1));
    for (thread, node) in program.mapping() {
        map.name(node.0, run.scenario.network.name(node)).thread(node.0, thread);
    }
    for (channel, &index) in report.channels.iter().flatten().zip(&program.channel_indices) {
        let routes = program.plan.routes[index].iter().flat_map(|route| route.all());
        for (position, route) in routes.enumerate() {
            let nodes = route.nodes.iter().map(|node| node.0);
            match (channel.is_failing(), position) {
                (true, _) => map.failing_route(&channel.name, nodes),
                (false, 0) => map.route(&channel.name, nodes),
                (false, _) => map.spare_route(&channel.name, nodes),
            };
        }
    }
    for link in program.plan.problems.iter().filter_map(sim::mapping::Problem::link) {
        map.failed_link(link.from.0, link.to.0, "bandwidth");
    }
}
