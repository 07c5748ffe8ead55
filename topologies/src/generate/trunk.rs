//! The upper tier of the generated networks that have one.

use super::Kind;
use crate::graph::Graph;

/// The indices of the upper tier's links in a graph fresh from [`generate`](super::generate) with
/// this kind and size. There is none if the kind has only one tier.
///
/// | Kind | Its trunks |
/// |---|---|
/// | [`Kind::Dragonfly`] | The links between groups |
/// | [`Kind::FatTree`] | The links of the core switches |
/// | [`Kind::Dumbbell`], [`Kind::Hourglass`] | The links from one clique to the other |
pub fn trunks(graph: &Graph, kind: Kind, size: &[u64]) -> Option<Vec<usize>> {
    let first = *size.first()?;
    let or = |index: usize, default: u64| size.get(index).copied().unwrap_or(default);
    let is_trunk: Box<dyn Fn(u64, u64) -> bool> = match kind {
        Kind::Dragonfly => {
            let routers = or(1, first).max(1);
            Box::new(move |low, high| low / routers != high / routers)
        }
        Kind::FatTree => Box::new(move |low, _| low < (first / 2).saturating_pow(2)),
        Kind::Dumbbell | Kind::Hourglass => {
            let bar = if kind == Kind::Dumbbell { or(1, 1) } else { 0 };
            Box::new(move |low, high| high >= first && low < first.saturating_add(bar))
        }
        _ => return None,
    };
    let links = graph.links().iter().enumerate();
    let links =
        links.filter(|(_, it)| is_trunk(it.from.min(it.to).into(), it.from.max(it.to).into()));
    Some(links.map(|(index, _)| index).collect())
}
