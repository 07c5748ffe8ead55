//! A program as a graph that is small enough to draw.

use std::collections::{BTreeMap, BTreeSet};

use crate::axis::number::counted;

/// With more threads or channels than these, the ones that differ only in their indices become one.
const MAX_UNGROUPED: [usize; 2] = [16, 40];
/// The most boxes for threads, and labels for channels.
const MAX_DRAWN: [usize; 2] = [40, 80];

/// Threads and channels as the caller gave them.
#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    /// Each thread's name and its node's.
    pub threads: Vec<(String, String)>,
    pub channels: Vec<Channel>,
}

#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub name: String,
    pub writer: Option<usize>,
    pub reader: Option<usize>,
    pub delay: u64,
    pub is_failing: bool,
}

/// A thread or a channel, or several alike.
pub(super) struct Vertex {
    pub name: String,
    /// Its node or its delay, in words.
    pub detail: String,
    /// The names of those that it stands for.
    pub members: BTreeSet<String>,
    pub is_thread: bool,
    pub is_failing: bool,
}

/// Edges lead from threads to channels and on to threads. The vertices are in an order in which most
/// edges lead forwards.
pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<[usize; 2]>,
    pub is_grouped: bool,
    /// The numbers of threads and of channels that no vertex stands for.
    pub left_out: [usize; 2],
}

/// The channels of one vertex, and the groups of threads at their ends.
struct Bundle<'a> {
    name: String,
    channels: Vec<&'a Channel>,
    writers: BTreeSet<usize>,
    readers: BTreeSet<usize>,
}

impl Program {
    pub(super) fn graph(&self) -> Graph {
        let names = BTreeSet::from_iter(self.channels.iter().map(|channel| &channel.name));
        let is_large = self.threads.len() > MAX_UNGROUPED[0] || names.len() > MAX_UNGROUPED[1];
        let common = |name: &str| if is_large { without_indices(name) } else { name.to_owned() };
        let mut groups = grouped(self.threads.iter().map(|(name, _)| common(name)));
        let failing = self.channels.iter().filter(|channel| channel.is_failing);
        let touched: BTreeSet<_> =
            failing.flat_map(|it| [it.writer, it.reader]).flatten().collect();
        if groups.len() > MAX_DRAWN[0] {
            groups.sort_by_key(|(_, threads)| !threads.iter().any(|it| touched.contains(it)));
            groups.truncate(MAX_DRAWN[0]);
        }
        let mut group_of = vec![None; self.threads.len()];
        for (group, (_, threads)) in groups.iter().enumerate() {
            threads.iter().for_each(|&thread| group_of[thread] = Some(group));
        }

        let bundle = |(name, members): (String, Vec<usize>)| {
            let ends = |channel: &&Channel| [channel.writer, channel.reader].into_iter().flatten();
            let channels = members.iter().map(|&index| &self.channels[index]);
            let channels: Vec<_> =
                channels.filter(|it| ends(it).all(|end| group_of[end].is_some())).collect();
            let writers: BTreeSet<_> =
                channels.iter().filter_map(|it| group_of[it.writer?]).collect();
            let readers: BTreeSet<_> =
                channels.iter().filter_map(|it| group_of[it.reader?]).collect();
            (writers.len() + readers.len() > 0).then_some(Bundle {
                name,
                channels,
                writers,
                readers,
            })
        };
        let by_name = grouped(self.channels.iter().map(|channel| common(&channel.name)));
        let mut bundles: Vec<_> = by_name.into_iter().filter_map(bundle).collect();
        if bundles.len() > MAX_DRAWN[1] {
            bundles.sort_by_key(|bundle| !bundle.channels.iter().any(|it| it.is_failing));
            bundles.truncate(MAX_DRAWN[1]);
        }

        let (vertices, edges) = self.in_order(&groups, &bundles);
        let drawn = |is_thread: bool| -> usize {
            vertices.iter().filter(|it| it.is_thread == is_thread).map(|it| it.members.len()).sum()
        };
        let used = self.channels.iter().filter(|it| it.writer.or(it.reader).is_some());
        let used = BTreeSet::from_iter(used.map(|channel| &channel.name)).len();
        let left_out = [group_of.iter().filter(|it| it.is_none()).count(), used - drawn(false)];
        let is_grouped = vertices.iter().any(|vertex| vertex.members.len() > 1);
        Graph { vertices, edges, is_grouped, left_out }
    }

