//! What a design's plots show and how they are written, with every name resolved.

use std::collections::BTreeSet;

use plots::Style;
use sim::{Change, Focus, LinkId, Network, NodeId, Seconds, When};
use topologies::Graph;
use tt_lang::Program;

use super::error::Invalid;
use super::keys::{EventTime, Located, Name};
use super::lookup::matching_nodes;
use super::resolver::Resolver;
use super::tables::plots::{ImageFormat, PlotsTable};
use crate::signals::Selection;

/// The most links, nodes and patterns of signals that `[plots]` may ask for.
const MAX_ASKED: usize = 64;
/// The most links, and the most nodes, that are kept because an event touches them.
const MOST_TOUCHED: usize = 256;

/// The links or the nodes that the plots keep, however well they do.
pub(crate) struct Kept<T> {
    pub(crate) asked: Vec<T>,
    /// Those that an event touches.
    pub(crate) touched: Vec<T>,
}

/// `[plots]`, or what stands for it if it is left out.
pub(crate) struct PlotChoices {
    pub(crate) signals: Selection,
    pub(crate) links: Kept<LinkId>,
    pub(crate) nodes: Kept<NodeId>,
    range: [Option<EventTime>; 2],
    pub(crate) style: Style,
    pub(crate) formats: Vec<ImageFormat>,
}

impl PlotChoices {
    /// Everything but the signals, which need the program.
    pub(super) fn new(
        table: Option<&PlotsTable>,
        graph: &Graph,
        network: &Network,
        resolver: &mut Resolver<'_>,
    ) -> Self {
        let (links, nodes) = touched(network);
        let mut choices = Self {
            signals: Selection::default(),
            links: Kept { asked: Vec::new(), touched: links },
            nodes: Kept { asked: Vec::new(), touched: nodes },
            range: [None; 2],
            style: Style::default(),
            formats: PlotsTable::formats(table),
        };
        let Some(table) = table else { return choices };
        if let Some(links) = &table.links {
            let links = asked("links", links, &links.value, |ends| matching_links(graph, ends));
            choices.links.asked =
                resolver.accept(links).unwrap_or_default().into_iter().map(LinkId).collect();
        }
        if let Some(nodes) = &table.nodes {
            let nodes = asked("nodes", nodes, &nodes.value.0, |name| matching_nodes(graph, name));
            choices.nodes.asked =
                resolver.accept(nodes).unwrap_or_default().into_iter().map(NodeId).collect();
        }
        choices.range = resolver.accept(table.range()).unwrap_or_default();
        choices.style = resolver.accept(table.style()).unwrap_or_default();
        choices
    }

    /// Chooses the signals of the program, if there is one.
    pub(super) fn choose_signals(
        &mut self,
        table: Option<&PlotsTable>,
        program: Option<&Program>,
    ) -> Result<(), Invalid> {
        let Some(program) = program else {
            let mut ticks = table.iter().flat_map(|it| [it.from, it.to]).flatten();
            if let Some(end) = ticks.find(|end| matches!(end.value, EventTime::Tick(_))) {
                return Err(Invalid::new(end.place, "a range of ticks needs a [program]"));
            }
            let signals = table.and_then(|it| it.signals.as_ref());
            return signals.map_or(Ok(()), |it| {
                Err(Invalid::new(it.key_place, "`plots.signals` needs a [program]"))
            });
        };
        let Some(patterns) = table.and_then(|it| it.signals.as_ref()) else {
            self.signals = Selection::by_default(program);
            return Ok(());
        };
        if patterns.value.0.len() > MAX_ASKED {
            return Err(too_many("signals", patterns));
        }
        self.signals = Selection::empty();
        patterns.value.0.iter().try_for_each(|pattern| {
            let added = self.signals.add(program, pattern);
            added.map_err(|it| Invalid::new(pattern.place, it.cause).help(it.help))
        })
    }

    /// What the engines' series must keep.
    pub(super) fn focus(&self) -> Focus {
        let mut focus = Focus::default();
        focus.links = [&self.links.asked[..], &self.links.touched].concat();
        focus.nodes = [&self.nodes.asked[..], &self.nodes.touched].concat();
        focus.range = self.range.map(|end| match end? {
            EventTime::At(time) => Some(When::At(time)),
            EventTime::AfterCentring(delay) => Some(When::AfterCentring(delay)),
            EventTime::Tick(_) => None,
        });
        focus
    }

