//! Places large programs on tori and prints what was found, and how long it took.
//!
//! `cargo bench -p bittide-engine --bench placement [-- WORD]` runs the cases whose names hold WORD.

use std::time::Instant;

use sim::mapping::{Align, Channel, Error, Options, Plan, Thread, Workload};
use sim::{Frames, LinkId, LogicalLink, Lsn, NodeId};

/// Every link's logical latency, and the frames in a tick, so that delays count hops.
const HOP: u64 = 34;
const RANDOM_PLACEMENTS: usize = 20;

fn torus(side: u32) -> Result<Lsn, Error> {
    let ends = (0..side * side).flat_map(|node| {
        let (row, column) = (node / side, node % side);
        let (right, below) = (row * side + (column + 1) % side, (row + 1) % side * side + column);
        [(node, right), (right, node), (node, below), (below, node)]
    });
    let link = |(id, (from, to))| LogicalLink {
        id: LinkId(id),
        from: NodeId(from),
        to: NodeId(to),
        latency: Frames(HOP as i64),
    };
    Ok(Lsn::new((side * side) as usize, (0..).zip(ends).map(link).collect())?)
}

/// A hub, its aggregators and their leaves, with the delay from a leaf and that to the hub.
fn sensors(aggregators: usize, leaves: usize, [near, far]: [u64; 2]) -> Workload {
    let mut workload = Workload { threads: vec![Thread::new("Hub", 2.0 / 6.0)], channels: vec![] };
    let mut add = |load, reader, delay| {
        let index = workload.threads.len();
        workload.threads.push(Thread::new(format!("Thread[{index}]"), load));
        workload.channels.push(Channel::new(format!("out[{index}]"), index, reader, delay));
        index
    };
    for _ in 0..aggregators {
        let aggregator = add(3.0 / 6.0, 0, far);
        (0..leaves).for_each(|_| _ = add(1.0 / 6.0, aggregator, near));
    }
    workload
}

/// Threads in rows, each sending to the next in its row, round the end, and to the one below.
fn lattice(rows: usize, columns: usize, delay: u64) -> Workload {
    let threads = (0..rows * columns).map(|index| Thread::new(format!("Cell[{index}]"), 0.25));
    let along = (0..rows * columns).map(|it| (it, it / columns * columns + (it + 1) % columns));
    let down = (columns..rows * columns).map(|index| (index - columns, index));
    let channels = along.chain(down).map(|(from, to)| Channel::new("wave", from, to, delay));
    Workload { threads: threads.collect(), channels: channels.collect() }
}

/// How many placements drawn at random, one thread to a node as far as possible, are compatible.
fn lucky_draws(lsn: &Lsn, workload: &Workload, options: &Options) -> Result<usize, Error> {
    let (mut state, mut lucky) = (1u64, 0);
    let mut nodes: Vec<_> = (0..lsn.node_count() as u32).map(NodeId).collect();
    for _ in 0..RANDOM_PLACEMENTS {
        for last in 1..nodes.len() {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            nodes.swap(last, (state >> 33) as usize % (last + 1));
        }
        let placement: Vec<_> =
            nodes.iter().copied().cycle().take(workload.threads.len()).collect();
        lucky +=
            usize::from(Plan::with_placement(lsn, workload, options, &placement)?.is_compatible());
    }
    Ok(lucky)
}

fn measure(
    name: &str,
    side: u32,
    workload: &Workload,
    adjust: fn(&mut Options),
) -> Result<(), Error> {
    let name = format!("{name}, {side}x{side}");
    if std::env::args().skip(1).any(|word| !word.starts_with('-') && !name.contains(&word)) {
        return Ok(());
    }
    let (lsn, mut options) = (torus(side)?, Options::default());
    (options.frames_per_tick, options.threads_per_node) = (HOP, Some(2));
    adjust(&mut options);
    let start = Instant::now();
    let plan = Plan::new(&lsn, workload, &options)?;
    let seconds = start.elapsed().as_secs_f64();
    let verdict = match plan.least_slack().filter(|_| plan.is_compatible()) {
        Some(slack) => format!("load {:.3}, slack {slack}", plan.busiest_load),
        None => format!("not placed: {} faults", plan.problems.len() - 1),
    };
    print!("{name:<56} {:>5} threads {seconds:>6.2} s  {verdict}", workload.threads.len());
    if side <= 32 {
        print!("; random: {} of {RANDOM_PLACEMENTS}", lucky_draws(&lsn, workload, &options)?);
    }
    println!();
    Ok(())
}

fn main() -> Result<(), Error> {
    let plain: fn(&mut Options) = |_| {};
    for (aggregators, leaves, hops) in [
        (250, 3, [2, 24]),
        (250, 3, [1, 15]),
        (111, 8, [1, 16]),
        (37, 26, [3, 14]),
        (9, 110, [5, 16]),
    ] {
        let name = format!("{aggregators} groups of {leaves} leaves, within {hops:?} hops");
        measure(&name, 32, &sensors(aggregators, leaves, hops), plain)?;
    }
    let usual = sensors(250, 3, [2, 24]);
    let sparse = sensors(250, 3, [2, 28]);
    measure("sensors, one per node", 32, &sparse, |it| it.threads_per_node = Some(1))?;
    measure("sensors, staggered", 32, &usual, |it| it.align = Align::Staggered)?;
    measure("sensors, narrow frames", 32, &sensors(111, 8, [2, 24]), |it| {
        it.frame_bits = Some(64)
    })?;
    measure("sensors", 1000, &usual, plain)?;
    measure("sensors", 100, &sensors(1111, 8, [2, 64]), plain)?;
    measure("ring within 1 hop", 32, &lattice(1, 1000, 1), plain)?;
    measure("ring within 1 hop, staggered", 32, &lattice(1, 1000, 1), |it| {
        it.align = Align::Staggered
    })?;
    measure("lattice within 2 hops", 32, &lattice(16, 16, 2), plain)
}
