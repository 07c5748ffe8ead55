//! Matching pins to threads.

use std::collections::BTreeMap;

use super::error::Error;
use super::workload::Thread;
use crate::NodeId;

/// The longest name for which a similar one is looked for.
const SUGGESTION_LIMIT: usize = 200;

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
                .filter_map(|(name, &index)| matches(pattern, name).then_some(index))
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

fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let inner = (name.strip_prefix(pieces.next().unwrap_or_default()))
        .and_then(|rest| rest.strip_suffix(pieces.next_back().unwrap_or_default()));
    let after = |rest, piece| str::split_once(rest, piece).map(|(_, after)| after);
    inner.and_then(|inner| pieces.try_fold(inner, after)).is_some()
}

/// The name that takes the fewest edits to match the pattern, or to hold it as a part.
fn nearest(pattern: &str, threads: &[Thread]) -> Option<String> {
    if pattern.len() > SUGGESTION_LIMIT {
        return None;
    }
    let (pattern, part) = (pattern.to_lowercase(), format!("*{}*", pattern.to_lowercase()));
    let distance = |name: &str| (edits(&part, name), edits(&pattern, name));
    let (distance, name) = (threads.iter())
        .map(|thread| (distance(&thread.name.to_lowercase()), &thread.name))
        .min_by_key(|&(distance, _)| distance)?;
    (distance.0 <= pattern.len().div_ceil(2)).then(|| name.clone())
}

/// The edit distance, where a `*` stands for any text at no cost.
fn edits(pattern: &str, name: &str) -> usize {
    let mut row: Vec<usize> = (0..=name.chars().count()).collect();
    for wanted in pattern.chars() {
        let mut diagonal = row[0];
        row[0] += usize::from(wanted != '*');
        for (index, found) in name.chars().enumerate() {
            let gap = row[index].min(row[index + 1]);
            let swap = diagonal + usize::from(wanted != found);
            diagonal = row[index + 1];
            row[index + 1] = if wanted == '*' { gap } else { swap.min(gap + 1) };
        }
    }
    row[row.len() - 1]
}
