//! The threads of one process, each run as far ahead as its inputs and its queue allow.

use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use tt_lang::{Lookahead, Progress, RuntimeError};

use super::Deployment;
use super::layout::ProcessId;
use super::message::{Message, NEVER, Nonsense, Position, Sent, Standing};

/// The words that a process's threads may have sent beyond the printed trace, shared out equally.
///
/// The trace is printed only as far as every thread has got, so this bounds the readers' queues as
/// well as the collector's. The thread that is furthest behind has nothing queued and can always
/// go on, so the bound cannot cause a deadlock.
const QUEUE_WORDS: usize = 1 << 17;
/// The least share of a thread.
const LEAST_QUEUE_WORDS: usize = 1 << 8;
/// What a value costs in a queue beside its own words.
const VALUE_OVERHEAD: usize = 2;
/// The most reactions of one thread before the others have their turn.
const TURN: usize = 256;

/// Takes a message for a process, which may be this one.
pub(super) type Post<'a> = &'a mut dyn FnMut(ProcessId, Message<'_>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Ready,
    /// It needs a further promise on this channel.
    Blocked(usize),
    /// Its queue is full.
    Held,
    Done,
    Failed(RuntimeError),
}

struct Runner<'d> {
    thread: usize,
    lookahead: Lookahead<'d>,
    state: State,
    /// The tick and the size of each value of its that may not be printed yet, and their total.
    queued: VecDeque<(u64, usize)>,
    queued_words: usize,
}

impl Runner<'_> {
    /// What it has sent in the reaction under way can be printed only once that is complete.
    fn is_over(&self, limit: usize) -> bool {
        self.queued_words > limit && self.queued[0].0 < self.lookahead.tick()
    }
}

