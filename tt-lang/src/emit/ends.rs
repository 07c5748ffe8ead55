//! Where a thread's state holds the ends of its channels.

use std::collections::BTreeMap;

use super::statement::{ChannelEnd, CodeWriter};
use super::text::Text;
use crate::ir::{self, ChannelRef, ExprKind, Stmt};

impl CodeWriter<'_, '_> {
    /// Declares the ends of these channels among the `members` of the state.
    pub(super) fn ends(
        &mut self,
        channels: &[usize],
        are_inlets: bool,
        members: &mut Text,
    ) -> BTreeMap<usize, ChannelEnd> {
        let reaches = indexed(&self.body.statements, are_inlets);
        let (mut ends, mut rest) = (BTreeMap::new(), channels);
        while let Some(&first) = rest.first() {
            let (mut at, mut after) = (first, first + 1);
            while at < after {
                after = after.max(reaches.get(&at).copied().unwrap_or(0));
                at += 1;
            }
            let (channel, is_array) =
                (&self.data.program.channels[first], reaches.contains_key(&first));
            let stem = channel.name.rsplit('.').next().unwrap_or_default();
            let stem = stem.rsplit_once('[').filter(|_| is_array).map_or(stem, |parts| parts.0);
            let member = self.names.fresh(if are_inlets { "in_" } else { "out_" }, stem);
            let size = if is_array { format!("[{}]", after - first) } else { String::new() };
            let declaration = format!("{} {member}{size};", self.data.port(&channel.ty));
            members.line(&declaration);
            let (own, later) = rest.split_at(rest.partition_point(|&channel| channel < after));
            let end = ChannelEnd { member, declaration, element: None };
            let element = |channel: usize| is_array.then_some(channel - first);
            ends.extend(
                own.iter().map(|&it| (it, ChannelEnd { element: element(it), ..end.clone() })),
            );
            rest = later;
        }
        ends
    }
}

/// The ranges of channels that a run-time index chooses among, as the end of each by its start.
fn indexed(statements: &[Stmt], are_inlets: bool) -> BTreeMap<usize, usize> {
    let mut reaches = BTreeMap::new();
    let mut note = |channel: &ChannelRef| {
        let range = channel.candidates();
        if channel.index().is_some() && !range.is_empty() {
            let reach = reaches.entry(range.start).or_insert(0);
            *reach = range.end.max(*reach);
        }
    };
    match are_inlets {
        true => ir::walk_expressions(statements, &mut |node| {
            if let ExprKind::Read(channel) | ExprKind::Fresh(channel) = &node.kind {
                note(channel);
            }
        }),
        false => statements.iter().for_each(|statement| {
            statement.walk(&mut |inner| {
                if let Stmt::Send { channel, .. } = inner {
                    note(channel);
                }
            });
        }),
    }
    reaches
}
