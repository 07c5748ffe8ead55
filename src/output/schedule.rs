//! `schedule.json`: what each node must be told so that it runs its part of the program.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde::Serialize;
use sim::mapping::Plan;
use sim::{LinkId, Lsn, NodeId};

use crate::report::{ProgramRecording, Recording};

#[derive(Serialize)]
struct Schedule<'a> {
    format: u32,
    frames_per_tick: u64,
    frame_bits: Option<u64>,
    calendar_ticks: u64,
    latency_offset: i64,
    nodes: Vec<NodeSchedule<'a>>,
}

#[derive(Serialize)]
struct NodeSchedule<'a> {
    name: String,
    /// The node's own count at which it runs tick 0.
    start: i64,
    threads: Vec<&'a str>,
    channels: Vec<ChannelSchedule<'a>>,
}

/// What one node does for one channel.
#[derive(Default, Serialize)]
struct ChannelSchedule<'a> {
    name: &'a str,
    read: Vec<Transfer>,
    write: Vec<Transfer>,
}

/// A word that a node reads from a port or writes to one.
#[derive(Serialize)]
struct Transfer {
    /// The node at the cable's other end.
    neighbour: String,
    port: Option<u32>,
    word: usize,
    /// The node's own tick, modulo the calendar's length.
    tick: u64,
    /// The frame within that tick.
    frame: u64,
}

/// A word that leaves on a link, in this frame of the sender's calendar.
struct Departure {
    link: LinkId,
    frame: i128,
    channel: usize,
    word: usize,
}

/// Writes `schedule.json` for a program that was mapped on `lsn`.
pub(super) fn write(
    run: &Recording,
    program: &ProgramRecording,
    lsn: &Lsn,
    output: &mut impl Write,
) -> io::Result<()> {
    let (scenario, plan) = (&run.scenario, &program.plan);
    let offset = scenario.settings.latency_offset.0;
    let start = |node: NodeId| i128::from(plan.starts[node.index()].0);
    // The frames from a place in the sender's tick to the place in the receiver's.
    let crossing = |id: LinkId| {
        let link = lsn.links()[lsn.links().partition_point(|link| link.id < id)];
        i128::from(link.latency.0 + offset) + start(link.from) - start(link.to)
    };
    let ends = |link: LinkId| (scenario.network.link(link).from, scenario.network.link(link).to);
    let ports: BTreeMap<_, _> =
        scenario.ports.iter().map(|(&link, &port)| (ends(link), port)).collect();

    let mut channels: BTreeMap<NodeId, BTreeMap<usize, ChannelSchedule<'_>>> = BTreeMap::new();
    let (frames, mut listed) = (i128::from(plan.frames_per_tick), BTreeSet::new());
    for Departure { link, frame, channel, word } in departures(plan, &crossing) {
        // The readers of a channel are served by the same words, as far as their routes run together.
        let channel = program.workload.channels[channel].copy_of.unwrap_or(channel);
        if !listed.insert((link, frame, channel, word)) {
            continue;
        }
        let (from, to) = ends(link);
        for (node, neighbour, frame) in [(from, to, frame), (to, from, frame + crossing(link))] {
            let entry = channels.entry(node).or_default().entry(channel).or_default();
            entry.name = &program.workload.channels[channel].name;
            let transfers = if node == from { &mut entry.write } else { &mut entry.read };
            transfers.push(Transfer {
                neighbour: scenario.network.name(neighbour),
                // A cable has one port at each end, for both directions.
                port: ports.get(&(neighbour, node)).copied(),
                word,
                tick: frame.div_euclid(frames).rem_euclid(plan.calendar_ticks.into()) as u64,
                frame: frame.rem_euclid(frames) as u64,
            });
        }
    }
    let mut threads: BTreeMap<NodeId, Vec<&str>> = BTreeMap::new();
    program.mapping().for_each(|(thread, node)| threads.entry(node).or_default().push(thread));
    let nodes = program.scheduled_nodes(scenario).into_iter().map(|node| NodeSchedule {
        name: scenario.network.name(node),
        start: plan.starts[node.index()].0,
        threads: threads.remove(&node).unwrap_or_default(),
        channels: channels.remove(&node).unwrap_or_default().into_values().collect(),
    });
    let schedule = Schedule {
        format: 1,
        frames_per_tick: plan.frames_per_tick,
        frame_bits: plan.frame_bits,
        calendar_ticks: plan.calendar_ticks,
        latency_offset: offset,
        nodes: nodes.collect(),
    };
    serde_json::to_writer_pretty(&mut *output, &schedule)?;
    writeln!(output)
}

/// The calendar's rows or, where frames are as wide as needed, each value as it leaves in its
/// tick's first frame and is passed on as soon as can be.
fn departures(plan: &Plan, crossing: &dyn Fn(LinkId) -> i128) -> Vec<Departure> {
    if plan.frame_bits.is_some() {
        let rows = plan.calendar().into_iter();
        return rows
            .map(|it| Departure {
                link: it.link,
                frame: it.slot.into(),
                channel: it.channel,
                word: it.word,
            })
            .collect();
    }
    let mut departures = Vec::new();
    for (channel, route) in plan.routes.iter().enumerate() {
        for route in route.iter().flat_map(|route| route.all()) {
            let mut frame = 0;
            for &link in &route.links {
                departures.push(Departure { link, frame, channel, word: 0 });
                frame += crossing(link) + i128::from(plan.hop_frames.0);
            }
        }
    }
    departures
}
