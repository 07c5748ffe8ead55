//! One piece of every node's phase, in arrays from which a run of senders loads whole.

use std::ops::Index;

use super::layout::LANES;
use crate::clock::{Piece, SampleTiming};
use crate::time::Instant;

/// A piece as a link reads it: the line through one sample.
#[derive(Clone, Copy)]
pub(super) struct Line<T> {
    /// The time of the sample, in reference ticks from the start of the round.
    pub(super) time: T,
    /// Own ticks per reference tick.
    pub(super) rate: T,
    /// The node's count at the sample.
    pub(super) count: T,
}

/// The times, rates and counts of some [`Line`]s, and the lags of their samples.
#[derive(Clone, Copy)]
pub(super) struct Columns<T> {
    pub(super) time: T,
    pub(super) rate: T,
    pub(super) count: T,
    pub(super) lag: T,
}

impl<T> Columns<T> {
    #[inline(always)]
    pub(super) fn map<U>(self, mut change: impl FnMut(T) -> U) -> Columns<U> {
        let Self { time, rate, count, lag } = self;
        Columns { time: change(time), rate: change(rate), count: change(count), lag: change(lag) }
    }

    #[inline(always)]
    pub(super) fn as_mut(&mut self) -> Columns<&mut T> {
        let Self { time, rate, count, lag } = self;
        Columns { time, rate, count, lag }
    }

    #[inline(always)]
    pub(super) fn lines(self) -> Line<T> {
        Line { time: self.time, rate: self.rate, count: self.count }
    }
}

/// The pieces that were newest at the start of one round: a column each of times, rates, counts and
/// lags. A node's *position* in a column is one block beyond its index, and a block of padding at
/// each end lets runs overhang. Each block of a column is one cache line.
pub(super) struct Pieces {
    values: Box<[f64]>,
    /// The values before the first cache line starts.
    skipped: usize,
    /// The length of a column.
    length: usize,
}

impl Pieces {
    pub(super) fn new(blocks: usize) -> Self {
        let length = (blocks + 2) * LANES;
        let values: Box<[f64]> = vec![1.0; 4 * length + LANES].into();
        let skipped = values.as_ptr().align_offset(size_of::<[f64; LANES]>()) % LANES;
        Self { values, skipped, length }
    }

    /// The columns, by position.
    #[inline(always)]
    pub(super) fn columns(&self) -> Columns<&[f64]> {
        let (time, rest) = self.values[self.skipped..].split_at(self.length);
        let (rate, rest) = rest.split_at(self.length);
        let (count, rest) = rest.split_at(self.length);
        Columns { time, rate, count, lag: &rest[..self.length] }
    }

    /// The lines, by position.
    #[inline(always)]
    pub(super) fn lines(&self) -> Line<&[f64]> {
        self.columns().lines()
    }

    /// The columns, by block.
    #[inline(always)]
    pub(super) fn blocks_mut(&mut self) -> Columns<&mut [[f64; LANES]]> {
        let (length, rest) = (self.length / LANES, self.values[self.skipped..].as_chunks_mut().0);
        let (time, rest) = rest.split_at_mut(length);
        let (rate, rest) = rest.split_at_mut(length);
        let (count, lag) = rest.split_at_mut(length);
        Columns { time, rate, count, lag }.map(|column| &mut column[1..length - 1])
    }

    /// A node's count at the sample of its piece.
    #[inline]
    pub(super) fn count(&self, node: usize) -> f64 {
        self.value(2, node)
    }

    #[inline]
    pub(super) fn piece(&self, node: usize) -> Piece {
        Piece { lag: self.value(3, node), rate: self.value(1, node) }
    }

    /// The number and the exact time of the sample of a node's piece.
    #[inline]
    pub(super) fn sample(&self, node: usize, timing: SampleTiming) -> (i64, Instant) {
        let number = self.count(node) / timing.period;
        (
            number as i64,
            Instant { whole: number * timing.nominal_period, part: self.value(3, node) },
        )
    }

    /// Stores a node's piece `number` for the round that starts at `start`, and gives its time.
    #[inline]
    pub(super) fn set(
        &mut self,
        node: usize,
        (number, piece): (i64, Piece),
        timing: SampleTiming,
        start: f64,
    ) -> f64 {
        let time = (number as f64 * timing.nominal_period - start) + piece.lag;
        let values = [time, piece.rate, number as f64 * timing.period, piece.lag];
        for (column, value) in values.into_iter().enumerate() {
            self.values[self.skipped + column * self.length + LANES + node] = value;
        }
        time
    }

    #[inline(always)]
    fn value(&self, column: usize, node: usize) -> f64 {
        self.values[self.skipped + column * self.length + LANES + node]
    }
}

/// Every node's newest piece at the start of the open round and of those before it, by age.
pub(super) struct History {
    ring: Box<[Pieces]>,
    newest: usize,
}

impl History {
    /// The pieces of so many blocks in so many rounds.
    pub(super) fn new(blocks: usize, rounds: usize) -> Self {
        Self { ring: (0..rounds).map(|_| Pieces::new(blocks)).collect(), newest: 0 }
    }

    /// Takes `next` as the newest pieces, and leaves the oldest in their place.
    #[inline(always)]
    pub(super) fn push(&mut self, next: &mut Pieces) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.ring.len() - 1);
        std::mem::swap(&mut self.ring[self.newest], next);
    }

    /// The pieces of each round, from the newest on.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = &Pieces> {
        let (older, newer) = self.ring.split_at(self.newest);
        newer.iter().chain(older)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Pieces> {
        let (older, newer) = self.ring.split_at_mut(self.newest);
        newer.iter_mut().chain(older)
    }
}

impl Index<usize> for History {
    type Output = Pieces;

    #[inline(always)]
    fn index(&self, age: usize) -> &Pieces {
        let at = self.newest + age;
        &self.ring[at.checked_sub(self.ring.len()).unwrap_or(at)]
    }
}
