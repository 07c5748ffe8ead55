//! The values of one channel, from their sending until their rows of the trace are final.

use std::collections::BTreeMap;
use std::ops::Range;

use tt_lang::{Channel, Program, Row, Tape};

use super::outcome::{ChannelOutcome, Late, abridged};
use super::scheduler::Scheduler;
use crate::mapping::Plan;
use crate::{Frames, NodeId};

/// Where a channel between two threads leads.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    /// The reader's rank.
    pub(super) reader: usize,
    /// The count at which the writer runs tick 0.
    start: i64,
    /// How much greater that count is than the reader's.
    start_offset: i64,
}

/// What has become of a value.
#[derive(Clone, Copy, PartialEq)]
enum Delivery {
    /// The value is on its way, or was sent to nobody.
    Pending,
    /// The value has arrived, with this latency in frames.
    Arrived(i64),
    Lost,
}

/// A channel's open rows of the trace, which have not been flushed, and the totals of the others.
pub(super) struct ChannelLog {
    pub(super) ends: Option<Ends>,
    /// The values of the open rows. The first has the serial number `outcome.values`.
    pub(super) tape: Tape,
    /// What has become of each value on the tape that has been dispatched.
    deliveries: Vec<Delivery>,
    /// By serial number: the routes, as bits, that have lost a value which another may yet bring.
    lost_routes: BTreeMap<u64, u8>,
    delay: u64,
    /// The delay in frames.
    delay_frames: i64,
    frames_per_tick: u64,
    ticks: u64,
    /// The ticks that the reader's node had reached at the last flush, and whether it had stopped.
    reader_ticks: u64,
    reader_halted: bool,
    pub(super) outcome: ChannelOutcome,
}

impl AsMut<Tape> for ChannelLog {
    #[inline]
    fn as_mut(&mut self) -> &mut Tape {
        &mut self.tape
    }
}

impl ChannelLog {
    pub(super) fn new(program: &Program, channel: &Channel, plan: &Plan, ticks: u64) -> Self {
        let ends = channel.writer.zip(channel.reader).map(|(writer, reader)| {
            let (from, to) = (plan.placement[writer], plan.placement[reader]);
            let (start, reader) = (plan.starts[from.index()].0, program.threads()[reader].rank);
            Ends { from, to, reader, start, start_offset: start - plan.starts[to.index()].0 }
        });
        Self {
            ends,
            tape: Tape::new(&channel.ty),
            deliveries: Vec::new(),
            lost_routes: BTreeMap::new(),
            delay: channel.delay,
            delay_frames: channel.delay.saturating_mul(plan.frames_per_tick).min(i64::MAX as u64)
                as i64,
            frames_per_tick: plan.frames_per_tick,
            ticks,
            reader_ticks: 0,
            reader_halted: false,
            outcome: ChannelOutcome::default(),
        }
    }

    /// Opens rows for the values that have been added to the tape, and gives their positions.
    #[inline]
    pub(super) fn open_rows(&mut self) -> Range<usize> {
        let new = self.deliveries.len()..self.tape.ticks().len();
        self.deliveries.resize(new.end, Delivery::Pending);
        new
    }

    /// The words of the values on the tape that have no row yet.
    #[inline]
    pub(super) fn unsent_words(&self) -> usize {
        self.tape.values(self.deliveries.len()..self.tape.ticks().len()).len()
    }

    #[inline]
    pub(super) fn serial(&self, position: usize) -> u64 {
        self.outcome.values + position as u64
    }

    #[inline]
    pub(super) fn position(&self, serial: u64) -> usize {
        (serial - self.outcome.values) as usize
    }

    /// The writer's count at a tick.
    #[inline]
    pub(super) fn writer_count(&self, tick: u64) -> i64 {
        let start = self.ends.map_or(0, |ends| ends.start);
        start.wrapping_add_unsigned(tick.wrapping_mul(self.frames_per_tick))
    }

    pub(super) fn is_pending(&self, serial: u64) -> bool {
        let index = serial.checked_sub(self.outcome.values);
        index.is_some_and(|index| self.deliveries[index as usize] == Delivery::Pending)
    }

    /// Notes that values have arrived, each at a count `frames` above its writer's. Gives their
    /// latency.
    #[inline]
    pub(super) fn arrive(&mut self, positions: Range<usize>, frames: i64) -> i64 {
        let latency = frames + self.ends.map_or(0, |ends| ends.start_offset);
        self.deliveries[positions].fill(Delivery::Arrived(latency));
        latency
    }

    pub(super) fn lose(&mut self, serial: u64) {
        if let Some(index) = serial.checked_sub(self.outcome.values) {
            self.deliveries[index as usize] = Delivery::Lost;
        }
    }

    /// Notes that one of `count` routes has lost a value. True if that leaves none to bring it.
    pub(super) fn lose_on_route(&mut self, serial: u64, route: u8, count: u8) -> bool {
        if !self.is_pending(serial) {
            return false;
        }
        let routes = self.lost_routes.entry(serial).or_default();
        *routes |= 1 << route;
        let is_lost = routes.count_ones() == u32::from(count);
        if is_lost {
            self.lose(serial);
        }
        is_lost
    }

    /// The ticks until a value is readable: its delay or, if it is late, the first tick after it.
    #[inline]
    pub(super) fn ticks_to_readable(&self, latency: i64) -> u64 {
        match latency > self.delay_frames {
            true => (latency as u64).div_ceil(self.frames_per_tick),
            false => self.delay,
        }
    }

