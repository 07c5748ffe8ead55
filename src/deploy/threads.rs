//! The threads of one process, each run as far ahead as its inputs and its queue allow.

use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use tt_lang::{Lookahead, Progress, RuntimeError};

use super::Deployment;
use super::layout::ProcessId;
use super::message::{Message, NEVER, Position, ProcessProgress, ProtocolError, Sent};

/// The words that a process's threads may have sent beyond the printed trace, shared out equally.
///
/// The trace is printed only as far as every thread has got, so this bounds the readers' queues as
/// well as the collector's. The thread that is furthest behind has nothing queued and can always
/// go on, so the bound cannot cause a deadlock.
const QUEUE_WORDS: usize = 1 << 17;
/// The least share of a thread.
const MIN_QUEUE_WORDS: usize = 1 << 8;
/// What a value costs in a queue beside its own words.
const VALUE_OVERHEAD: usize = 2;
/// The most reactions of one thread before the others have their turn.
const MAX_REACTIONS_PER_TURN: usize = 256;

/// Takes a message for a process, which may be this one.
pub(super) type Post<'a> = &'a mut dyn FnMut(ProcessId, Message<'_>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Ready,
    /// The thread needs a further promise on this channel.
    Blocked(usize),
    /// The thread has sent its share of values that are not printed yet.
    QueueFull,
    Done,
    Failed(RuntimeError),
}

struct ThreadState<'d> {
    thread: usize,
    lookahead: Lookahead<'d>,
    state: State,
    /// The tick and the size of each sent value that may not be printed yet; `queued_words` is
    /// their total.
    queued: VecDeque<(u64, usize)>,
    queued_words: usize,
}

impl ThreadState<'_> {
    /// Whether the thread must pause for its queue. The sends of a reaction under way cannot hold
    /// it, since they are printed only once that is complete.
    fn exceeds(&self, limit: usize) -> bool {
        self.queued_words > limit && self.queued[0].0 < self.lookahead.tick()
    }
}

pub(super) struct Threads<'d> {
    deployment: &'d Deployment,
    entries: Vec<ThreadState<'d>>,
    /// The positions in `entries` of the threads that can run.
    ready: VecDeque<usize>,
    queue_limit: usize,
    /// For each channel: its reader, if that is here, and the tick before which all is sent.
    readers: Vec<Option<usize>>,
    promised: Vec<u64>,
    /// The channels to other processes with a promise that has not been posted yet.
    unposted: BTreeSet<usize>,
    /// The latest reaction's channels and ticks, and their values in a row.
    sends: Vec<(usize, u64)>,
    values: Vec<u64>,
    /// The reactions run and the words handled since [`Self::standing`] was asked for.
    pub(super) work: usize,
}

impl<'d> Threads<'d> {
    pub(super) fn new(deployment: &'d Deployment, process: ProcessId) -> Self {
        let Deployment { program, inputs, settings } = deployment;
        let mut readers = vec![None; program.channels().len()];
        let entry = |(at, thread): (usize, usize)| {
            program.threads()[thread].inputs.iter().for_each(|&input| readers[input] = Some(at));
            let lookahead = Lookahead::new(program, thread, inputs, settings.ticks);
            ThreadState {
                thread,
                lookahead,
                state: State::Ready,
                queued: [].into(),
                queued_words: 0,
            }
        };
        let entries: Vec<_> = settings.layout.threads(process).enumerate().map(entry).collect();
        Self {
            deployment,
            ready: (0..entries.len()).collect(),
            queue_limit: (QUEUE_WORDS / entries.len().max(1)).max(MIN_QUEUE_WORDS),
            entries,
            promised: vec![0; readers.len()],
            readers,
            unposted: BTreeSet::new(),
            sends: Vec::new(),
            values: Vec::new(),
            work: 1,
        }
    }

    pub(super) fn can_run(&self) -> bool {
        !self.ready.is_empty()
    }

    /// Runs until no thread can go on or the time is up, then makes one promise for each channel.
    pub(super) fn run(&mut self, until: Instant, post: Post<'_>) {
        while let Some(at) = self.ready.pop_front() {
            let mut in_time = true;
            for _ in 0..MAX_REACTIONS_PER_TURN {
                self.react(at, post);
                in_time = Instant::now() < until;
                if self.entries[at].state != State::Ready || !in_time {
                    break;
                }
            }
            if self.entries[at].state == State::Ready {
                self.ready.push_back(at);
            }
            self.promise_outputs(at);
            if !in_time {
                break;
            }
        }
        while let Some(channel) = self.unposted.pop_first() {
            if let Some(reader) = self.deployment.program.channels()[channel].reader {
                let promise = Message::Promise { channel, before: self.promised[channel] };
                post(self.deployment.settings.layout.process_of(reader), promise);
            }
        }
    }

