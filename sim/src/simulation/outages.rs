//! Links that go down and come up, and nodes that stop.

use std::collections::BTreeMap;

use super::{RunningProgram, Simulation};
use crate::time::SIMULTANEOUS;
use crate::{Change, Fault, FaultKind, Frames, Link, LinkId, Network, NodeId, Rules, Seconds};

/// What keeps links down at present. Events are given by their positions in
/// [`Network::scheduled`].
#[derive(Clone, Default)]
pub(super) struct Outages {
    /// The event that has taken each link down, and the one that has stopped each node.
    links: BTreeMap<LinkId, usize>,
    nodes: BTreeMap<NodeId, usize>,
    /// The position among the run's faults of each link's outage that is not over.
    faults: BTreeMap<LinkId, usize>,
    /// The last stated time at which an event brings each link up.
    last_returns: BTreeMap<LinkId, Seconds>,
}

impl Outages {
    pub(super) fn new(network: &Network) -> Self {
        let mut last_returns = BTreeMap::<_, Seconds>::new();
        for event in network.events() {
            if let Change::Up(link) = event.change {
                let last = last_returns.entry(link).or_default();
                last.0 = last.0.max(event.at.0);
            }
        }
        Self { last_returns, ..Self::default() }
    }

    /// A copy for a run that starts without faults.
    pub(super) fn fork(&self) -> Self {
        Self { faults: BTreeMap::new(), ..self.clone() }
    }

    /// Forgets that a node was stopped.
    pub(super) fn note_restart(&mut self, node: NodeId) {
        self.nodes.remove(&node);
    }

    /// The events that keep a link down.
    fn causes(&self, id: LinkId, link: Link) -> impl Iterator<Item = usize> + use<> {
        let ends = [link.from, link.to].map(|node| self.nodes.get(&node).copied());
        self.links.get(&id).copied().into_iter().chain(ends.into_iter().flatten())
    }
}