pub(super) struct Threads<'d> {
    deployment: &'d Deployment,
    runners: Vec<Runner<'d>>,
    /// The runners that can go on.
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
        let runner = |(at, thread): (usize, usize)| {
            program.threads()[thread].inputs.iter().for_each(|&input| readers[input] = Some(at));
            let lookahead = Lookahead::new(program, thread, inputs, settings.ticks);
            Runner { thread, lookahead, state: State::Ready, queued: [].into(), queued_words: 0 }
        };
        let runners: Vec<_> = settings.layout.threads(process).enumerate().map(runner).collect();
        Self {
            deployment,
            ready: (0..runners.len()).collect(),
            queue_limit: (QUEUE_WORDS / runners.len().max(1)).max(LEAST_QUEUE_WORDS),
            runners,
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
            for _ in 0..TURN {
                self.react(at, post);
                in_time = Instant::now() < until;
                if self.runners[at].state != State::Ready || !in_time {
                    break;
                }
            }
            if self.runners[at].state == State::Ready {
                self.ready.push_back(at);
            }
            self.vouch(at);
            if !in_time {
                break;
            }
        }
        while let Some(channel) = self.unposted.pop_first() {
            if let Some(reader) = self.deployment.program.channels()[channel].reader {
                let promise = Message::Promise { channel, before: self.promised[channel] };
                post(self.deployment.settings.layout.home(reader), promise);
            }
        }
    }

    fn react(&mut self, at: usize, post: Post<'_>) {
        let Deployment { program, settings, .. } = self.deployment;
        let progress = self.runners[at].lookahead.advance(&mut |channel, tick, value| {
            self.sends.push((channel, tick));
            self.values.extend_from_slice(value);
        });
        let mut values = &self.values[..];
        for (channel, tick) in self.sends.drain(..) {
            let ends = &program.channels()[channel];
            let value;
            (value, values) = values.split_at(ends.ty.words());
            let sent = Sent { channel, tick, value };
            post(ProcessId::COLLECTOR, Message::Row(sent));
            let reader = ends.reader.filter(|_| tick.saturating_add(ends.delay) < settings.ticks);
            match (reader, self.readers[channel]) {
                (None, _) => {}
                (Some(_), Some(here)) => self.runners[here].lookahead.post(channel, tick, value),
                (Some(reader), None) => post(settings.layout.home(reader), Message::Value(sent)),
            }
            let runner = &mut self.runners[at];
            runner.queued.push_back((tick, VALUE_OVERHEAD + value.len()));
            runner.queued_words += VALUE_OVERHEAD + value.len();
        }
        self.work += 1 + self.values.len();
        self.values.clear();
        let runner = &mut self.runners[at];
        runner.state = match progress {
            Ok(Progress::Ran) if runner.is_over(self.queue_limit) => State::Held,
            Ok(Progress::Ran) => State::Ready,
            Ok(Progress::Blocked { channel }) => State::Blocked(channel),
            Ok(Progress::Done) => State::Done,
            Err(error) => State::Failed(error),
        };
    }

    fn vouch(&mut self, at: usize) {
        for &channel in &self.deployment.program.threads()[self.runners[at].thread].outputs {
            let before = self.runners[at].lookahead.vouched(channel);
            if before > self.promised[channel] {
                match self.readers[channel] {
                    Some(reader) => self.extend(reader, channel, before),
                    None => {
                        self.promised[channel] = before;
                        self.unposted.insert(channel);
                    }
                }
            }
        }
    }

    fn extend(&mut self, reader: usize, channel: usize, before: u64) {
        self.promised[channel] = before;
        let runner = &mut self.runners[reader];
        runner.lookahead.promise(channel, before);
        if runner.state == State::Blocked(channel) {
            runner.state = State::Ready;
            self.ready.push_back(reader);
        }
    }

    /// The runner that reads a channel on which this peer may speak of this tick.
    fn reader(&self, from: ProcessId, channel: usize, tick: u64) -> Result<usize, Nonsense> {
        let writer = self.deployment.program.channels()[channel].writer;
        let is_own = writer.is_some_and(|it| self.deployment.settings.layout.home(it) == from);
        match self.readers[channel].filter(|_| is_own) {
            None => Err(Nonsense("a message for a channel that it does not write to here")),
            Some(_) if tick < self.promised[channel] => Err(Nonsense("a broken promise")),
            Some(reader) => Ok(reader),
        }
    }

    pub(super) fn take_value(&mut self, from: ProcessId, sent: Sent<'_>) -> Result<(), Nonsense> {
        let reader = self.reader(from, sent.channel, sent.tick)?;
        if sent.tick >= self.deployment.settings.ticks {
            return Err(Nonsense("a value from after the run"));
        }
        self.runners[reader].lookahead.post(sent.channel, sent.tick, sent.value);
        self.extend(reader, sent.channel, sent.tick + 1);
        self.work += sent.value.len();
        Ok(())
    }

    pub(super) fn take_promise(
        &mut self,
        from: ProcessId,
        channel: usize,
        before: u64,
    ) -> Result<(), Nonsense> {
        self.reader(from, channel, before).map(|reader| self.extend(reader, channel, before))
    }

    /// Frees the room of the values that were sent before this tick.
    pub(super) fn release(&mut self, before: u64) {
        for (at, runner) in self.runners.iter_mut().enumerate() {
            let printed = runner.queued.partition_point(|&(tick, _)| tick < before);
            runner.queued_words -= runner.queued.drain(..printed).map(|it| it.1).sum::<usize>();
            if runner.state == State::Held && !runner.is_over(self.queue_limit) {
                runner.state = State::Ready;
                self.ready.push_back(at);
            }
        }
    }

    /// How far the thread that is furthest behind has got.
    pub(super) fn standing(&mut self) -> Standing {
        self.work = 0;
        let Deployment { program, settings, .. } = self.deployment;
        let position = |runner: &Runner<'_>| Position {
            tick: runner.lookahead.tick(),
            rank: program.threads()[runner.thread].rank,
        };
        let unfinished = self.runners.iter().filter(|it| it.lookahead.tick() < settings.ticks);
        let Some(last) = unfinished.min_by_key(|runner| position(runner)) else {
            return Standing { next: Position { tick: NEVER, rank: 0 }, error: None };
        };
        let error = match &last.state {
            State::Failed(error) => Some(program.explain(error).to_string()),
            _ => None,
        };
        Standing { next: position(last), error }
    }
}