    fn react(&mut self, at: usize, post: Post<'_>) {
        let Deployment { program, settings, .. } = self.deployment;
        let progress = self.entries[at].lookahead.advance(&mut |channel, tick, value| {
            self.sends.push((channel, tick));
            self.values.extend_from_slice(value);
        });
        let mut values = &self.values[..];
        for (channel, tick) in self.sends.drain(..) {
            let ends = &program.channels()[channel];
            let value;
            (value, values) = values.split_at(ends.ty.words());
            let sent = Sent { channel, tick, value };
            if ends.copy_of.is_none() {
                post(ProcessId::COLLECTOR, Message::Row(sent));
            }
            let reader = ends.reader.filter(|_| tick.saturating_add(ends.delay) < settings.ticks);
            match (reader, self.readers[channel]) {
                (None, _) => {}
                (Some(_), Some(here)) => self.entries[here].lookahead.post(channel, tick, value),
                (Some(reader), None) => {
                    post(settings.layout.process_of(reader), Message::Value(sent))
                }
            }
            let entry = &mut self.entries[at];
            entry.queued.push_back((tick, VALUE_OVERHEAD + value.len()));
            entry.queued_words += VALUE_OVERHEAD + value.len();
        }
        self.work += 1 + self.values.len();
        self.values.clear();
        let entry = &mut self.entries[at];
        entry.state = match progress {
            Ok(Progress::Ran) if entry.exceeds(self.queue_limit) => State::QueueFull,
            Ok(Progress::Ran) => State::Ready,
            Ok(Progress::Blocked { channel }) => State::Blocked(channel),
            Ok(Progress::Done) => State::Done,
            Err(error) => State::Failed(error),
        };
    }

    fn promise_outputs(&mut self, at: usize) {
        for &channel in &self.deployment.program.threads()[self.entries[at].thread].outputs {
            let before = self.entries[at].lookahead.vouched(channel);
            if before > self.promised[channel] {
                match self.readers[channel] {
                    Some(reader) => self.extend_promise(reader, channel, before),
                    None => {
                        self.promised[channel] = before;
                        self.unposted.insert(channel);
                    }
                }
            }
        }
    }

    fn extend_promise(&mut self, reader: usize, channel: usize, before: u64) {
        self.promised[channel] = before;
        let entry = &mut self.entries[reader];
        entry.lookahead.promise(channel, before);
        if entry.state == State::Blocked(channel) {
            entry.state = State::Ready;
            self.ready.push_back(reader);
        }
    }

    /// The position of the thread that reads a channel, if this peer may send for that channel at
    /// this tick.
    fn reader(&self, from: ProcessId, channel: usize, tick: u64) -> Result<usize, ProtocolError> {
        let writer = self.deployment.program.channels()[channel].writer;
        let is_own =
            writer.is_some_and(|it| self.deployment.settings.layout.process_of(it) == from);
        match self.readers[channel].filter(|_| is_own) {
            None => Err(ProtocolError("a message for a channel that it does not write to here")),
            Some(_) if tick < self.promised[channel] => Err(ProtocolError("a broken promise")),
            Some(reader) => Ok(reader),
        }
    }

    pub(super) fn take_value(
        &mut self,
        from: ProcessId,
        sent: Sent<'_>,
    ) -> Result<(), ProtocolError> {
        let reader = self.reader(from, sent.channel, sent.tick)?;
        if sent.tick >= self.deployment.settings.ticks {
            return Err(ProtocolError("a value from after the run"));
        }
        self.entries[reader].lookahead.post(sent.channel, sent.tick, sent.value);
        self.extend_promise(reader, sent.channel, sent.tick + 1);
        self.work += sent.value.len();
        Ok(())
    }

    pub(super) fn take_promise(
        &mut self,
        from: ProcessId,
        channel: usize,
        before: u64,
    ) -> Result<(), ProtocolError> {
        self.reader(from, channel, before)
            .map(|reader| self.extend_promise(reader, channel, before))
    }

    /// Frees the room of the values that were sent before this tick.
    pub(super) fn release(&mut self, before: u64) {
        for (at, entry) in self.entries.iter_mut().enumerate() {
            let printed = entry.queued.partition_point(|&(tick, _)| tick < before);
            entry.queued_words -= entry.queued.drain(..printed).map(|it| it.1).sum::<usize>();
            if entry.state == State::QueueFull && !entry.exceeds(self.queue_limit) {
                entry.state = State::Ready;
                self.ready.push_back(at);
            }
        }
    }

    /// How far the thread that is furthest behind has got.
    pub(super) fn progress(&mut self) -> ProcessProgress {
        self.work = 0;
        let Deployment { program, settings, .. } = self.deployment;
        let position = |entry: &ThreadState<'_>| Position {
            tick: entry.lookahead.tick(),
            rank: program.threads()[entry.thread].rank,
        };
        let unfinished = self.entries.iter().filter(|it| it.lookahead.tick() < settings.ticks);
        let Some(last) = unfinished.min_by_key(|entry| position(entry)) else {
            return ProcessProgress { next: Position { tick: NEVER, rank: 0 }, error: None };
        };
        let error = match &last.state {
            State::Failed(error) => Some(program.explain(error).to_string()),
            _ => None,
        };
        ProcessProgress { next: position(last), error }
    }
}
