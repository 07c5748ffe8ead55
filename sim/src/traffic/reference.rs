//! The centralised run, in strides rather than tick by tick.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tt_lang::{Actor, Inputs, Program, Tape};

/// The most words that all threads together may send in one stride.
const STRIDE_WORDS: usize = 1 << 14;

/// The ticks that the threads may each run in one go, if they do so in the order of their ranks.
/// Only a channel that leads back in that order limits it.
pub(super) fn stride(program: &Program) -> u64 {
    let rank = |thread: usize| program.threads()[thread].rank;
    let channels = program.channels().iter();
    let words: usize = channels.clone().map(|channel| channel.ty.words()).sum();
    let backward =
        channels.filter(|it| it.writer.zip(it.reader).is_some_and(|(w, r)| rank(w) >= rank(r)));
    backward
        .map(|channel| channel.delay)
        .fold((STRIDE_WORDS / words.max(1)) as u64, u64::min)
        .max(1)
}

/// Every thread of a program, with each value readable exactly its channel's delay later.
pub(super) struct Reference<'a> {
    program: &'a Program,
    stride: u64,
    actors: Vec<Actor<'a>>,
    /// The next tick of each thread that has one, and the thread.
    wakes: BinaryHeap<Reverse<(u64, usize)>>,
    /// By channel: what has been sent and not yet compared. It may go on past an error.
    pub(super) tapes: Vec<Tape>,
    /// By channel: how many of those values its reader has been given.
    posted: Vec<usize>,
    /// The tick of its first run-time error.
    failed: Option<u64>,
}

impl<'a> Reference<'a> {
    pub(super) fn new(program: &'a Program, inputs: &Inputs) -> Self {
        let threads = 0..program.threads().len();
        Self {
            program,
            stride: stride(program),
            actors: threads.clone().map(|thread| Actor::new(program, thread, inputs)).collect(),
            wakes: threads.map(|thread| Reverse((0, thread))).collect(),
            tapes: program.channels().iter().map(|channel| Tape::new(&channel.ty)).collect(),
            posted: vec![0; program.channels().len()],
            failed: None,
        }
    }

    /// The tick of its first run-time error, if that is before `limit`.
    pub(super) fn failure_before(&self, limit: u64) -> Option<u64> {
        self.failed.filter(|&tick| tick < limit)
    }

    /// Runs the ticks before `limit`, or fewer if the work passes `most`: a unit for each run of
    /// a thread and for each word sent.
    pub(super) fn run(&mut self, limit: u64, most: usize) {
        let (mut work, mut due) = (0, Vec::new());
        while let Some(&Reverse((first, _))) = self.wakes.peek()
            && first < limit
            && work < most
            && self.failed.is_none()
        {
            let end = first.saturating_add(self.stride).min(limit);
            while self.wakes.peek().is_some_and(|wake| wake.0.0 < end) {
                due.extend(self.wakes.pop().map(|wake| wake.0.1));
            }
            due.sort_unstable_by_key(|&thread| self.program.threads()[thread].rank);
            work += due.drain(..).map(|thread| self.run_thread(thread, end)).sum::<usize>();
        }
    }

    fn run_thread(&mut self, thread: usize, end: u64) -> usize {
        let (actor, tapes, mut work) = (&mut self.actors[thread], &mut self.tapes[..], 1);
        if let Err(error) = actor.run_before(end, tapes) {
            self.failed = Some(self.failed.map_or(error.tick, |tick| tick.min(error.tick)));
        }
        self.wakes.extend(actor.next_tick().map(|tick| Reverse((tick, thread))));
        for &index in &self.program.threads()[thread].outputs {
            let (channel, tape) = (&self.program.channels()[index], &tapes[index]);
            let new =
                std::mem::replace(&mut self.posted[index], tape.ticks().len())..tape.ticks().len();
            work += tape.values(new.clone()).len();
            if let Some(reader) = channel.reader.filter(|_| !new.is_empty()) {
                self.actors[reader].post_all(index, channel.delay, tape, new);
            }
        }
        work
    }

    /// Forgets what was sent before a tick.
    pub(super) fn discard_before(&mut self, tick: u64) {
        for (tape, posted) in self.tapes.iter_mut().zip(&mut self.posted) {
            tape.discard(tape.ticks().partition_point(|&sent| sent < tick));
            *posted = tape.ticks().len();
        }
    }
}
