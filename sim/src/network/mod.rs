//! The description of a network: a world of node and link entities, from which engines pack arrays.

mod components;
mod description;
mod rates;
mod schedule;

use hecs::{Entity, Query, QueryBorrow, World};

use components::Name;
pub(crate) use components::{ChangingLatency, Crystal, LateStart, Rate, Weight};
pub use description::{Change, Drift, Event, Link, Node};
pub(crate) use rates::Pull;
pub use schedule::When;

use crate::{Control, Hertz, LinkId, NodeId, Seconds};

/// Nodes, links and what happens to them. Methods panic on an id that this network did not give out.
pub struct Network {
    world: World,
    /// The entities of the nodes and of the links, by id.
    nodes: Vec<Entity>,
    links: Vec<Entity>,
    /// The control settings of every node that has none of its own.
    control: Control,
    /// All events, and those of them that have stated times.
    scheduled: Vec<(When, Change)>,
    events: Vec<Event>,
    /// The latencies that events give to links that have yet to be added.
    early_latencies: Vec<(LinkId, Seconds)>,
}

impl Network {
    /// An empty network whose nodes use `control` unless they are given their own.
    pub fn new(control: Control) -> Self {
        let (nodes, links, scheduled, events, early_latencies) = Default::default();
        Self { world: World::new(), nodes, links, control, scheduled, events, early_latencies }
    }

    /// Adds a node.
    pub fn add_node(&mut self, node: Node) -> NodeId {
        let Node { name, frequency, offset, start } = node;
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(self.world.spawn((id, Name(name), Crystal { frequency, offset })));
        if start.0 != 0.0 {
            self.attach(id, LateStart(start));
        }
        id
    }

    /// Adds one direction of a link.
    pub fn add_link(&mut self, link: Link) -> LinkId {
        self.add_links([link]);
        LinkId(self.links.len() as u32 - 1)
    }

    /// Adds many links at once, which is quicker and takes less memory.
    pub fn add_links(&mut self, links: impl IntoIterator<Item = Link>) {
        self.links.extend(self.world.spawn_batch(links.into_iter().map(|link| (link,))));
        for (link, latency) in std::mem::take(&mut self.early_latencies) {
            self.note_latency(link, latency);
        }
    }

    /// Makes a node's oscillator drift.
    pub fn set_drift(&mut self, node: NodeId, drift: Drift) {
        self.attach(node, drift);
    }

    /// Gives a node its own control settings.
    pub fn set_control(&mut self, node: NodeId, control: Control) {
        self.attach(node, control);
    }

    /// Gives a link's counter this share in its receiver's sum. At 0 the link only carries data.
    pub fn set_weight(&mut self, link: LinkId, weight: f64) {
        if weight != self.weight(link) {
            self.attach_to_link(link, Weight(weight));
        }
    }

    /// Gives a link gears, so that it carries frames at this nominal rate whatever the frequencies
    /// of its ends. Each end's phase is multiplied by the rate over its own nominal frequency.
    pub fn set_rate(&mut self, link: LinkId, rate: Hertz) {
        self.attach_to_link(link, Rate(rate));
    }

    /// Schedules an event. Events at one time happen in the order that they were added.
    pub fn add_event(&mut self, event: Event) {
        self.schedule(When::At(event.at), event.change);
    }

    /// Schedules an event whose time may depend on the run.
    pub fn schedule(&mut self, when: When, change: Change) {
        if let Change::Latency { link, to, .. } = change {
            self.note_latency(link, to);
        }
        if let When::At(at) = when {
            self.events.push(Event { at, change });
        }
        self.scheduled.push((when, change));
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of directed links.
    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    /// A node's name.
    pub fn name(&self, node: NodeId) -> String {
        self.required::<Name>(self.nodes[node.index()]).0.clone()
    }

    /// A node.
    pub fn node(&self, node: NodeId) -> Node {
        let Crystal { frequency, offset } = *self.required(self.nodes[node.index()]);
        let start = self.optional(node).map_or(Seconds(0.0), |LateStart(start)| start);
        Node { name: self.name(node), frequency, offset, start }
    }

    /// A link.
    pub fn link(&self, link: LinkId) -> Link {
        *self.required::<Link>(self.links[link.index()])
    }

    /// Every link, in the order of their ids.
    pub fn links(&self) -> impl ExactSizeIterator<Item = Link> + '_ {
        let view = self.world.view::<&Link>();
        self.links.iter().map(move |&entity| *view.get(entity).expect("links are never removed"))
    }

    /// The share of a link's counter in its receiver's sum.
    pub fn weight(&self, link: LinkId) -> f64 {
        self.world.get::<&Weight>(self.links[link.index()]).map_or(1.0, |weight| weight.0)
    }

    /// The nominal rate of a link's frames, if it has gears.
    pub fn rate(&self, link: LinkId) -> Option<Hertz> {
        self.world.get::<&Rate>(self.links[link.index()]).ok().map(|rate| rate.0)
    }

