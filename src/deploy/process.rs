//! The loop of one process: run the threads, send, wait, receive.
//!
//! Heartbeats come from this loop too, so a thread that hangs silences its process.

use std::convert::Infallible;
use std::io::Write;
use std::time::{Duration, Instant};

use super::collector::Collector;
use super::layout::ProcessId;
use super::link::{self, ReadError};
use super::message::{Message, ProtocolError};
use super::peers::Peers;
use super::threads::Threads;
use super::{Deployment, Ending};
use crate::error::Error;

/// The longest that the threads run before what they have sent leaves.
const TIME_SLICE: Duration = Duration::from_millis(1);
/// Rows go to the collector after this time or this much work, whichever comes first.
const REPORT_TIME: Duration = Duration::from_millis(10);
const REPORT_WORK: usize = 1 << 12;
/// The pause between polls of a printer that is behind.
const PRINTER_PAUSE: Duration = Duration::from_millis(2);
/// The longest pause between calls of a [`Supervisor`] in the process that prints.
const SUPERVISOR_PAUSE: Duration = Duration::from_millis(100);
/// The bytes waiting to leave on a link above which the threads pause.
const MAX_BACKLOG: usize = 4 << 20;
const READ_BYTES: usize = 1 << 19;

/// A hook that each round calls with whether all peers have joined. It may end the run.
pub(super) type Supervisor<'a> = &'a mut dyn FnMut(bool) -> Option<Ending>;

pub(super) struct Process<'d> {
    deployment: &'d Deployment,
    me: ProcessId,
    threads: Threads<'d>,
    collector: Option<Collector<'d>>,
    /// When this process last told the collector how far it is.
    reported: Instant,
    buffer: Vec<u8>,
    words: Vec<u64>,
}

impl<'d> Process<'d> {
    /// Only the first process writes to `trace`.
    pub(super) fn new(
        deployment: &'d Deployment,
        me: ProcessId,
        trace: Box<dyn Write + Send>,
    ) -> Result<Self, Error> {
        let collector = (me == ProcessId::COLLECTOR).then(|| Collector::new(deployment, trace));
        Ok(Self {
            deployment,
            me,
            threads: Threads::new(deployment, me),
            collector: collector.transpose()?,
            reported: Instant::now(),
            buffer: vec![0; READ_BYTES],
            words: Vec::new(),
        })
    }

    /// Takes part in the run to its end. The collector, if it is here, may have rows left to print.
    pub(super) fn run(
        mut self,
        mut peers: Peers<'d>,
        supervisor: Supervisor<'_>,
    ) -> (Ending, Option<Collector<'d>>) {
        let Err(ending) = self.rounds(&mut peers, supervisor);
        peers.close(&ending, &mut self.buffer);
        (ending, self.collector)
    }

    fn rounds(
        &mut self,
        peers: &mut Peers<'_>,
        supervisor: Supervisor<'_>,
    ) -> Result<Infallible, Ending> {
        loop {
            let mut until = peers.check(Instant::now())?;
            supervisor(peers.are_joined()).map_or(Ok(()), Err)?;
            let has_news = peers.are_joined() && self.work(peers)?;
            let now = Instant::now();
            let heartbeat = self.deployment.settings.timing.heartbeat();
            for (&peer, link) in &mut peers.links {
                // Rows alone wait for the next report.
                let is_urgent = peer != ProcessId::COLLECTOR || has_news;
                if (link.has_unsent() && is_urgent) || now >= link.sealed + heartbeat {
                    link.seal(now);
                }
                link.flush(now);
                until = until.min(link.sealed + heartbeat);
            }
            let until =
                self.next_deadline(peers, now).map_or(until, |deadline| deadline.min(until));
            let readable = link::wait(peers.links.values(), now, until);
            let readable = peers.links.keys().zip(readable).filter(|it| it.1).map(|it| *it.0);
            for peer in readable.collect::<Vec<_>>() {
                self.receive(peers, peer)?;
            }
        }
    }

