//! Matching pins to threads.

use std::collections::BTreeMap;

use diagnostics::matches_pattern;

use super::error::Error;
use super::workload::Thread;
use crate::NodeId;

/// The node that each thread is pinned to.
pub(super) fn resolve(
    pins: &[(String, NodeId)],
    threads: &[Thread],
) -> Result<Vec<Option<NodeId>>, Error> {
    let by_name: BTreeMap<&str, usize> =
        threads.iter().enumerate().map(|(index, thread)| (&*thread.name, index)).collect();
    let mut ordered: Vec<_> = pins.iter().collect();
    ordered.sort_by_key(|(pattern, _)| std::cmp::Reverse(specificity(pattern)));
    let mut chosen: Vec<Option<&(String, NodeId)>> = vec![None; threads.len()];
    for pin @ (pattern, node) in ordered {
        let matched: Vec<usize> = match pattern.split_once('*') {
            None => by_name.get(&**pattern).copied().into_iter().collect(),
            Some((prefix, _)) => (by_name.range(prefix..))
                .take_while(|(name, _)| name.starts_with(prefix))
                .filter_map(|(name, &index)| matches_pattern(pattern, name).then_some(index))
                .collect(),
        };
        if matched.is_empty() {
            let nearest = nearest(pattern, threads);
            return Err(Error::UnknownThread { pattern: pattern.clone(), nearest });
        }
        for thread in matched {
            let (earlier, earlier_node) = chosen[thread].get_or_insert(pin);
            if earlier_node != node && specificity(earlier) == specificity(pattern) {
                let thread = threads[thread].name.clone();
                return Err(Error::AmbiguousPins {
                    thread,
                    patterns: [earlier.clone(), pattern.clone()],
                });
            }
        }
    }
    Ok(chosen.into_iter().map(|pin| pin.map(|(_, node)| *node)).collect())
}

/// Exact names rank first, then patterns by their literal characters, then by having fewer stars.
fn specificity(pattern: &str) -> (bool, usize, std::cmp::Reverse<usize>) {
    let stars = pattern.matches('*').count();
    (stars == 0, pattern.chars().count() - stars, std::cmp::Reverse(stars))
}

/// The thread that a pin may have meant. A pattern is compared without its stars, and also with
/// each name's part before an index.
fn nearest(pattern: &str, threads: &[Thread]) -> Option<String> {
    let typed = pattern.replace('*', "");
    let names = || threads.iter().map(|thread| thread.name.as_str());
    let stems = names().filter_map(|name| Some(name.split_once('[')?.0));
    let near =
        diagnostics::nearest(&typed, names()).or_else(|| diagnostics::nearest(&typed, stems))?;
    names()
        .find(|&name| name == near)
        .or_else(|| names().find(|name| name.starts_with(near)))
        .map(str::to_owned)
}
