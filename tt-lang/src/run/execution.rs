//! The centralised run: every thread on one clock.

use std::ops::Range;

use super::actor::Actor;
use super::calendar::CalendarQueue;
use super::inputs::Inputs;
use super::trace::Row;
use crate::fault::RuntimeError;
use crate::program::Program;

/// The first `true` on a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The property's channel.
    pub channel: usize,
    /// The tick at which `true` was sent.
    pub tick: u64,
}

/// The centralised run of a program, whose trace is the reference for every other way to run it.
///
/// It skips the ticks at which no thread reacts, and keeps only the values that are in flight.
pub struct Execution<'p> {
    program: &'p Program,
    ticks: u64,
    /// The threads, in the order of their ranks.
    actors: Vec<Actor<'p>>,
    routes: Vec<Route>,
    calendar: CalendarQueue,
    /// The latest tick that was run. `reacted` has the ranks of its threads, and `sends` and
    /// `words` its values.
    tick: u64,
    reacted: Vec<u32>,
    sends: Vec<Sent>,
    words: Vec<u64>,
    violations: Vec<Violation>,
    error: Option<RuntimeError>,
}

/// The fields of a channel that the run reads for each send, packed.
struct Route {
    delay: u64,
    rank: u32,
    /// The reader's rank.
    reader: Option<u32>,
    /// Whether the channel is a property that has held so far.
    watched: bool,
    is_copy: bool,
}

struct Sent {
    rank: u32,
    channel: u32,
    received: Option<u64>,
    words: Range<usize>,
}

impl<'p> Execution<'p> {
    /// A run of the ticks `0..ticks`.
    pub fn new(program: &'p Program, inputs: &Inputs, ticks: u64) -> Self {
        let mut order: Vec<_> = (0..program.threads.len()).collect();
        order.sort_by_key(|&thread| program.threads[thread].rank);
        let mut calendar = CalendarQueue::new();
        (0..order.len()).for_each(|rank| calendar.add(0, rank as u32));
        let routes = program.channels.iter().map(|channel| Route {
            delay: channel.delay,
            rank: channel.rank as u32,
            reader: channel.reader.map(|reader| program.threads[reader].rank as u32),
            watched: channel.is_property,
            is_copy: channel.copy_of.is_some(),
        });
        Self {
            program,
            ticks,
            actors: order.into_iter().map(|thread| Actor::new(program, thread, inputs)).collect(),
            routes: routes.collect(),
            calendar,
            tick: 0,
            reacted: Vec::new(),
            sends: Vec::new(),
            words: Vec::new(),
            violations: Vec::new(),
            error: None,
        }
    }

    /// Runs the next tick at which any thread reacts, and gives it, or `None` when the run is over.
    ///
    /// A run-time error ends the run: its tick has no rows, and later calls repeat the error. Of
    /// several errors at one tick, that of the thread of least rank is given.
    pub fn step(&mut self) -> Result<Option<u64>, RuntimeError> {
        self.sends.clear();
        self.words.clear();
        let tick = self.calendar.next_tick();
        if self.error.is_some() || tick >= self.ticks {
            self.reacted.clear();
            return self.error.map_or(Ok(None), Err);
        }
        self.tick = tick;
        self.calendar.take(tick, &mut self.reacted);
        for at in 0..self.reacted.len() {
            if let Err(error) = self.react(self.reacted[at]) {
                self.sends.clear();
                self.reacted.clear();
                self.violations.retain(|violation| violation.tick < tick);
                return Err(*self.error.insert(error));
            }
        }
        if !self.sends.is_sorted_by_key(|sent| sent.rank) {
            self.sends.sort_unstable_by_key(|sent| sent.rank);
        }
        Ok(Some(tick))
    }

    #[inline]
    fn react(&mut self, rank: u32) -> Result<(), RuntimeError> {
        let actor = &mut self.actors[rank as usize];
        actor.react()?;
        if actor.tick < self.ticks {
            self.calendar.add(actor.tick, rank);
        }
        let first = self.sends.len();
        for (channel, value) in actor.sends() {
            let route = &mut self.routes[channel];
            if route.watched && value[0] != 0 {
                route.watched = false;
                self.violations.push(Violation { channel, tick: self.tick });
            }
            let due = self.tick.saturating_add(route.delay);
            let received = (route.reader.is_some() && due < self.ticks).then_some(due);
            let start = self.words.len();
            match value {
                [word] => self.words.push(*word),
                _ => self.words.extend_from_slice(value),
            }
            let words = start..self.words.len();
            self.sends.push(Sent { rank: route.rank, channel: channel as u32, received, words });
        }
        for sent in &self.sends[first..] {
            let channel = sent.channel as usize;
            if let Some((due, reader)) = sent.received.zip(self.routes[channel].reader) {
                self.actors[reader as usize].post(channel, due, &self.words[sent.words.clone()]);
            }
        }
        Ok(())
    }

    /// The values sent in the latest step, in the order of their channels' names.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let traced = self.sends.iter().filter(|sent| !self.routes[sent.channel as usize].is_copy);
        traced.map(|sent| Row {
            channel: sent.channel as usize,
            sent: self.tick,
            received: sent.received,
            value: &self.words[sent.words.clone()],
        })
    }

    /// The threads that released a task in the latest step, each with the task's duration.
    pub fn releases(&self) -> impl Iterator<Item = (usize, u64)> {
        let actors = self.reacted.iter().map(|&rank| &self.actors[rank as usize]);
        actors.filter_map(|actor| Some((actor.thread, actor.machine.released()?)))
    }

    /// The properties that have been violated so far, the earliest first.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// Runs to the end, and gives the whole trace as CSV with its header.
    pub fn into_csv(mut self) -> Result<String, RuntimeError> {
        let mut csv = super::trace::TRACE_HEADER.as_bytes().to_vec();
        while self.step()?.is_some() {
            self.rows().for_each(|row| row.write_csv(self.program, &mut csv));
        }
        Ok(String::from_utf8_lossy(&csv).into_owned())
    }
}
