//! Patterns in `[[node]]` and `[[link]]`: which names are patterns, and which links they stand for.

use std::collections::BTreeSet;

use sim::Rules;
use topologies::Graph;

use super::error::Invalid;
use super::keys::{Located, Name};
use super::lookup::{matching_nodes, node_names};
use super::resolver::Resolver;
use super::tables::Tables;
use super::tables::link::LinkTable;

/// The most comparisons that patterns may take: their number times that of the nodes and links.
const MAX_COMPARISONS: usize = 100_000_000;
/// The most links that patterns may change or add, each counted once for each table.
const MAX_MATCHED_LINKS: usize = 10_000_000;

/// The texts in `[[node]]` and `[[link]]` that are patterns, and not the names of nodes.
///
/// Format 1 has none. Otherwise a text with a `*` is one, unless the topology has a node of that
/// name, or the text matches no other node and the scenario plainly adds it: there is no topology,
/// or both a `[[node]]` and a `[[link]]` name it.
pub(super) fn find_patterns<'a>(
    tables: &'a Tables,
    topology: &Graph,
    resolver: &mut Resolver<'_>,
) -> Result<BTreeSet<&'a str>, Invalid> {
    let declared = || tables.node.iter().map(|node| &node.name);
    let ends = tables.link.iter().flat_map(|it| [(&it.from, &it.to), (&it.to, &it.from)]);
    let uses: Vec<(&Located<Name>, Option<&str>)> = (declared().map(|name| (name, None)))
        .chain(ends.map(|(name, other)| (name, Some(&*other.value))))
        .filter(|(name, _)| topology.find_node(name).is_none())
        .collect();
    let (starred, plain): (Vec<_>, Vec<_>) = uses.into_iter().partition(|it| it.0.contains('*'));
    let Some((last, _)) = starred.last().filter(|_| tables.rules() != Rules::FirstRelease) else {
        return Ok(BTreeSet::new());
    };
    let size = topology.node_count() + topology.links().len() + plain.len();
    if starred.len().saturating_mul(size) > MAX_COMPARISONS {
        let cause = format!(
            "{} patterns on {size} nodes and links are past the limit of {MAX_COMPARISONS} comparisons",
            starred.len()
        );
        return Err(Invalid::new(last.place, cause));
    }
    let declared: BTreeSet<&str> = declared().map(|name| &*name.value).collect();
    let linked: BTreeSet<&str> =
        starred.iter().filter(|it| it.1.is_some()).map(|it| &*it.0.value).collect();
    let mut patterns: BTreeSet<&str> = starred.iter().map(|it| &*it.0.value).collect();
    for &(text, other_end) in &starred {
        let text: &str = text;
        let names = node_names(topology).chain(plain.iter().map(|it| (*it.0.value).into()));
        let mut others = names.filter(|name| Some(&**name) != other_end);
        let is_added =
            topology.node_count() == 0 || (declared.contains(text) && linked.contains(text));
        if is_added && !others.any(|name| diagnostics::matches_pattern(text, &name)) {
            patterns.remove(text);
            resolver.warn(&format!(
                "`{text}` matches no other node, so it is taken as the name of a new one"
            ));
        }
    }
    Ok(patterns)
}

/// Finds or adds the links of the tables that have patterns, within the limit on their number.
#[derive(Default)]
pub(super) struct LinkMatcher {
    matched: usize,
}

impl LinkMatcher {
    /// The links that there are between the nodes that a table's ends match. If there are none, or
    /// the table says `join`, each such sender is first joined to each such receiver.
    pub(super) fn links(
        &mut self,
        table: &LinkTable,
        graph: &mut Graph,
    ) -> Result<Vec<usize>, Invalid> {
        let senders = matching_nodes(graph, &table.from)?;
        let receivers = matching_nodes(graph, &table.to)?;
        let has = |nodes: &[u32], node| nodes.binary_search(&node).is_ok();
        let fits = |from, to| has(&senders, from) && has(&receivers, to);
        let is_meant = |link: &topologies::Link| {
            fits(link.from, link.to) || (table.is_two_way() && fits(link.to, link.from))
        };
        let existing = graph.links().iter().enumerate().filter(|(_, link)| is_meant(link));
        let mut links: Vec<usize> = existing.map(|(index, _)| index).collect();
        if !table.join.unwrap_or(links.is_empty()) {
            self.count(links.len(), table)?;
        } else {
            let directions = if table.is_two_way() && senders != receivers { 2 } else { 1 };
            self.count(
                senders.len().saturating_mul(receivers.len()).saturating_mul(directions),
                table,
            )?;
            links.clear();
            for &from in &senders {
                for &to in receivers.iter().filter(|&&to| to != from) {
                    links.extend(table.add(graph, from, to)?);
                }
            }
        }
        if links.is_empty() {
            let (from, to): (&str, &str) = (&table.from, &table.to);
            let cause = format!("no link from `{from}` to `{to}` matches");
            return Err(Invalid::new(table.to.place, cause));
        }
        Ok(links)
    }

    fn count(&mut self, links: usize, table: &LinkTable) -> Result<(), Invalid> {
        self.matched = self.matched.saturating_add(links);
        if self.matched > MAX_MATCHED_LINKS {
            let cause = format!("the patterns are past the limit of {MAX_MATCHED_LINKS} links");
            return Err(Invalid::new(table.to.place, cause));
        }
        Ok(())
    }
}