    /// The ends of the range in seconds, where they are times, in a run that was `centred` then.
    pub(crate) fn times(&self, centred: Option<Seconds>) -> [Option<f64>; 2] {
        self.range.map(|end| match end? {
            EventTime::At(time) => Some(time.0),
            EventTime::AfterCentring(delay) => Some(centred?.0 + delay.0),
            EventTime::Tick(_) => None,
        })
    }

    /// The ends of the range, where they are ticks.
    pub(crate) fn ticks(&self) -> [Option<u64>; 2] {
        self.range.map(|end| if let Some(EventTime::Tick(tick)) = end { Some(tick) } else { None })
    }
}

/// The ids that the entries of a key name, in order and each once.
fn asked<K, E>(
    key: &str,
    whole: &Located<K>,
    entries: &[E],
    find: impl Fn(&E) -> Result<Vec<u32>, Invalid>,
) -> Result<Vec<u32>, Invalid> {
    let mut ids = Vec::new();
    for (position, entry) in entries.iter().enumerate() {
        for id in find(entry)? {
            ids.extend((!ids.contains(&id)).then_some(id));
            if ids.len() > MAX_ASKED || position == MAX_ASKED {
                return Err(too_many(key, whole));
            }
        }
    }
    Ok(ids)
}

fn too_many<K>(key: &str, whole: &Located<K>) -> Invalid {
    Invalid::new(
        whole.place,
        format_args!("`plots.{key}` names more than the limit of {MAX_ASKED}"),
    )
}

/// The links from the nodes that one name or pattern matches to those of another: at least one.
fn matching_links(graph: &Graph, ends: &Located<Vec<Located<Name>>>) -> Result<Vec<u32>, Invalid> {
    let [from, to] = &ends[..] else {
        let cause = "each of `plots.links` must name two nodes: the sender and the receiver";
        return Err(Invalid::new(ends.place, cause));
    };
    let (senders, receivers) = (matching_nodes(graph, from)?, matching_nodes(graph, to)?);
    let is_matched = |(link, _): &(&topologies::Link, u32)| {
        senders.binary_search(&link.from).is_ok() && receivers.binary_search(&link.to).is_ok()
    };
    let links = Vec::from_iter(graph.links().iter().zip(0..).filter(is_matched).map(|it| it.1));
    if links.is_empty() {
        let (from, to): (&str, &str) = (from, to);
        return Err(Invalid::new(
            ends.place,
            format_args!("there is no link from `{from}` to `{to}`"),
        ));
    }
    Ok(links)
}

/// The links and the nodes that events touch. After those that they name come the links of those
/// nodes, and the receivers of those links.
fn touched(network: &Network) -> (Vec<LinkId>, Vec<NodeId>) {
    let (mut links, mut nodes) = (Vec::new(), Vec::new());
    for (_, change) in network.scheduled() {
        match *change {
            Change::Offset(node, _) | Change::Stop(node) | Change::Reboot(node) => nodes.push(node),
            Change::Latency { link, .. } | Change::Down(link) | Change::Up(link) => {
                links.push(link)
            }
            _ => {}
        }
    }
    let named = BTreeSet::from_iter(nodes.iter().copied());
    nodes.extend(links.iter().map(|&link| network.link(link).to));
    if !named.is_empty() {
        let all = network.links().zip((0..).map(LinkId));
        links.extend(
            all.filter(|(it, _)| named.contains(&it.from) || named.contains(&it.to)).map(|it| it.1),
        );
    }
    (first_distinct(links, MOST_TOUCHED), first_distinct(nodes, MOST_TOUCHED))
}

/// The first `most` different ids.
pub(crate) fn first_distinct<T: Ord + Copy>(
    ids: impl IntoIterator<Item = T>,
    most: usize,
) -> Vec<T> {
    let mut seen = BTreeSet::new();
    ids.into_iter().filter(|&id| seen.insert(id)).take(most).collect()
}
