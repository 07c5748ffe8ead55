//! The threads on their nodes, and whose turn it is.

use tt_lang::{Actor, Inputs, Program, RuntimeError, Tape};

use super::held::HeldValues;
use super::packet::Packet;
use crate::mapping::Plan;
use crate::{Frames, NodeId};

/// The tick of a reaction that will not happen.
const NEVER: u64 = u64::MAX;
/// How many threads are passed over at once when none of them is due.
const BLOCK: usize = 64;
/// The most words that all threads together may send in one turn each.
const TURN_WORDS: usize = 1 << 14;

/// The ticks that the threads may each run in one turn, if they do so in the order of their ranks.
/// Only a channel that leads back in that order limits it.
pub(super) fn ticks_per_turn(program: &Program) -> u64 {
    let rank = |thread: usize| program.threads()[thread].rank;
    let channels = program.channels().iter();
    let words: usize = channels.clone().map(|channel| channel.ty.words()).sum();
    let backward =
        channels.filter(|it| it.writer.zip(it.reader).is_some_and(|(w, r)| rank(w) >= rank(r)));
    backward.map(|channel| channel.delay).fold((TURN_WORDS / words.max(1)) as u64, u64::min).max(1)
}

/// A node that has threads.
struct Host {
    node: NodeId,
    /// The count at which the node runs tick 0.
    start: i64,
    /// The ranks of the node's threads, ascending.
    threads: Vec<usize>,
    /// The number of ticks whose counts the node has reached.
    reached: u64,
    halted: bool,
}

/// A thread on its node.
struct Thread<'a> {
    actor: Actor<'a>,
    held: HeldValues,
    outputs: &'a [usize],
    host: usize,
    /// The tick of the thread's next reaction.
    wake: u64,
}

/// Decides which thread runs next. Threads are indexed by rank, an order in which the writer
/// of a channel without delay precedes the reader.
pub(super) struct Scheduler<'a> {
    program: &'a Program,
    threads: Vec<Thread<'a>>,
    hosts: Vec<Host>,
    /// Each node's position among the hosts.
    host_of: Vec<Option<u32>>,
    /// The tick of each thread's next reaction, if its node has reached that tick.
    due: Vec<u64>,
    /// For each block of threads, a tick that none of them is due before.
    earliest: Vec<u64>,
    frames_per_tick: u64,
    ticks: u64,
    /// No tick from this one on is run. After an error it is the next tick, since at the tick of
    /// the error a thread of lower rank may still fail on a node that is behind.
    stop: u64,
    pub(super) error: Option<RuntimeError>,
}

impl<'a> Scheduler<'a> {
    pub(super) fn new(program: &'a Program, inputs: &Inputs, plan: &Plan, ticks: u64) -> Self {
        let mut order: Vec<_> = (0..program.threads().len()).collect();
        order.sort_by_key(|&thread| program.threads()[thread].rank);
        let (mut hosts, mut host_of) = (Vec::new(), vec![None; plan.starts.len()]);
        let mut threads = Vec::with_capacity(order.len());
        for (rank, thread) in order.into_iter().enumerate() {
            let node = plan.placement[thread];
            let host = *host_of[node.index()].get_or_insert_with(|| {
                let start = plan.starts[node.index()].0;
                hosts.push(Host { node, start, threads: vec![], reached: 0, halted: false });
                hosts.len() as u32 - 1
            }) as usize;
            hosts[host].threads.push(rank);
            let actor = Actor::new(program, thread, inputs);
            let (wake, outputs) =
                (actor.next_tick().unwrap_or(NEVER), &program.threads()[thread].outputs);
            threads.push(Thread { actor, held: HeldValues::default(), outputs, host, wake });
        }
        Self {
            program,
            due: vec![NEVER; threads.len()],
            earliest: vec![NEVER; threads.len().div_ceil(BLOCK)],
            threads,
            hosts,
            host_of,
            frames_per_tick: plan.frames_per_tick,
            ticks,
            stop: ticks,
            error: None,
        }
    }