    /// Whether a value arrives by the reader's last tick. Whether a run sees later ones is chance.
    #[inline]
    pub(super) fn is_within_run(&self, sent: u64, latency: i64) -> bool {
        latency.max(0) as u64 <= (self.ticks - 1 - sent).saturating_mul(self.frames_per_tick)
    }

    /// Notes how far the reader has got.
    pub(super) fn note_reader_progress(&mut self, scheduler: &Scheduler<'_>) {
        if let Some(ends) = self.ends {
            (self.reader_ticks, self.reader_halted) = scheduler.progress(ends.reader);
        }
    }

    /// Whether the reader has yet to reach a tick, and still may.
    pub(super) fn reader_is_before(&self, tick: u64) -> bool {
        tick >= self.reader_ticks && !self.reader_halted
    }

    /// The tick of the first row that may still change.
    pub(super) fn first_unfinished_row(&self) -> Option<u64> {
        self.ends?;
        let mut ticks = self.tape.ticks();
        self.deliveries.chunk_by(Delivery::eq).find_map(|alike| {
            let sent = ticks.split_off(..alike.len())?;
            let ticks_to_readable = match alike[0] {
                Delivery::Pending => return Some(sent[0]),
                Delivery::Lost => return None,
                Delivery::Arrived(latency) => self.ticks_to_readable(latency),
            };
            let first = sent.partition_point(|tick| {
                !self.reader_is_before(tick.saturating_add(ticks_to_readable))
            });
            sent.get(first)
                .copied()
                .filter(|tick| tick.saturating_add(ticks_to_readable) < self.ticks)
        })
    }

    /// The open row at a position, as it stands.
    #[inline]
    pub(super) fn row(&self, channel: usize, index: usize) -> Option<Row<'_>> {
        let sent = *self.tape.ticks().get(index)?;
        Some(Row { channel, sent, received: self.received(index), value: self.tape.value(index) })
    }

    /// Whether the rows before a tick are plainly those of the centralised run, which has sent
    /// `wanted`: the same values at the same ticks, all received when they were due.
    pub(super) fn equals_centralised(&self, wanted: &Tape, before: u64) -> bool {
        let [own, count] =
            [&self.tape, wanted].map(|it| it.ticks().partition_point(|&t| t < before));
        let is_on_time = |delivery: &Delivery| matches!(*delivery, Delivery::Arrived(it) if it <= self.delay_frames);
        self.tape.ticks()[..own] == wanted.ticks()[..count]
            && self.tape.values(0..count) == wanted.values(0..count)
            && (self.ends.is_none()
                || (!self.reader_halted && self.deliveries[..count].iter().all(is_on_time)))
    }

    /// The rows that were sent before a tick.
    pub(super) fn rows(&self, channel: usize, before: u64) -> impl Iterator<Item = Row<'_>> {
        (0..).map_while(move |index| self.row(channel, index).filter(|row| row.sent < before))
    }

    /// Adds the rows that were sent before a tick to the outcome. Tells how many stay open.
    pub(super) fn close(&mut self, before: u64, channel: &Channel) -> usize {
        let count = self.tape.ticks().partition_point(|&sent| sent < before);
        if channel.is_property && self.outcome.violated.is_none() {
            let violation = self.tape.values(0..count).iter().position(|&word| word != 0);
            self.outcome.violated = violation.map(|index| self.tape.ticks()[index]);
        }
        let mut index = if self.ends.is_some() { 0 } else { count };
        while index < count {
            // Most values fare as the one before did, and add nothing to what is known.
            let (is_on_time, delivery) = (self.count_value(index, channel), self.deliveries[index]);
            let later = self.deliveries[index + 1..count].iter();
            index += 1 + later.take_while(|&&other| is_on_time && other == delivery).count();
        }
        self.outcome.values += count as u64;
        self.tape.discard(count);
        if !self.lost_routes.is_empty() {
            self.lost_routes = self.lost_routes.split_off(&self.outcome.values);
        }
        self.deliveries.drain(..count);
        self.deliveries.len()
    }

    /// Counts one value. True if it was measured and on time.
    fn count_value(&mut self, index: usize, channel: &Channel) -> bool {
        let (sent, delivery) = (self.tape.ticks()[index], self.deliveries[index]);
        let latency = match delivery {
            Delivery::Arrived(latency) => Some(latency).filter(|&it| self.is_within_run(sent, it)),
            Delivery::Pending => None,
            Delivery::Lost => {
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
        let is_on_time = latency.is_some_and(|latency| latency <= self.delay_frames);
        let due = sent.saturating_add(self.delay);
        if !is_on_time && due < self.reader_ticks {
            self.outcome.late += 1;
            if self.outcome.first_late.is_none() {
                let (received, value) =
                    (self.received(index), abridged(&channel.ty, self.tape.value(index)));
                self.outcome.first_late = Some(Late { sent, due, received, value });
            }
        }
        is_on_time
    }

    #[inline]
    fn received(&self, index: usize) -> Option<u64> {
        let Delivery::Arrived(latency) = self.deliveries[index] else { return None };
        let readable = self.tape.ticks()[index].saturating_add(self.ticks_to_readable(latency));
        Some(readable).filter(|&tick| tick < self.reader_ticks)
    }
}