    /// A node's drift, if it has any.
    pub fn drift(&self, node: NodeId) -> Option<Drift> {
        self.optional(node)
    }

    /// The control settings that a node uses.
    pub fn control(&self, node: NodeId) -> Control {
        self.optional(node).unwrap_or_else(|| self.control.clone())
    }

    /// All events, in the order that they were added.
    pub fn scheduled(&self) -> &[(When, Change)] {
        &self.scheduled
    }

    /// The events that have stated times, in the order that they were added.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The control settings of every node that has none of its own.
    pub(crate) fn default_control(&self) -> &Control {
        &self.control
    }

    /// The entities that have the components `Q`, in no particular order.
    pub(crate) fn query<Q: Query>(&self) -> QueryBorrow<'_, Q> {
        self.world.query()
    }

    /// Packs an array in the order of node ids, from components `Q` that every node matches.
    pub(crate) fn map_nodes<Q: Query, T>(
        &self,
        mut pack: impl FnMut(NodeId, Q::Item<'_>) -> T,
    ) -> Vec<T> {
        let mut view = self.world.view::<Q>();
        let entry = |(index, &entity): (usize, &Entity)| {
            pack(NodeId(index as u32), view.get_mut(entity).expect("every node matches the query"))
        };
        self.nodes.iter().enumerate().map(entry).collect()
    }

    /// Packs an array in the order of node ids from each node's oscillator and control settings.
    pub(crate) fn map_controls<T>(
        &self,
        mut pack: impl FnMut(NodeId, &Crystal, &Control) -> T,
    ) -> Vec<T> {
        self.map_nodes::<(&Crystal, Option<&Control>), _>(|id, (crystal, own)| {
            pack(id, crystal, own.unwrap_or(&self.control))
        })
    }

    /// When each node starts.
    pub(crate) fn starts(&self) -> Vec<Seconds> {
        self.map_nodes::<Option<&LateStart>, _>(|_, late| late.map_or(Seconds(0.0), |it| it.0))
    }

    /// Packs an array in the order of link ids from a component, or an empty one if no link has it.
    pub(crate) fn map_links_if_any<C: hecs::Component, T>(
        &self,
        pack: impl Fn(Option<&C>) -> T,
    ) -> Vec<T> {
        if self.query::<&C>().iter().next().is_none() {
            return Vec::new();
        }
        let view = self.world.view::<&C>();
        self.links.iter().map(|&entity| pack(view.get(entity))).collect()
    }

    /// Notes that an event gives a link this latency.
    fn note_latency(&mut self, link: LinkId, latency: Seconds) {
        let Some(&entity) = self.links.get(link.index()) else {
            return self.early_latencies.push((link, latency));
        };
        let before = self.world.get::<&ChangingLatency>(entity).map(|change| change.longest);
        let longest = Seconds(before.unwrap_or_default().0.max(latency.0));
        self.attach_to_link(link, ChangingLatency { longest });
    }

    /// A copy in which all control settings and all links have been changed.
    pub(crate) fn with_changes(
        &self,
        change_control: impl Fn(&mut Control),
        change_link: impl Fn(&mut Link),
    ) -> Self {
        let changed = |mut control| {
            change_control(&mut control);
            control
        };
        let mut copy = Self::new(changed(self.control.clone()));
        for id in (0..self.node_count() as u32).map(NodeId) {
            copy.add_node(self.node(id));
            self.drift(id).into_iter().for_each(|drift| copy.set_drift(id, drift));
            self.optional(id).into_iter().for_each(|own| copy.set_control(id, changed(own)));
        }
        copy.add_links(self.links().map(|mut link| {
            change_link(&mut link);
            link
        }));
        for id in (0..self.link_count() as u32).map(LinkId) {
            copy.set_weight(id, self.weight(id));
            self.rate(id).into_iter().for_each(|rate| copy.set_rate(id, rate));
        }
        self.scheduled.iter().for_each(|&(when, change)| copy.schedule(when, change));
        copy
    }

    fn attach(&mut self, node: NodeId, component: impl hecs::Component) {
        let entity = self.nodes[node.index()];
        self.world.insert_one(entity, component).expect("nodes are never removed");
    }

    fn attach_to_link(&mut self, link: LinkId, component: impl hecs::Component) {
        let entity = self.links[link.index()];
        self.world.insert_one(entity, component).expect("links are never removed");
    }

    fn required<T: hecs::Component>(&self, entity: Entity) -> hecs::Ref<'_, T> {
        self.world.get::<&T>(entity).expect("an entity keeps the component that it was made with")
    }

    fn optional<T: hecs::Component + Clone>(&self, node: NodeId) -> Option<T> {
        self.world.get::<&T>(self.nodes[node.index()]).ok().map(|component| (*component).clone())
    }
}
