//! The description of a network: a world of node and link entities, from which engines gather arrays.

mod parts;

use hecs::{Entity, World};

pub use parts::{Change, Drift, Event, Link, Node};

use crate::{Control, LinkId, NodeId};

/// Nodes, links and what happens to them. Methods panic on an id that this network did not give out.
pub struct Network {
    world: World,
    nodes: Vec<Entity>,
    links: Vec<Entity>,
    control: Control,
    events: Vec<Event>,
}

impl Network {
    /// An empty network whose nodes use `control` unless they are given their own.
    pub fn new(control: Control) -> Self {
        Self { world: World::new(), nodes: vec![], links: vec![], control, events: vec![] }
    }

    /// Adds a node.
    pub fn add_node(&mut self, node: Node) -> NodeId {
        self.nodes.push(self.world.spawn((node,)));
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Adds one direction of a link.
    pub fn add_link(&mut self, link: Link) -> LinkId {
        self.add_links([link]);
        LinkId(self.links.len() as u32 - 1)
    }

    /// Adds many links at once, which is quicker and takes less memory.
    pub fn add_links(&mut self, links: impl IntoIterator<Item = Link>) {
        self.links.extend(self.world.spawn_batch(links.into_iter().map(|link| (link,))));
    }

    /// Makes a node's oscillator drift.
    pub fn set_drift(&mut self, node: NodeId, drift: Drift) {
        self.attach(node, drift);
    }

    /// Gives a node its own control settings.
    pub fn set_control(&mut self, node: NodeId, control: Control) {
        self.attach(node, control);
    }

    /// Schedules an event. Events at one time happen in the order that they were added.
    pub fn add_event(&mut self, event: Event) {
        self.events.push(event);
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
        self.required::<Node>(self.nodes[node.index()]).name.clone()
    }

    /// A node.
    pub fn node(&self, node: NodeId) -> Node {
        (*self.required::<Node>(self.nodes[node.index()])).clone()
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

    /// A node's drift, if it has any.
    pub fn drift(&self, node: NodeId) -> Option<Drift> {
        self.optional(node)
    }

    /// The control settings that a node uses.
    pub fn control(&self, node: NodeId) -> Control {
        self.optional(node).unwrap_or_else(|| self.control.clone())
    }

    /// The events, in the order that they were added.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    fn attach(&mut self, node: NodeId, component: impl hecs::Component) {
        let entity = self.nodes[node.index()];
        self.world.insert_one(entity, component).expect("nodes are never removed");
    }

    fn required<T: hecs::Component>(&self, entity: Entity) -> hecs::Ref<'_, T> {
        self.world.get::<&T>(entity).expect("an entity keeps the component that it was made with")
    }

    fn optional<T: hecs::Component + Clone>(&self, node: NodeId) -> Option<T> {
        self.world.get::<&T>(self.nodes[node.index()]).ok().map(|component| (*component).clone())
    }
}
