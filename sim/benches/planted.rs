//! Places programs for which a placement is known to exist, with their threads shuffled, and prints
//! the share that was found and the time. Also times hopeless searches, and routing alone.
//!
//! `cargo bench -p bittide-engine --bench planted [-- WORD]` runs the cases whose names hold WORD.

use std::error::Error;
use std::time::Instant;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use sim::mapping::{Channel, Options, Plan, Thread, Workload};
use sim::{Frames, LinkId, LogicalLink, Lsn, NodeId};
use topologies::Kind;

/// Every link's logical latency, and the frames in a tick, so that delays count hops.
const HOP: u64 = 34;
const SHUFFLES: u64 = 3;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;
/// A number of threads, and the writer, reader and delay of each channel.
type Wiring = (usize, Vec<(usize, usize, u64)>);

fn network(kind: Kind, size: &[u64]) -> Outcome<Lsn> {
    let graph = topologies::generate(kind, size, 1)?;
    let links = (0..).zip(graph.links()).map(|(id, link)| LogicalLink {
        id: LinkId(id),
        from: NodeId(link.from),
        to: NodeId(link.to),
        latency: Frames(HOP as i64),
    });
    Ok(Lsn::new(graph.node_count(), links.collect())?)
}

/// Cells that hear those whose coordinates differ by at most 1, in at most `hops` dimensions.
fn stencil(size: &[u64], hops: u64, wraps: bool) -> Wiring {
    let count = size.iter().product::<u64>();
    let neighbour = |cell: u64, mut step: u64| {
        let (mut other, mut stride, mut moved) = (0, 1, 0);
        for &side in size {
            let next = cell / stride % side + side + step % 3 - 1;
            if !wraps && next / side != 1 {
                return None;
            }
            (other, moved) = (other + next % side * stride, moved + u64::from(step % 3 != 1));
            (stride, step) = (stride * side, step / 3);
        }
        (1..=hops).contains(&moved).then_some((cell as usize, other as usize, hops))
    };
    let steps = |cell| (0..3u64.pow(size.len() as u32)).filter_map(move |it| neighbour(cell, it));
    (count as usize, (0..count).flat_map(steps).collect())
}

/// A thread for each node, and `degree` channels from it to where a random walk of `hops` ends.
fn random_walks(lsn: &Lsn, degree: usize, hops: u64) -> Wiring {
    let (mut random, mut next) = (ChaCha8Rng::seed_from_u64(1), vec![vec![]; lsn.node_count()]);
    lsn.links().iter().for_each(|link| next[link.from.index()].push(link.to.index()));
    let mut step = |at: usize| next[at][random.next_u64() as usize % next[at].len()];
    let walk = |index| (index / degree, (0..hops).fold(index / degree, |at, _| step(at)), hops);
    (lsn.node_count(), (0..degree * lsn.node_count()).map(walk).collect())
}

fn shuffled(count: usize, seed: u64) -> Vec<usize> {
    let (mut random, mut order) = (ChaCha8Rng::seed_from_u64(seed), Vec::from_iter(0..count));
    (1..count).for_each(|last| order.swap(last, random.next_u64() as usize % (last + 1)));
    order
}

fn request((count, channels): &Wiring, seed: u64) -> (Workload, Options) {
    let order = shuffled(*count, seed);
    let channel = |&(from, to, delay): &_| Channel::new("c", order[from], order[to], delay);
    let threads = (0..*count).map(|index| Thread::new(format!("Cell[{index}]"), 1.0)).collect();
    let mut options = Options::default();
    (options.frames_per_tick, options.threads_per_node) = (HOP, Some(1));
    (Workload { threads, channels: channels.iter().map(channel).collect() }, options)
}

fn is_wanted(name: &str) -> bool {
    std::env::args().skip(1).all(|word| word.starts_with('-') || name.contains(&word))
}