    /// The number of ticks that the run was asked for.
    pub(super) fn ticks(&self) -> u64 {
        self.ticks
    }

    /// The number of ticks that every thread on a running node has completed.
    pub(super) fn completed(&self) -> u64 {
        let running = self.threads.iter().map(|it| (it.wake, &self.hosts[it.host]));
        let done =
            running.filter(|(_, host)| !host.halted).map(|(wake, host)| wake.min(host.reached));
        let furthest = || self.hosts.iter().map(|host| host.reached).max().unwrap_or(self.ticks);
        done.min().unwrap_or_else(furthest).min(self.error.as_ref().map_or(NEVER, |it| it.tick))
    }

    pub(super) fn completed_by_all(&self) -> u64 {
        self.completed().min(self.reached())
    }

    /// The number of ticks that every node has reached.
    pub(super) fn reached(&self) -> u64 {
        self.hosts.iter().map(|host| host.reached).fold(self.ticks, u64::min)
    }

    /// The number of ticks that a thread's node has reached, and whether it will reach no more.
    pub(super) fn progress(&self, rank: usize) -> (u64, bool) {
        let host = &self.hosts[self.threads[rank].host];
        (host.reached, host.halted)
    }

    pub(super) fn last_count(&self, node: NodeId) -> Option<i64> {
        self.count_at_tick(node, self.stop.checked_sub(1)?)
    }

    /// The count at which a running node with threads runs a tick that is within the run.
    pub(super) fn count_at_tick(&self, node: NodeId, tick: u64) -> Option<i64> {
        self.running(node).filter(|_| tick < self.stop).map(|host| self.count_of(host, tick))
    }

    pub(super) fn next_count(&self, node: NodeId) -> Option<i64> {
        let host = self.running(node)?;
        let wake = host.threads.iter().map(|&rank| self.threads[rank].wake).min()?;
        (wake < self.stop).then(|| self.count_of(host, wake))
    }

    pub(super) fn halt(&mut self, node: NodeId) {
        if let Some(host) = self.host_of[node.index()] {
            self.hosts[host as usize].halted = true;
        }
    }

    /// Lets each running node go as far as its count.
    pub(super) fn reach(&mut self, counts: &[Frames]) {
        for host in self.hosts.iter_mut().filter(|host| !host.halted) {
            let frames = u64::try_from(counts[host.node.index()].0.saturating_sub(host.start));
            host.reached = frames.map_or(0, |it| it / self.frames_per_tick + 1).min(self.ticks);
        }
        self.schedule();
    }

    /// Lets each running node go through so many ticks, whatever its count.
    pub(super) fn allow(&mut self, ticks: u64) {
        self.hosts.iter_mut().filter(|host| !host.halted).for_each(|host| host.reached = ticks);
        self.schedule();
    }

    /// Lets one node go on by a count, and tells which tick that is, if any.
    #[inline]
    pub(super) fn step(&mut self, node: NodeId, count: i64) -> Option<u64> {
        let host = self.running(node)?;
        let tick = host.reached;
        if tick >= self.ticks || count < self.count_of(host, tick) {
            return None;
        }
        self.hosts[self.host_of[node.index()]? as usize].reached += 1;
        Some(tick).filter(|&tick| tick < self.stop)
    }

    /// The earliest tick at which a thread is due, of those that their nodes have reached.
    #[inline]
    pub(super) fn next_tick(&self) -> Option<u64> {
        self.earliest.iter().copied().min().filter(|&tick| tick < self.stop)
    }

