//! The links of one process: who has joined, who is missing, and who has fallen silent.

use std::collections::BTreeMap;
use std::net::TcpListener;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::handshake::{HandshakeError, Identity};
use super::join::{self, Event};
use super::layout::ProcessId;
use super::link::{self, Link};
use super::message::Message;
use super::{Deployment, Ending, Settings, seconds};
use crate::error::Error;
use crate::monitor::Monitor;

/// The longest wait for peers to take the last message.
pub(super) const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);
/// The shortest and the longest pause between polls for missing peers.
const JOIN_POLL_PAUSES: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(25)];
/// The most warnings about callers that were turned away.
const MAX_WARNINGS: usize = 10;

pub(super) struct Peers<'d> {
    settings: &'d Settings,
    monitor: &'d dyn Monitor,
    me: ProcessId,
    /// The address of each process. This process's and later ones' may be left out.
    addresses: Vec<String>,
    pub(super) links: BTreeMap<ProcessId, Link>,
    /// The peers that have not joined, each with why the latest call to it failed.
    missing: BTreeMap<ProcessId, Option<String>>,
    events: Receiver<Event>,
    warnings: usize,
    /// When [`Self::check`] last ran, and the time that it has counted.
    checked: Instant,
    waited: Duration,
}

impl<'d> Peers<'d> {
    /// Starts to call and to answer.
    pub(super) fn new(
        deployment: &'d Deployment,
        me: ProcessId,
        listener: TcpListener,
        addresses: Vec<String>,
        monitor: &'d dyn Monitor,
    ) -> Result<Self, Error> {
        let peers = deployment.settings.layout.peers(&deployment.program, me);
        let calls = peers.range(..me).map(|&peer| (peer, addresses[peer.0].clone())).collect();
        Ok(Self {
            settings: &deployment.settings,
            monitor,
            me,
            addresses,
            links: BTreeMap::new(),
            events: join::start(Identity::new(deployment, me), listener, calls, peers.len())?,
            missing: peers.into_iter().map(|peer| (peer, None)).collect(),
            warnings: 0,
            checked: Instant::now(),
            waited: Duration::ZERO,
        })
    }

    pub(super) fn are_joined(&self) -> bool {
        self.missing.is_empty()
    }

    pub(super) fn post(&mut self, to: ProcessId, message: &Message<'_>) {
        self.links.get_mut(&to).expect("threads run once all peers have joined").push(message);
    }

    /// Takes in new peers, and ends the run if one is late or silent. Gives when to check again.
    pub(super) fn check(&mut self, now: Instant) -> Result<Instant, Ending> {
        let timing = self.settings.timing;
        // A long gap means that this process was suspended, and perhaps its peers with it.
        let passed = (now - std::mem::replace(&mut self.checked, now)).min(2 * timing.heartbeat());
        self.waited += passed;
        self.links.values_mut().for_each(|link| link.silence += passed);
        while let Ok(event) = self.events.try_recv() {
            self.admit(event)?;
        }
        let mut pause = timing.heartbeat();
        if let Some((&peer, link)) = self.links.iter().max_by_key(|(_, link)| link.silence) {
            let Some(left) = timing.silence().checked_sub(link.silence) else {
                let (me, time) = (self.settings.layout.name(self.me), seconds(timing.silence()));
                let cause = format!("has stalled: `{me}` heard nothing from it for {time}");
                return Err(self.settings.layout.fault_of(peer, cause));
            };
            pause = pause.min(left);
        }
        if !self.are_joined() {
            if self.waited > timing.wait {
                return Err(self.missing_peer_ending());
            }
            pause = pause.min((self.waited / 10).clamp(JOIN_POLL_PAUSES[0], JOIN_POLL_PAUSES[1]));
        }
        Ok(now + pause)
    }

    fn missing_peer_ending(&self) -> Ending {
        let (&first, failure) = self.missing.first_key_value().expect("a peer is missing");
        let mut cause = format!("did not join within {}", seconds(self.settings.timing.wait));
        if let Some(failure) = failure {
            cause += &format!(" (at {}: {failure})", self.addresses[first.0]);
        }
        let others = self.missing.keys().skip(1).map(|&peer| self.settings.layout.name(peer));
        let others: Vec<_> = others.collect();
        match others.len() {
            0 => {}
            1..=4 => cause += &format!(", nor did `{}`", others.join("`, `")),
            count => cause += &format!(", nor did {count} others"),
        }
        self.settings.layout.fault_of(first, cause)
    }

    fn admit(&mut self, event: Event) -> Result<(), Ending> {
        let layout = &self.settings.layout;
        let me = layout.name(self.me);
        let at = |peer: ProcessId| format!("`{}` at {}", layout.name(peer), self.addresses[peer.0]);
        match event {
            Event::Connected { stream, authenticated, called } => {
                let peer = called.unwrap_or(authenticated.peer);
                let name = layout.names().get(peer.0).map_or("?", String::as_str);
                if let Some(difference) = authenticated.difference {
                    return Err(Ending::Mismatch(format!(
                        "processes `{me}` and `{name}` {difference}"
                    )));
                } else if peer != authenticated.peer {
                    return Err(Ending::Mismatch(format!(
                        "another process answers for {}: the hosts files differ",
                        at(peer)
                    )));
                } else if self.missing.remove(&peer).is_some() {
                    let link = Link::new(stream, authenticated.keys, self.settings.timing.latency);
                    self.links.insert(peer, link);
                } else {
                    self.warn(&format!("a second process `{name}`"));
                }
            }
            Event::Unanswered { called, error: HandshakeError::Connection(cause) } => {
                self.missing.entry(called).and_modify(|it| *it = Some(cause.to_string()));
            }
            Event::Unanswered { called, error } => {
                let cause = format!("process `{me}` called {}, which {error}", at(called));
                return Err(Ending::Mismatch(cause));
            }
            // Anyone can call, so a caller without the secret must not be able to end the run.
            Event::Refused { error: HandshakeError::Connection(_), .. } => {}
            Event::Refused { from, error } => {
                self.warn(&format!("a caller from {from} that {error}"));
            }
        }
        Ok(())
    }

    fn warn(&mut self, caller: &str) {
        self.warnings += 1;
        if self.warnings <= MAX_WARNINGS {
            let me = self.settings.layout.name(self.me);
            self.monitor.notice(&format!("warning: process `{me}` turned away {caller}"));
        }
    }

    /// Tells every peer why the run is over, and hangs up.
    pub(super) fn close(mut self, ending: &Ending, buffer: &mut [u8]) {
        let stop = Message::Stop(ending.clone());
        self.links.values_mut().for_each(|link| link.send_final(&stop));
        if let Ending::Fault { process, .. } = ending {
            self.links.retain(|&peer, _| self.settings.layout.name(peer) != process);
        }
        link::close(self.links.into_values().collect(), buffer, Instant::now() + CLOSE_TIMEOUT);
    }
}