impl Simulation<'_> {
    /// Keeps a link down, and tells whether nothing did so far.
    pub(super) fn take_down(
        &mut self,
        link: LinkId,
        event: usize,
        payload: &mut RunningProgram<'_, '_>,
    ) -> bool {
        let was_free = self.outages.causes(link, self.network.link(link)).next().is_none();
        self.outages.links.entry(link).or_insert(event);
        let returns = self.outages.last_returns.get(&link).is_some_and(|&time| time >= self.now());
        // The firmware waits for a link that has yet to come up for the first time.
        if self.state.links[link.index()].live || !returns {
            self.disconnect(link, event, payload);
        }
        was_free
    }

    /// Lets a link come up again, and tells whether an event of its own kept it down.
    pub(super) fn bring_up(&mut self, link: LinkId, payload: &mut RunningProgram<'_, '_>) -> bool {
        let was_down = self.outages.links.remove(&link).is_some();
        if was_down {
            self.connect(link, payload);
        }
        was_down
    }

    /// Stops a node, and tells whether it had not stopped before.
    pub(super) fn stop(
        &mut self,
        node: NodeId,
        event: usize,
        payload: &mut RunningProgram<'_, '_>,
    ) -> bool {
        if self.state.nodes[node.index()].stopped.is_some() {
            return false;
        }
        self.outages.nodes.insert(node, event);
        self.reboots.abandon(node);
        self.links_at(node).into_iter().for_each(|link| self.disconnect(link, event, payload));
        let (now, node_state) = (self.state.now, self.touch_node(node));
        node_state.stopped = Some(node_state.count_at(now));
        if let Some(payload) = payload.as_mut().filter(|_| !self.reboots.has_left_program(node)) {
            payload.halt(node, self.now());
        }
        true
    }

    /// A node's incoming and outgoing links, in the order of their ids.
    pub(super) fn links_at(&self, node: NodeId) -> Vec<LinkId> {
        let (incoming, outgoing) =
            (self.state.incoming.of(node.index()), self.state.outgoing(node.index()));
        let mut links: Vec<_> = incoming.iter().chain(outgoing).copied().map(LinkId).collect();
        links.sort_unstable();
        links.dedup();
        links
    }

    /// When the first frame can cross a link.
    pub(super) fn link_up_time(link: Link, start: impl Fn(NodeId) -> Seconds) -> Seconds {
        let sender = start(link.from).0;
        Seconds(start(link.to).0.max(if sender > 0.0 { sender + link.latency.0 } else { 0.0 }))
    }

    /// Brings a link up, if nothing keeps it down.
    pub(super) fn connect(&mut self, id: LinkId, payload: &mut RunningProgram<'_, '_>) {
        let (link, now) = (self.network.link(id), self.state.now);
        let link_up_time = Self::link_up_time(link, |node| self.state.start_of(self.network, node));
        if self.state.links[id.index()].live {
            return;
        }
        if self.outages.causes(id, link).next().is_some() {
            return self.pass_on_outage(id, link);
        }
        if self.instant(link_up_time).since(now) > SIMULTANEOUS {
            return;
        }
        self.touch_link(id);
        let lead = self.state.lead_at(id.0, now);
        self.state.links[id.index()].open(lead);
        self.state.stability.note_stray(now);
        self.end_outage(id);
        let Some(capture) = &mut self.capture else { return };
        capture.keep(&self.state, id);
        if self.reboots.holds_back(link) {
            self.state.links[id.index()].centred = false;
            self.state.recorders.uncentred.insert(id);
            return;
        }
        self.centre_link(id, link);
        if let Some(payload) = payload.as_mut().filter(|_| self.serves_program(id)) {
            let (head, taken_at) = self.next_frame(id);
            payload.open(id, head, taken_at);
        }
    }

    /// Whether a program may use a link: it was up at centring, and both its ends have kept their
    /// counts since.
    pub(super) fn serves_program(&self, id: LinkId) -> bool {
        let Link { from, to, .. } = self.network.link(id);
        self.capture.as_ref().is_some_and(|capture| capture.has(id))
            && !self.reboots.has_left_program(from)
            && !self.reboots.has_left_program(to)
    }

    /// The stamp of the next frame that a centred link's receiver takes, and its count then.
    pub(super) fn next_frame(&self, link: LinkId) -> (Frames, Frames) {
        let link_state = &self.state.links[link.index()];
        let count = self.state.nodes[link_state.to as usize].frames_at(self.state.now) + 1;
        (Frames(count - link_state.lambda), Frames(count))
    }

    fn disconnect(&mut self, link: LinkId, event: usize, payload: &mut RunningProgram<'_, '_>) {
        self.firmware.iter_mut().for_each(|firmware| firmware.dead.push(link));
        if self.state.links[link.index()].live {
            self.touch_link(link);
            let lead = self.state.lead_at(link.0, self.state.now);
            self.state.links[link.index()].close(lead);
            self.begin_outage(link, event);
            if let Some(payload) = payload.as_mut().filter(|_| self.serves_program(link)) {
                payload.close(link, self.now());
            }
        }
    }

    /// Puts the outage of a link that stays down to another event, if its own has been undone.
    fn pass_on_outage(&mut self, id: LinkId, link: Link) {
        let Some(&fault) = self.outages.faults.get(&id) else { return };
        let causes: Vec<_> = self.outages.causes(id, link).collect();
        let goes_on = self.faults[fault].event.is_some_and(|event| causes.contains(&event));
        if !goes_on && self.settings.rules != Rules::FirstRelease {
            self.end_outage(id);
            self.begin_outage(id, causes[0]);
        }
    }

    fn begin_outage(&mut self, link: LinkId, event: usize) {
        self.outages.faults.insert(link, self.faults.len());
        let fault = Fault::new(self.now(), FaultKind::LinkDown(link));
        self.faults.push(Fault { event: Some(event), ..fault });
    }

    fn end_outage(&mut self, link: LinkId) {
        if let Some(fault) = self.outages.faults.remove(&link) {
            self.faults[fault].until = Some(self.now());
        }
    }
}
