//! Grooming: bringing one boot's logical latencies to those that a schedule was compiled for.
//!
//! Each node shifts its count, and each link has frames inserted into its buffer:
//!
//! ```text
//! measured + shift[to] − shift[from] + insert = target + margin,    insert ≥ 0
//! ```
//!
//! ```
//! use sim::grooming::{Latencies, groom, least_margin};
//! use sim::{Frames, NodeId};
//!
//! let link = |from, to, measured, target| Latencies {
//!     from: NodeId(from),
//!     to: NodeId(to),
//!     measured: Frames(measured),
//!     target: Frames(target),
//! };
//! // This boot's round trip is 71 frames, and the target's is 68.
//! let links = [link(0, 1, 1034, 34), link(1, 0, -963, 34)];
//! assert_eq!(least_margin(2, &links), 2);
//! assert!(groom(2, &links, 1).is_err());
//! assert_eq!(groom(2, &links, 2).map(|it| it.inserts.iter().sum()), Ok(1));
//! ```

use crate::constraints::{self, Constraint};
use crate::{Frames, NodeId};

/// One link's logical latency in this boot, and in the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Latencies {
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
    /// The latency in this boot.
    pub measured: Frames,
    /// The latency in the target, without the margin.
    pub target: Frames,
}

impl Latencies {
    /// The frames to insert if both ends shift alike.
    pub fn spare(&self, margin: u64) -> i128 {
        i128::from(self.target.0) + i128::from(margin) - i128::from(self.measured.0)
    }

    fn constraint(&self, margin: u64) -> Constraint {
        Constraint { from: self.from.index(), to: self.to.index(), weight: self.spare(margin) }
    }
}

/// How to bring a boot to its target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Corrections {
    /// By node: the frames to add to its count. The first node's shift is 0.
    pub shifts: Vec<i128>,
    /// By link: the frames to insert.
    pub inserts: Vec<i128>,
}

impl Corrections {
    /// The most frames that any link has inserted.
    pub fn largest_insert(&self) -> i128 {
        self.inserts.iter().copied().max().unwrap_or(0)
    }

    fn of(mut shifts: Vec<i128>, links: &[Latencies], margin: u64) -> Self {
        let first = shifts.first().copied().unwrap_or(0);
        shifts.iter_mut().for_each(|shift| *shift -= first);
        let insert =
            |it: &Latencies| it.spare(margin) + shifts[it.from.index()] - shifts[it.to.index()];
        Self { inserts: links.iter().map(insert).collect(), shifts }
    }
}

/// The corrections whose largest insert is least. If there are none, the positions in `links` of a
/// cycle that is longer in this boot than in the target with its margin.
///
/// # Panics
///
/// If a link ends at a node that is not below `node_count`.
pub fn groom(
    node_count: usize,
    links: &[Latencies],
    margin: u64,
) -> Result<Corrections, Vec<usize>> {
    let mut best = Corrections::of(potentials(node_count, links, margin)?, links, margin);
    let mut least = 0;
    while least < best.largest_insert() {
        let bound = least + (best.largest_insert() - least) / 2;
        // An insert of at most `bound` is a constraint in the opposite direction.
        let constraint = |index: usize| {
            let Constraint { from, to, weight } = links[index / 2].constraint(margin);
            match index % 2 {
                0 => Constraint { from, to, weight },
                _ => Constraint { from: to, to: from, weight: bound - weight },
            }
        };
        match constraints::solve(best.shifts.clone(), 2 * links.len(), constraint) {
            Ok(shifts) => best = Corrections::of(shifts, links, margin),
            Err(_) => least = bound + 1,
        }
    }
    Ok(best)
}

/// The least margin, from 0 on, with which [`groom`] succeeds.
pub fn least_margin(node_count: usize, links: &[Latencies]) -> u64 {
    let mut margin = 0;
    // Each cycle that is too long says what it needs, which is more than the margin so far.
    while let Err(cycle) = potentials(node_count, links, margin) {
        let excess: i128 = cycle.iter().map(|&index| -links[index].spare(0)).sum();
        margin = excess.unsigned_abs().div_ceil(cycle.len() as u128) as u64;
    }
    margin
}

fn potentials(
    node_count: usize,
    links: &[Latencies],
    margin: u64,
) -> Result<Vec<i128>, Vec<usize>> {
    constraints::solve(vec![0; node_count], links.len(), |index| links[index].constraint(margin))
}

/// What grooming took in one simulated boot, at the greater of its margin and the least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GroomedBoot {
    /// The least margin with which the boot can be brought to the target.
    pub least_margin: u64,
    /// The most frames that a link has inserted.
    pub largest_insert: u64,
    /// A depth, centred half full, that holds that insert and any counter within the margin of
    /// stability.
    pub needed_depth: u64,
}