    fn can_run(&self, peers: &Peers<'_>) -> bool {
        self.threads.can_run() && peers.links.values().all(|link| link.backlog <= MAX_BACKLOG)
    }

    /// When there is something to do even if no message comes.
    fn next_deadline(&self, peers: &Peers<'_>, now: Instant) -> Option<Instant> {
        let printing = |it: &Collector<'_>| match it.awaits_printer() {
            true => now + PRINTER_PAUSE,
            false => now + SUPERVISOR_PAUSE,
        };
        let deadlines = [
            self.can_run(peers).then_some(now),
            (self.threads.work > 0).then_some(self.reported + REPORT_TIME),
            self.collector.as_ref().map(printing),
        ];
        deadlines.into_iter().flatten().min().filter(|_| peers.are_joined())
    }

    /// Runs the threads and prints the trace. Says whether the collector's link has news that
    /// must leave now.
    fn work(&mut self, peers: &mut Peers<'_>) -> Result<bool, Ending> {
        let (me, can_run, mut is_urgent) = (self.me, self.can_run(peers), false);
        let mut post = |to: ProcessId, message: Message<'_>| match &mut self.collector {
            Some(collector) if to == me => {
                collector.take(me, message).expect("a process's own rows are in order");
            }
            _ => {
                is_urgent |= to == ProcessId::COLLECTOR && !matches!(message, Message::Row(_));
                peers.post(to, &message);
            }
        };
        if can_run {
            self.threads.run(Instant::now() + TIME_SLICE, &mut post);
        }
        let now = Instant::now();
        let enough = if now >= self.reported + REPORT_TIME { 1 } else { REPORT_WORK };
        if self.threads.work >= enough {
            post(ProcessId::COLLECTOR, Message::Reached(self.threads.progress()));
            self.reported = now;
        }
        let mut post = |to: ProcessId, message: Message<'_>| match message {
            Message::Printed { before } if to == me => self.threads.release(before),
            _ => peers.post(to, &message),
        };
        self.collector.as_mut().and_then(|it| it.print(&mut post)).map_or(Ok(is_urgent), Err)
    }

    fn receive(&mut self, peers: &mut Peers<'_>, from: ProcessId) -> Result<(), Ending> {
        let Some(link) = peers.links.get_mut(&from) else { return Ok(()) };
        let mut words = std::mem::take(&mut self.words);
        words.clear();
        let read = link.read(&mut self.buffer, &mut words);
        let taken = self.take(from, &words).map_err(ReadError::Protocol);
        self.words = words;
        let me = self.deployment.settings.layout.name(self.me);
        let cause = match (taken, read) {
            (Ok(Some(ending)), _) => return Err(ending),
            (Ok(None), Ok(())) => return Ok(()),
            (Err(error), _) | (_, Err(error)) => match error {
                ReadError::Closed => format!("is gone: its connection to `{me}` closed"),
                ReadError::Protocol(ProtocolError(what)) => {
                    format!("sent nonsense to `{me}`: {what}")
                }
            },
        };
        Err(self.deployment.settings.layout.fault_of(from, cause))
    }

    /// Acts on a peer's messages, up to one that ends the run.
    fn take(
        &mut self,
        from: ProcessId,
        mut words: &[u64],
    ) -> Result<Option<Ending>, ProtocolError> {
        let misdirected = ProtocolError("a message that is not for this process");
        while !words.is_empty() {
            match Message::read(&mut words, &self.deployment.program)? {
                Message::Value(sent) => self.threads.take_value(from, sent)?,
                Message::Promise { channel, before } => {
                    self.threads.take_promise(from, channel, before)?;
                }
                Message::Printed { .. } if from != ProcessId::COLLECTOR => return Err(misdirected),
                Message::Printed { before } => self.threads.release(before),
                Message::Stop(ending) => return Ok(Some(ending)),
                message @ (Message::Row(_) | Message::Reached(_)) => {
                    self.collector.as_mut().ok_or(misdirected)?.take(from, message)?;
                }
            }
        }
        Ok(None)
    }
}
