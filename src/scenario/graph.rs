//! The nodes and links that `[topology]`, `[[node]]` and `[[link]]` describe together.

use std::collections::{BTreeMap, BTreeSet};

use sim::{Link, NodeId, Seconds};
use topologies::{Format, Graph, LinkProperties, Metres};

use super::Resolver;
use super::mistake::{Mistake, Place, nearest};
use super::tree::{Item, Table};

/// The time that light takes through a kilometre of fibre.
const FIBRE_PER_KILOMETRE: Seconds = Seconds(4.9e-6);

/// A graph, and what `[topology]` says of the links that state nothing themselves.
pub(crate) struct Wiring {
    pub(crate) graph: Graph,
    latency: Seconds,
    buffer: u32,
    fill: Option<u32>,
    logical_latency: Option<i64>,
    /// The last `[[link]]` table that touched each link.
    places: BTreeMap<usize, Place>,
}

impl Wiring {
    /// The link with this index, with the defaults applied.
    pub(crate) fn link(&self, index: usize) -> Link {
        let (ends, stated) = (self.graph.links()[index], self.graph.properties(index));
        let fibre = stated.length.map_or(0.0, |length| length.0 / 1e3 * FIBRE_PER_KILOMETRE.0);
        let mut link = Link::new(NodeId(ends.from), NodeId(ends.to));
        link.latency = stated.latency.unwrap_or(Seconds(self.latency.0 + fibre));
        link.buffer = stated.buffer.unwrap_or(self.buffer);
        link.fill = stated.fill.or(self.fill).unwrap_or(link.buffer / 2);
        link
    }

    pub(super) fn logical_latency(&self, index: usize) -> Option<i64> {
        self.graph.properties(index).logical_latency.or(self.logical_latency)
    }

    pub(super) fn place_of(&self, index: usize) -> Option<Place> {
        self.places.get(&index).copied()
    }

    pub(super) fn describe(&self, index: usize) -> String {
        let ends = self.graph.links()[index];
        format!("{} → {}", self.graph.name(ends.from), self.graph.name(ends.to))
    }

    /// The node that `item` names.
    pub(super) fn node(&self, item: &Item) -> Result<NodeId, Mistake> {
        let name = item.text().unwrap_or_default();
        self.graph.find_node(name).map(NodeId).ok_or_else(|| {
            let mistake = Mistake::new(item.place, format_args!("there is no node `{name}`"));
            let last = self.graph.node_count().saturating_sub(1).to_string();
            match name.parse::<i64>().is_ok() && self.graph.find_node(&last).is_some() {
                true => mistake.help(format_args!("the nodes are numbered from 0 to {last}")),
                false => mistake.suggest(name, names(&self.graph)),
            }
        })
    }
}

fn names(graph: &Graph) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
    (0..graph.node_count() as u32).map(|node| graph.name(node))
}

