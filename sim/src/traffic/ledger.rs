//! The values of one channel, from their sending until their rows of the trace are settled.

use tt_lang::{Channel, Program, Row};

use super::audit::abridged;
use super::crew::Crew;
use super::{ChannelOutcome, Late};
use crate::mapping::Plan;
use crate::{Frames, NodeId};

/// Where a channel between two threads leads.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    /// The reader's rank.
    pub(super) reader: usize,
    /// The count at which the writer runs tick 0, and how much greater it is than the reader's.
    start: i64,
    head_start: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    /// On its way, or sent to nobody.
    Open,
    /// After so many frames of latency.
    Arrived(i64),
    Lost,
}

#[derive(Clone, Copy)]
struct Entry {
    sent: u64,
    fate: Fate,
}

/// The open rows of a channel, and the sum of those before.
pub(super) struct Ledger {
    pub(super) ends: Option<Ends>,
    /// The first entry's serial number is the number of values in the outcome.
    entries: Vec<Entry>,
    values: Vec<u64>,
    /// The words in a value.
    width: usize,
    delay: u64,
    /// The delay in frames.
    allowance: i64,
    frames_per_tick: u64,
    ticks: u64,
    /// The ticks that the reader's node had reached when it was last [followed](Self::follow), and
    /// whether it had stopped.
    reader_ticks: u64,
    reader_halted: bool,
    pub(super) outcome: ChannelOutcome,
}

impl Ledger {
    pub(super) fn new(program: &Program, channel: &Channel, plan: &Plan, ticks: u64) -> Self {
        let ends = channel.writer.zip(channel.reader).map(|(writer, reader)| {
            let (from, to) = (plan.placement[writer], plan.placement[reader]);
            let (start, reader) = (plan.starts[from.index()].0, program.threads()[reader].rank);
            Ends { from, to, reader, start, head_start: start - plan.starts[to.index()].0 }
        });
        Self {
            ends,
            entries: Vec::new(),
            values: Vec::new(),
            width: channel.ty.words(),
            delay: channel.delay,
            allowance: channel.delay.saturating_mul(plan.frames_per_tick).min(i64::MAX as u64)
                as i64,
            frames_per_tick: plan.frames_per_tick,
            ticks,
            reader_ticks: 0,
            reader_halted: false,
            outcome: ChannelOutcome::default(),
        }
    }

    #[inline]
    pub(super) fn enter(&mut self, sent: u64, value: &[u64]) {
        self.entries.push(Entry { sent, fate: Fate::Open });
        match *value {
            [word] => self.values.push(word),
            _ => self.values.extend_from_slice(value),
        }
    }

    /// The serial number of the value that was entered last.
    #[inline]
    pub(super) fn newest(&self) -> u64 {
        self.outcome.values + self.entries.len() as u64 - 1
    }

    #[inline]
    pub(super) fn value(&self, serial: u64) -> &[u64] {
        self.value_at((serial - self.outcome.values) as usize)
    }

    /// The writer's count at a tick.
    #[inline]
    pub(super) fn origin(&self, tick: u64) -> i64 {
        let start = self.ends.map_or(0, |ends| ends.start);
        start.wrapping_add_unsigned(tick.wrapping_mul(self.frames_per_tick))
    }

    pub(super) fn is_travelling(&self, serial: u64) -> bool {
        let index = serial.checked_sub(self.outcome.values);
        index.is_some_and(|index| self.entries[index as usize].fate == Fate::Open)
    }

    /// A value arrives at a count that is so much above its first stamp. Tells the tick at which
    /// it was sent, and its latency.
    #[inline]
    pub(super) fn arrive(&mut self, serial: u64, frames: i64) -> (u64, i64) {
        let latency = frames + self.ends.map_or(0, |ends| ends.head_start);
        let entry = &mut self.entries[(serial - self.outcome.values) as usize];
        entry.fate = Fate::Arrived(latency);
        (entry.sent, latency)
    }

    pub(super) fn lose(&mut self, serial: u64) {
        if let Some(index) = serial.checked_sub(self.outcome.values) {
            self.entries[index as usize].fate = Fate::Lost;
        }
    }

    /// The tick from which a value is readable: when it is due or, if it is late, the first after.
    #[inline]
    pub(super) fn readable(&self, sent: u64, latency: i64) -> u64 {
        let is_late = latency > self.allowance;
        sent.saturating_add(if is_late {
            (latency as u64).div_ceil(self.frames_per_tick)
        } else {
            self.delay
        })
    }