fn place(name: &str, instances: &[(Lsn, Wiring)], shuffles: u64) -> Outcome {
    let (mut found, mut slowest) = (0, 0f64);
    if !is_wanted(name) {
        return Ok(());
    }
    for (lsn, wiring) in instances {
        for seed in 0..shuffles {
            let ((workload, options), start) = (request(wiring, seed), Instant::now());
            found += u64::from(Plan::new(lsn, &workload, &options)?.is_compatible());
            slowest = slowest.max(start.elapsed().as_secs_f64());
        }
    }
    let tried = instances.len() as u64 * shuffles;
    println!("{name:<60} found {found:>2} of {tried:>2}, in at most {slowest:.2} s");
    Ok(())
}

/// Routes a ring of threads that are scattered over a torus, one to a node.
fn route(side: u64) -> Outcome {
    let (name, count) = (format!("routing scattered threads on {side}x{side}"), side * side);
    if !is_wanted(&name) {
        return Ok(());
    }
    let (lsn, count) = (network(Kind::Torus, &[side, side])?, count as usize);
    let ring = (0..count).map(|thread| (thread, (thread + 1) % count, side)).collect();
    let (workload, options) = request(&(count, ring), 1);
    let (placement, start) = (Vec::from_iter((0..count as u32).map(NodeId)), Instant::now());
    let plan = Plan::with_placement(&lsn, &workload, &options, &placement)?;
    println!("{name:<60} {:.2} s, {} steps", start.elapsed().as_secs_f64(), plan.work);
    Ok(())
}

fn main() -> Outcome {
    let flat: &[&[u64]] = &[&[9, 9], &[16, 16], &[12, 25], &[32, 32]];
    let solid: &[&[u64]] = &[&[4, 4, 4], &[5, 6, 7], &[10, 10, 10]];
    for (points, sizes, hops) in [(5, flat, 1), (9, flat, 2), (7, solid, 1), (27, solid, 3)] {
        for (word, kind) in [("torus", Kind::Torus), ("mesh", Kind::Mesh)] {
            let instance =
                |size: &&[u64]| Ok((network(kind, size)?, stencil(size, hops, word == "torus")));
            let instances: Vec<_> = sizes.iter().map(instance).collect::<Outcome<_>>()?;
            place(&format!("{points}-point stencil on its {word}"), &instances, SHUFFLES)?;
        }
    }
    let square =
        |side: u64| Ok((network(Kind::Torus, &[side, side])?, stencil(&[side, side], 2, true)));
    let squares: Vec<_> = (3..=32).map(square).collect::<Outcome<_>>()?;
    place("every 9-point square from 3x3 to 32x32", &squares, 1)?;
    let grid = |bits: u64| {
        let size = [1 << (bits / 2), 1 << bits.div_ceil(2)];
        Ok((network(Kind::Hypercube, &[bits])?, stencil(&size, 1, false)))
    };
    let grids: Vec<_> = [6, 7, 8, 10].into_iter().map(grid).collect::<Outcome<_>>()?;
    place("grid in a hypercube", &grids, SHUFFLES)?;
    for nodes in [100_u64, 400] {
        for (word, lsn) in [
            ("torus", network(Kind::Torus, &[nodes.isqrt(); 2])?),
            ("random network", network(Kind::Random, &[nodes, 4])?),
        ] {
            for (degree, hops) in [(2, 1), (2, 3), (12, 1)] {
                let name = format!("sparse: {degree} walks of {hops} hops, {word} of {nodes}");
                place(&name, &[(lsn.clone(), random_walks(&lsn, degree, hops))], SHUFFLES)?;
            }
        }
    }
    let (torus, mesh) = (network(Kind::Torus, &[32, 32])?, network(Kind::Mesh, &[32, 32])?);
    place(
        "hopeless: a solid stencil on a flat torus",
        &[(torus.clone(), stencil(&[10; 3], 2, true))],
        1,
    )?;
    place("hopeless: a torus on a mesh", &[(mesh, stencil(&[32, 32], 1, true))], 1)?;
    place("hopeless: an odd ring", &[(torus.clone(), stencil(&[999], 1, true))], 1)?;
    place("hopeless, without a proof: a narrow torus", &[(torus, stencil(&[20, 50], 1, true))], 1)?;
    [50, 100, 200].into_iter().try_for_each(route)
}