impl Resolver<'_> {
    /// Without a graph nothing else can be checked, so its mistakes end the reading.
    pub(super) fn wiring(&mut self) -> Option<Wiring> {
        let topology = self.root.section("topology");
        let base = self.base_graph(topology);
        let graph = self.accept(base)?;
        self.notes.extend_from_slice(graph.notes());
        self.warnings.extend_from_slice(graph.warnings());
        let mut wiring = Wiring {
            graph,
            latency: topology.seconds("latency").unwrap_or_default(),
            buffer: topology.count("buffer").unwrap_or_default(),
            fill: topology.count("fill"),
            logical_latency: topology.integer("logical_latency"),
            places: BTreeMap::new(),
        };
        self.add_nodes(&mut wiring.graph);
        for table in self.root.sections("link") {
            let applied = apply_link(&mut wiring, table);
            self.accept(applied);
        }
        if wiring.graph.node_count() == 0 {
            let help = "give [topology] a `kind` and a `size`, or a `file`; or add [[link]] tables";
            self.refuse(Mistake::new(topology.place, "the scenario has no network").help(help));
            return None;
        }
        self.check_fills(&wiring);
        if topology.get("kind").is_none() || self.root.get("node").is_some() {
            self.warn_of_pieces(&wiring.graph);
        }
        Some(wiring)
    }

    fn base_graph(&mut self, topology: &Table) -> Result<Graph, Mistake> {
        match (topology.get("kind"), topology.get("size"), topology.get("file")) {
            (None, None, None) => Ok(Graph::new()),
            (None, None, Some(file)) => {
                let (path, text) = self.file(file)?;
                let format = Format::detect(&path.to_string_lossy(), &text.text);
                let graph = format.and_then(|format| topologies::read(&text.text, format));
                graph.map_err(|cause| Mistake::in_file(&path, &text.text, cause.line(), &cause))
            }
            (Some(other), _, Some(file)) | (_, Some(other), Some(file)) => {
                let cause = "the topology has both a `file` and a `kind` or `size`; keep one";
                Err(Mistake::new(other.place.max(file.place), cause))
            }
            (Some(kind), Some(size), None) => {
                let shape = kind.text().unwrap_or_default().parse();
                let shape = shape.map_err(|cause| Mistake::new(kind.place, cause))?;
                let numbers = size.elements().iter().filter_map(Item::integer);
                let numbers: Vec<_> = numbers.map(i64::unsigned_abs).collect();
                let seed = topology.count("seed").unwrap_or(self.seed());
                let graph = topologies::generate(shape, &numbers, seed);
                graph.map_err(|cause| Mistake::new(size.place, cause))
            }
            (Some(kind), None, None) => {
                Err(Mistake::new(kind.place, "`topology.kind` needs a `size`").help("size = 8"))
            }
            (None, Some(size), None) => {
                Err(Mistake::new(size.place, "`topology.size` needs a `kind`")
                    .help("kind = \"ring\""))
            }
        }
    }

    /// New nodes come in the order of `[[node]]` if that lists them all, and otherwise in the order
    /// of `[[link]]`, so that giving one node its own settings does not renumber the others.
    fn add_nodes(&mut self, graph: &mut Graph) {
        let declared: Vec<_> = self.root.sections("node").filter_map(|it| it.get("name")).collect();
        let is_declared: BTreeSet<_> = declared.iter().filter_map(|name| name.text()).collect();
        let ends = self.root.sections("link").flat_map(|link| [link.get("from"), link.get("to")]);
        let ends: Vec<_> = ends.flatten().collect();

        let mut seen = BTreeSet::new();
        let mut undeclared =
            ends.iter().filter_map(|end| Some((end.text()?, end.place))).filter(|&(name, _)| {
                !is_declared.contains(name) && graph.find_node(name).is_none() && seen.insert(name)
            });
        let first = undeclared.next();
        if graph.node_count() > 0 {
            for (name, place) in first.into_iter().chain(undeclared).take(20) {
                self.question_new_node(graph, name, place);
            }
        }
        let order = if first.is_none() { [declared, ends] } else { [ends, declared] };
        for name in order.into_iter().flatten() {
            let added = graph.add_node(name.text().unwrap_or_default());
            self.accept(added.map_err(|cause| Mistake::new(name.place, cause)));
        }
    }

    /// A link leads to a node that neither the topology nor a `[[node]]` table has.
    fn question_new_node(&mut self, graph: &Graph, name: &str, place: Place) {
        let known: Vec<_> = names(graph).take(100_000).collect();
        let similar = nearest(name, known.iter().map(AsRef::as_ref));
        match similar.filter(|_| !name.ends_with(|letter: char| letter.is_ascii_digit())) {
            Some(similar) => {
                self.refuse(Mistake::new(place, format_args!("there is no node `{name}`")).help(
                    format_args!("did you mean `{similar}`? A [[node]] table adds a new one"),
                ))
            }
            None => self.warnings.push(format!(
                "a [[link]] adds the node `{name}`, which is not in the topology; \
                 if that is meant, a [[node]] table says so"
            )),
        }
    }

    fn check_fills(&mut self, wiring: &Wiring) {
        let topology = self.root.section("topology");
        let general = topology.get("fill").or(topology.get("file")).map(|item| item.place);
        let suspects: Box<dyn Iterator<Item = usize>> = match general {
            Some(_) => Box::new(0..wiring.graph.links().len()),
            None => Box::new(wiring.places.keys().copied()),
        };
        let mut reported = BTreeSet::new();
        for index in suspects {
            let Link { fill, buffer, .. } = wiring.link(index);
            if fill <= buffer {
                continue;
            }
            let stated = wiring.graph.properties(index);
            let own = wiring.place_of(index).filter(|_| stated.fill.or(stated.buffer).is_some());
            let place = own.or(general).unwrap_or_default();
            if reported.insert(place) {
                let link = wiring.describe(index);
                let cause = format!("`fill` is {fill}, but the `buffer` of {link} holds {buffer}");
                self.refuse(Mistake::new(place, cause));
            }
        }
    }

    fn warn_of_pieces(&mut self, graph: &Graph) {
        let pieces = graph.pieces();
        if let [_, _, ..] = pieces[..]
            && let Some(smallest) = pieces.iter().min_by_key(|piece| piece.len())
        {
            self.warnings.push(format!(
                "the network is disconnected: it is in {} pieces, which do not synchronise with \
                 each other (the smallest holds node {})",
                pieces.len(),
                graph.name(smallest[0])
            ));
        }
    }
}

fn apply_link(wiring: &mut Wiring, table: &Table) -> Result<(), Mistake> {
    if let (Some(latency), Some(length)) = (table.get("latency"), table.get("length")) {
        let cause = "a link has both a `latency` and a `length`; keep one";
        return Err(Mistake::new(latency.place.max(length.place), cause));
    }
    let end = |key| table.text(key).and_then(|name| wiring.graph.find_node(name));
    let Some((from, to)) = end("from").zip(end("to")) else { return Ok(()) };
    let directions = if table.is_true("directed") { 1 } else { 2 };
    for (from, to) in [(from, to), (to, from)].into_iter().take(directions) {
        let added = wiring.graph.add_link(from, to);
        let index = added.map_err(|cause| Mistake::new(table.place_of("to"), cause))?;
        change(wiring.graph.properties_mut(index), table);
        let key = if table.get("fill").is_some() { "fill" } else { "buffer" };
        wiring.places.insert(index, table.place_of(key));
    }
    Ok(())
}

fn change(link: &mut LinkProperties, table: &Table) {
    if let Some(length) = table.number("length") {
        (link.latency, link.length) = (None, Some(Metres(length)));
    }
    link.latency = table.seconds("latency").or(link.latency);
    link.logical_latency = table.integer("logical_latency").or(link.logical_latency);
    link.buffer = table.count("buffer").or(link.buffer);
    link.fill = table.count("fill").or(link.fill);
}