    /// Whether a value arrives by the reader's last tick. How much more a run sees is chance.
    #[inline]
    pub(super) fn is_within_run(&self, sent: u64, latency: i64) -> bool {
        latency.max(0) as u64 <= (self.ticks - 1 - sent).saturating_mul(self.frames_per_tick)
    }

    /// Notes how far the reader has got.
    pub(super) fn follow(&mut self, crew: &Crew<'_>) {
        if let Some(ends) = self.ends {
            (self.reader_ticks, self.reader_halted) = crew.progress(ends.reader);
        }
    }

    /// Whether the reader is still to reach a tick, so that nothing is known of it.
    pub(super) fn awaits(&self, tick: u64) -> bool {
        tick >= self.reader_ticks && !self.reader_halted
    }

    /// The tick of the first row that may still change.
    pub(super) fn first_open(&self) -> Option<u64> {
        self.ends?;
        let is_open = |entry: &&Entry| match entry.fate {
            Fate::Open => true,
            Fate::Lost => false,
            Fate::Arrived(latency) => {
                let tick = self.readable(entry.sent, latency);
                tick < self.ticks && self.awaits(tick)
            }
        };
        self.entries.iter().find(is_open).map(|entry| entry.sent)
    }

    /// The open row at a position, as it stands.
    #[inline]
    pub(super) fn row(&self, channel: usize, index: usize) -> Option<Row<'_>> {
        let entry = self.entries.get(index)?;
        Some(Row {
            channel,
            sent: entry.sent,
            received: self.received(entry),
            value: self.value_at(index),
        })
    }

    /// The rows that were sent before a tick.
    pub(super) fn rows(&self, channel: usize, before: u64) -> impl Iterator<Item = Row<'_>> {
        (0..).map_while(move |index| self.row(channel, index).filter(|row| row.sent < before))
    }

    /// Adds the rows that were sent before a tick to the outcome. Tells how many stay open.
    pub(super) fn close(&mut self, before: u64, channel: &Channel) -> usize {
        let count = self.entries.partition_point(|entry| entry.sent < before);
        if channel.is_property && self.outcome.violated.is_none() {
            let violation = self.values[..count].iter().position(|&word| word != 0);
            self.outcome.violated = violation.map(|index| self.entries[index].sent);
        }
        let mut plain = None;
        for index in 0..if self.ends.is_some() { count } else { 0 } {
            // Most values fare as the one before did, and add nothing to what is known.
            let entry = self.entries[index];
            if plain != Some(entry.fate) {
                plain = self.tally(index, channel).then_some(entry.fate);
            }
        }
        self.outcome.values += count as u64;
        self.entries.drain(..count);
        self.values.drain(..count * self.width);
        self.entries.len()
    }

    /// Counts one value. True if it was measured and on time.
    fn tally(&mut self, index: usize, channel: &Channel) -> bool {
        let entry @ Entry { sent, fate } = self.entries[index];
        let latency = match fate {
            Fate::Arrived(latency) => Some(latency).filter(|&it| self.is_within_run(sent, it)),
            Fate::Open => None,
            Fate::Lost => {
                self.outcome.lost += 1;
                if let Some(outage) = &mut self.outcome.outage {
                    outage.first_lost.get_or_insert(sent);
                }
                return false;
            }
        };
        if let Some(latency) = latency.map(Frames) {
            let (min, max) = self.outcome.latency.unwrap_or((latency, latency));
            self.outcome.latency = Some((min.min(latency), max.max(latency)));
        }
        let is_on_time = latency.is_some_and(|latency| latency <= self.allowance);
        let due = sent.saturating_add(self.delay);
        if !is_on_time && due < self.reader_ticks {
            self.outcome.late += 1;
            if self.outcome.first_late.is_none() {
                let (received, value) =
                    (self.received(&entry), abridged(&channel.ty, self.value_at(index)));
                self.outcome.first_late = Some(Late { sent, due, received, value });
            }
        }
        is_on_time
    }

    #[inline]
    fn received(&self, entry: &Entry) -> Option<u64> {
        let Fate::Arrived(latency) = entry.fate else { return None };
        Some(self.readable(entry.sent, latency)).filter(|&tick| tick < self.reader_ticks)
    }

    #[inline]
    fn value_at(&self, index: usize) -> &[u64] {
        &self.values[index * self.width..][..self.width]
    }
}
