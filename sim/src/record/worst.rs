//! The links that did worst in a run, by each measure that a report gives.

use std::collections::{BTreeSet, BinaryHeap};

use crate::{FaultKind, LinkOutcome, Outcome};

/// How many links count as the worst by each measure.
const WORST: usize = 8;

/// The links that spilled or were unstable. Then, by turns, those that came nearest to a limit,
/// and whose counters went highest and lowest. Last, those whose buffers were fullest and emptiest,
/// which are often only the first of many equals.
pub(super) fn links(outcome: &Outcome, depth: impl Fn(u32) -> u32) -> Vec<u32> {
    let least = |key: &dyn Fn(&LinkOutcome, u32) -> (i64, i64)| {
        let mut least = BinaryHeap::new();
        for (link, id) in outcome.links.iter().zip(0..) {
            let rank = (key(link, depth(id)), id);
            if least.len() < WORST || least.peek().is_some_and(|last| rank < *last) {
                least.push(rank);
            }
            if least.len() > WORST {
                least.pop();
            }
        }
        let ranked = least.into_sorted_vec().into_iter();
        Vec::from_iter(ranked.filter(|&((key, _), _)| key < i64::MAX).map(|(_, id)| id))
    };
    let rankings = [
        least(&LinkOutcome::margin),
        least(&|link, _| (-link.counter.max.0, 0)),
        least(&|link, _| (link.counter.min.0, 0)),
        least(&|link, depth| {
            (link.occupancy.map_or(i64::MAX, |it| i64::from(depth) - i64::from(it.max)), 0)
        }),
        least(&|link, _| (link.occupancy.map_or(i64::MAX, |it| it.min.into()), 0)),
    ];
    let failed = outcome.faults.iter().filter_map(|fault| match fault.kind {
        FaultKind::Overflow(link)
        | FaultKind::Underflow(link)
        | FaultKind::LostStability(link)
        | FaultKind::NotSettled(Some(link)) => Some(link.0),
        _ => None,
    });
    failed.take(WORST).chain(by_turns(&rankings[..3])).chain(by_turns(&rankings[3..])).collect()
}

/// The first of each list, then the second of each, and so on.
pub(super) fn by_turns<T: Copy>(lists: &[Vec<T>]) -> Vec<T> {
    let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
    (0..longest).flat_map(|at| lists.iter().filter_map(move |list| list.get(at).copied())).collect()
}

/// The ids in their order, each only once.
pub(super) fn distinct(ids: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut seen = BTreeSet::new();
    ids.into_iter().filter(|&id| seen.insert(id)).collect()
}