    /// The next thread from rank `next` on that is due before the tick `end`.
    #[inline]
    pub(super) fn next_due(&mut self, end: u64, next: &mut usize) -> Option<usize> {
        loop {
            let rank = *next;
            if rank.is_multiple_of(BLOCK) || rank == self.due.len() {
                if let Some(last) = rank.checked_sub(1) {
                    let due = self.due[last - last % BLOCK..rank].iter();
                    self.earliest[last / BLOCK] = due.copied().fold(NEVER, u64::min);
                }
                let mut blocks = rank.div_ceil(BLOCK)..self.earliest.len();
                *next = blocks.find(|&block| self.earliest[block] < end)? * BLOCK;
            }
            *next += 1;
            if self.due[*next - 1] < end {
                return Some(*next - 1);
            }
        }
    }

    /// The next of a node's threads, from its `next` one on, that is due at `tick`.
    pub(super) fn next_due_on(&self, node: NodeId, tick: u64, next: &mut usize) -> Option<usize> {
        let threads = &self.running(node)?.threads;
        *next += threads[*next..].iter().position(|&rank| self.threads[rank].wake == tick)? + 1;
        Some(threads[*next - 1])
    }

    /// Runs a thread's reactions before the tick `end`, as far as its node has got, and adds
    /// what it sends to the tapes.
    #[inline]
    pub(super) fn run(&mut self, rank: usize, end: u64, tapes: &mut [impl AsMut<Tape>]) {
        let thread = &mut self.threads[rank];
        let end = end.min(self.hosts[thread.host].reached).min(self.stop);
        thread.held.release(end, &mut thread.actor);
        let result = thread.actor.run_before(end, tapes);
        thread.wake = thread.actor.next_tick().unwrap_or(NEVER);
        self.due[rank] = thread.due(&self.hosts);
        if let Err(error) = result {
            self.fail(error);
        }
    }

    /// The channels that a thread may send on.
    #[inline]
    pub(super) fn outputs(&self, rank: usize) -> &'a [usize] {
        self.threads[rank].outputs
    }

    /// The thread of a rank, unless it will never read what is due from this tick on.
    #[inline]
    pub(super) fn reader(&mut self, rank: usize, due: u64) -> Option<&mut Actor<'a>> {
        let thread = &mut self.threads[rank];
        let reads = due.max(thread.wake) < self.stop && !self.hosts[thread.host].halted;
        reads.then_some(&mut thread.actor)
    }

    /// Keeps a value for a thread, which is given it in the order of the ticks at which values are due.
    pub(super) fn hold(&mut self, rank: usize, due: u64, packet: &Packet, value: &[u64]) {
        if self.reader(rank, due).is_some() {
            self.threads[rank].held.insert(due, packet, value);
        }
    }

    /// Gives the threads the held values that no other can overtake any more.
    pub(super) fn release_held(&mut self) {
        let end = self.completed();
        self.threads.iter_mut().for_each(|thread| thread.held.release(end, &mut thread.actor));
    }

    #[cold]
    fn fail(&mut self, error: RuntimeError) {
        let order = |error: &RuntimeError| (error.tick, self.program.threads()[error.thread].rank);
        if self.error.as_ref().is_none_or(|known| order(&error) < order(known)) {
            (self.stop, self.error) = (error.tick + 1, Some(error));
        }
    }

    fn schedule(&mut self) {
        for (due, thread) in self.due.iter_mut().zip(&self.threads) {
            *due = thread.due(&self.hosts);
        }
        for (earliest, block) in self.earliest.iter_mut().zip(self.due.chunks(BLOCK)) {
            *earliest = block.iter().copied().fold(NEVER, u64::min);
        }
    }

    #[inline]
    fn running(&self, node: NodeId) -> Option<&Host> {
        Some(&self.hosts[self.host_of[node.index()]? as usize]).filter(|host| !host.halted)
    }

    /// The count at which a node runs a tick. A huge count is capped, so sums cannot overflow.
    #[inline]
    fn count_of(&self, host: &Host, tick: u64) -> i64 {
        host.start + tick.saturating_mul(self.frames_per_tick).min(1 << 61) as i64
    }
}

impl Thread<'_> {
    #[inline]
    fn due(&self, hosts: &[Host]) -> u64 {
        if self.wake < hosts[self.host].reached { self.wake } else { NEVER }
    }
}