    /// Threads go along the flow of values. A channel stands just after its writer, or just before it
    /// if it only leads back; one from the environment stands before its first reader.
    fn in_order(
        &self,
        groups: &[(String, Vec<usize>)],
        bundles: &[Bundle<'_>],
    ) -> (Vec<Vertex>, Vec<[usize; 2]>) {
        let ranks = flow_ranks(groups.len(), bundles);
        let place = |bundle: &Bundle<'_>| {
            let readers = || bundle.readers.iter().map(|&reader| 3 * ranks[reader] + 1);
            match bundle.writers.iter().map(|&writer| 3 * ranks[writer] + 1).min() {
                Some(writer) if readers().max().is_some_and(|last| last < writer) => writer - 1,
                Some(writer) => writer + 1,
                None => readers().min().unwrap_or(1) - 1,
            }
        };
        let places: Vec<_> =
            ranks.iter().map(|rank| 3 * rank + 1).chain(bundles.iter().map(place)).collect();
        let mut order: Vec<usize> = (0..places.len()).collect();
        order.sort_by_key(|&item| places[item]);
        let position = |item: usize| order.iter().position(|&other| other == item).unwrap_or(0);
        let mut edges = Vec::new();
        for (index, bundle) in bundles.iter().enumerate() {
            let own = position(groups.len() + index);
            edges.extend(bundle.writers.iter().map(|&writer| [position(writer), own]));
            edges.extend(bundle.readers.iter().map(|&reader| [own, position(reader)]));
        }
        let vertex = |&item: &usize| match groups.get(item) {
            Some((name, threads)) => self.thread_vertex(name, threads),
            None => channel_vertex(&bundles[item - groups.len()]),
        };
        (order.iter().map(vertex).collect(), edges)
    }

    fn thread_vertex(&self, name: &str, threads: &[usize]) -> Vertex {
        let nodes = BTreeSet::from_iter(threads.iter().map(|&thread| &self.threads[thread].1));
        let (first, node) = &self.threads[threads[0]];
        let place =
            if nodes.len() == 1 { format!("node {node}") } else { counted(nodes.len(), "node") };
        let (name, detail) = match threads.len() {
            1 => (first.clone(), format!("on {place}")),
            count => (name.to_owned(), format!("{} on {place}", counted(count, "thread"))),
        };
        let members = threads.iter().map(|&thread| self.threads[thread].0.clone()).collect();
        Vertex { name, detail, members, is_thread: true, is_failing: false }
    }
}

fn channel_vertex(Bundle { name, channels, writers, readers }: &Bundle<'_>) -> Vertex {
    let members: BTreeSet<_> = channels.iter().map(|channel| channel.name.clone()).collect();
    let delays = || channels.iter().map(|channel| channel.delay);
    let (least, most) = (delays().min().unwrap_or(0), delays().max().unwrap_or(0));
    let role = match (writers.is_empty(), readers.is_empty()) {
        (true, _) => "input".to_owned(),
        (_, true) => "output".to_owned(),
        _ if least == most => format!("delay {least}"),
        _ => format!("delay {least} to {most}"),
    };
    let (name, detail) = match members.len() {
        1 => (channels[0].name.clone(), role),
        count => (name.clone(), format!("{}, {role}", counted(count, "channel"))),
    };
    let is_failing = channels.iter().any(|channel| channel.is_failing);
    Vertex { name, detail, members, is_thread: false, is_failing }
}

/// Each distinct name with the positions that have it, in the order of their appearance.
fn grouped(names: impl Iterator<Item = String>) -> Vec<(String, Vec<usize>)> {
    let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    names.enumerate().for_each(|(index, name)| groups.entry(name).or_default().push(index));
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, members)| members[0]);
    groups
}

/// `Rack[2].Leaf[10]` as `Rack[*].Leaf[*]`.
fn without_indices(name: &str) -> String {
    let part = |part: &str| match part.split_once(']') {
        Some((index, rest)) if index.parse::<i64>().is_ok() => format!("*]{rest}"),
        _ => part.to_owned(),
    };
    name.split('[').map(part).collect::<Vec<_>>().join("[")
}

/// Each group's place in the flow of values. The next is always one with the fewest writers still to
/// come, and of those one that hears from the environment or from a group before it.
fn flow_ranks(count: usize, bundles: &[Bundle<'_>]) -> Vec<usize> {
    let mut ranks: Vec<Option<usize>> = vec![None; count];
    for rank in 0..count {
        let waits = |&group: &usize| {
            let read = || bundles.iter().filter(|bundle| bundle.readers.contains(&group));
            let writers: BTreeSet<_> =
                read().flat_map(|it| &it.writers).filter(|&&it| it != group).collect();
            let to_come = writers.iter().filter(|&&&writer| ranks[writer].is_none()).count();
            let is_fed = to_come < writers.len() || read().any(|bundle| bundle.writers.is_empty());
            (to_come > 0, !is_fed, to_come)
        };
        if let Some(next) = (0..count).filter(|&group| ranks[group].is_none()).min_by_key(waits) {
            ranks[next] = Some(rank);
        }
    }
    ranks.into_iter().flatten().collect()
}
