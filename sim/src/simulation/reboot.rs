//! A node's reboot: it starts afresh, and its buffers are centred once all its links are stable.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::agenda::Action;
use super::stop_conditions::later;
use super::{RunningProgram, Simulation};
use crate::engine::{FatalFault, Halt};
use crate::{FaultKind, Link, LinkId, Moment, NodeId, Seconds, Unsettled};

/// The links of a rebooted node are tested for stability this many times in each window.
const TESTS_PER_WINDOW: u32 = 20;

/// The nodes that have rebooted.
#[derive(Clone, Default)]
pub(super) struct Reboots {
    /// The nodes that wait for their links to be stable.
    rejoining: BTreeMap<NodeId, Rejoining>,
    /// The nodes whose counts have started afresh since centring.
    since_centring: BTreeSet<NodeId>,
}

/// A rebooted node's wait for its links to be stable.
#[derive(Clone)]
struct Rejoining {
    /// The position of the reboot among the network's events.
    event: usize,
    /// The time of the first test, by which every link can have come up, and the tests so far.
    first_test: Seconds,
    tests: u32,
    /// Each of the node's links, with the reference lead that it had at the last test if it was up.
    references: Vec<(LinkId, Option<i64>)>,
    /// The last test that found a reference moved, and the link of that reference.
    last_stray: (u32, Option<LinkId>),
    /// Whether the node has yet to reframe.
    reframes: bool,
}

impl Reboots {
    /// Whether a link that comes up must wait to be centred.
    pub(super) fn holds_back(&self, link: Link) -> bool {
        self.rejoining.contains_key(&link.from) || self.rejoining.contains_key(&link.to)
    }

    /// Whether a node has lost the count by which a program's schedule goes.
    pub(super) fn has_left_program(&self, node: NodeId) -> bool {
        self.since_centring.contains(&node)
    }

    /// Ends the wait of a node that stops.
    pub(super) fn abandon(&mut self, node: NodeId) {
        self.rejoining.remove(&node);
    }
}

impl Simulation<'_> {
    /// Starts a node afresh, after stopping it if it runs. Tells whether that changes anything,
    /// which it does not for a node that waits for its first start.
    pub(super) fn reboot(
        &mut self,
        node: NodeId,
        event: usize,
        payload: &mut RunningProgram<'_, '_>,
    ) -> bool {
        let start = later(self.now(), self.network.node(node).start);
        let is_stopped = self.state.nodes[node.index()].stopped.is_some();
        if start > self.now() && !is_stopped {
            return false;
        }
        self.events.outcomes[event].stops_node = self.stop(node, event, payload);
        self.touch_node(node);
        self.state.restart_node(self.network, node, start, self.settings.seed);
        self.phase.note_restart(&self.state, node);
        self.frame.iter_mut().for_each(|frame| frame.note_restart(&self.state, node));
        self.outages.note_restart(node);
        self.fluid.iter_mut().for_each(|fluid| fluid.renew(self.network, &self.state));

        let (links, mut first_test) = (self.links_at(node), start);
        for &link in &links {
            let start_of = |node| self.state.start_of(self.network, node);
            let time = Self::link_up_time(self.network.link(link), start_of);
            self.agenda.add(self.instant(time), Action::Connect(link));
            first_test = later(first_test, time);
        }
        let reframes = match self.network.control(node).reframes() {
            Moment::Settled => self.conditions.settled.is_some(),
            Moment::At(time) => time <= start,
            Moment::Never => false,
        };
        if self.capture.is_some() {
            self.reboots.since_centring.insert(node);
        } else if !reframes {
            // The boot waits for these links, and centres them with all others.
            return true;
        }
        let references = links.into_iter().map(|link| (link, None)).collect();
        let rejoining =
            Rejoining { event, first_test, tests: 0, references, last_stray: (0, None), reframes };
        self.plan_test(node, rejoining);
        true
    }

    /// Tests the links of a node that `event` has rebooted, unless the node has stopped since.
    pub(super) fn test_rebooted(&mut self, node: NodeId, event: usize) -> ControlFlow<Halt> {
        let mut rejoining = match self.reboots.rejoining.entry(node) {
            Entry::Occupied(entry) if entry.get().event == event => entry.remove(),
            _ => return ControlFlow::Continue(()),
        };
        for (link, before) in &mut rejoining.references {
            self.touch_link(*link);
            let link_state = &self.state.links[link.index()];
            let reference = link_state.live.then_some(link_state.reference);
            if std::mem::replace(before, reference) != reference {
                rejoining.last_stray = (rejoining.tests, Some(*link));
            }
        }
        if rejoining.tests - rejoining.last_stray.0 >= TESTS_PER_WINDOW {
            self.note_rewiring();
            if !std::mem::take(&mut rejoining.reframes) {
                self.rejoin(&rejoining);
                return ControlFlow::Continue(());
            }
            self.note_disturbance(self.now());
            self.reframe(node);
            rejoining.last_stray.0 = rejoining.tests;
        }
        if self.has_waited_in_vain(Seconds(self.now().0 - rejoining.first_test.0)) {
            self.unsettled = Some(Unsettled::AfterReboot(node));
            let kind = FaultKind::NotSettled(rejoining.last_stray.1);
            return ControlFlow::Break(Halt::Fault(FatalFault { time: self.state.now, kind }));
        }
        rejoining.tests += 1;
        self.plan_test(node, rejoining);
        ControlFlow::Continue(())
    }

    /// Puts a node's next test on the agenda. The run does not end before it.
    fn plan_test(&mut self, node: NodeId, rejoining: Rejoining) {
        let windows = f64::from(rejoining.tests) / f64::from(TESTS_PER_WINDOW);
        let time = Seconds(rejoining.first_test.0 + windows * self.conditions.window.0);
        self.conditions.note_event(time);
        if rejoining.reframes {
            self.conditions.note_reframe(time);
        }
        self.agenda.add(self.instant(time), Action::TestRebooted { node, event: rejoining.event });
        self.reboots.rejoining.insert(node, rejoining);
    }

    /// Centres the buffers of a node whose links are stable, unless the other end still waits.
    fn rejoin(&mut self, rejoining: &Rejoining) {
        if self.capture.is_none() {
            return;
        }
        self.events.outcomes[rejoining.event].rejoined = Some(self.now());
        for &(id, _) in &rejoining.references {
            let (link, link_state) = (self.network.link(id), &self.state.links[id.index()]);
            if link_state.live && !link_state.centred && !self.reboots.holds_back(link) {
                self.centre_link(id, link);
            }
        }
    }
}
