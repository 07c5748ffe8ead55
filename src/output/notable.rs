//! The links and nodes that matter most in a run, which the plots name and `samples.csv` keeps.

use sim::{LinkId, NodeId, Series};

use crate::report::Recording;
use crate::scenario::{Kept, first_distinct};

/// The most links that are named for having failed, and for being touched by an event.
const MOST_FAILED: usize = 6;
const MOST_TOUCHED: usize = 6;
/// How many are named for being the worst, and how many if others were asked for.
const WORST: usize = 5;
const WORST_BESIDE_ASKED: usize = 3;

/// Why a link or a node is named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Failed,
    Asked,
    Touched,
    Worst,
}

/// The links to name. Their order is that of their colours in every plot.
pub(super) fn named_links(run: &Recording) -> Vec<(LinkId, Reason)> {
    let (series, faulty) = (&run.outcome.series, run.faulty_links());
    let followed = faulty.iter().filter(|link| series.links.binary_search(link).is_ok());
    let failed = series.worst_links.iter().filter(|link| faulty.contains(link)).chain(followed);
    let worst = series.worst_links.iter().filter(|link| !faulty.contains(link));
    let failed = first_distinct(failed.copied(), MOST_FAILED);
    let mut named = named(failed, &run.scenario.plots.links, worst.copied());
    let spills = run.outcome.outlook.as_ref().is_some_and(|outlook| outlook.fault.is_some());
    let foreseen =
        course(run).filter(|_| spills).and_then(|course| course.worst_links.first().copied());
    let foreseen = foreseen.filter(|&link| named.iter().all(|it| it.0 != link));
    named.extend(foreseen.map(|link| (link, Reason::Worst)));
    named
}

/// The nodes to name, likewise.
pub(super) fn named_nodes(run: &Recording) -> Vec<(NodeId, Reason)> {
    named(
        Vec::new(),
        &run.scenario.plots.nodes,
        run.outcome.series.worst_nodes.iter().copied().take(2),
    )
}

fn named<T: Copy + PartialEq>(
    failed: Vec<T>,
    kept: &Kept<T>,
    worst: impl Iterator<Item = T>,
) -> Vec<(T, Reason)> {
    let most_worst = if kept.asked.is_empty() { WORST } else { WORST_BESIDE_ASKED };
    let all = (failed.into_iter().map(|it| (it, Reason::Failed)))
        .chain(kept.asked.iter().map(|&it| (it, Reason::Asked)))
        .chain(kept.touched.iter().take(MOST_TOUCHED).map(|&it| (it, Reason::Touched)))
        .chain(worst.take(most_worst).map(|it| (it, Reason::Worst)));
    let mut named: Vec<(T, Reason)> = Vec::new();
    for (id, reason) in all {
        if named.iter().all(|known| known.0 != id) {
            named.push((id, reason));
        }
    }
    named
}

/// What the outlook foresees, if it was recorded.
pub(super) fn course(run: &Recording) -> Option<&Series> {
    let course = run.outcome.outlook.as_ref().map(|outlook| &outlook.course);
    course.filter(|course| !course.stretches.is_empty())
}

/// The positions among the series' links of those to keep: all that matter, and an even choice of
/// up to `sample` besides.
pub(super) fn kept_links(run: &Recording, sample: usize) -> Vec<usize> {
    let series = &run.outcome.series;
    let named = named_links(run).into_iter().map(|it| it.0);
    let others = run.scenario.settings.focus.links.iter().chain(&series.worst_links).copied();
    positions(&series.links, named.chain(others), sample)
}

/// The positions among the series' nodes of those to keep, likewise.
pub(super) fn kept_nodes(run: &Recording, sample: usize) -> Vec<usize> {
    let series = &run.outcome.series;
    let notable = run.scenario.settings.focus.nodes.iter().chain(&series.worst_nodes);
    positions(&series.nodes, notable.copied(), sample)
}

fn positions<T: Ord>(
    followed: &[T],
    notable: impl Iterator<Item = T>,
    sample: usize,
) -> Vec<usize> {
    let even = (0..followed.len()).step_by(followed.len().div_ceil(sample).max(1));
    let mut all =
        Vec::from_iter(notable.filter_map(|id| followed.binary_search(&id).ok()).chain(even));
    all.sort_unstable();
    all.dedup();
    all
}
