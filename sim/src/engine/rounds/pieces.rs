//! One piece of every node's phase, in arrays from which a run of senders loads whole.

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

/// The pieces that were newest at the start of one round: a column each of times, rates, counts and
/// lags. A node's *position* in a column is one block beyond its index, and a block of padding at
/// each end lets runs overhang. Each block of a column is one cache line.
pub(super) struct Pieces {
    values: Vec<f64>,
    /// The values before the first cache line starts.
    skipped: usize,
    /// The length of a column.
    length: usize,
}

impl Pieces {
    pub(super) fn new(blocks: usize) -> Self {
        let length = (blocks + 2) * LANES;
        let values = vec![1.0; 4 * length + LANES];
        let skipped = values.as_ptr().align_offset(size_of::<[f64; LANES]>()) % LANES;
        Self { values, skipped, length }
    }

    /// The lines, by position.
    #[inline(always)]
    pub(super) fn lines(&self) -> Line<&[f64]> {
        Line { time: self.column(0), rate: self.column(1), count: self.column(2) }
    }

    /// The lags, by position.
    #[inline(always)]
    pub(super) fn lags(&self) -> &[f64] {
        self.column(3)
    }

    /// The times, rates, counts and lags, by block.
    #[inline]
    pub(super) fn blocks_mut(&mut self) -> [&mut [[f64; LANES]]; 4] {
        let (length, mut rest) = (self.length, &mut self.values[self.skipped..]);
        std::array::from_fn(|_| {
            let column;
            (column, rest) = std::mem::take(&mut rest).split_at_mut(length);
            column[LANES..length - LANES].as_chunks_mut().0
        })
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
    fn column(&self, column: usize) -> &[f64] {
        &self.values[self.skipped + column * self.length..][..self.length]
    }

    #[inline(always)]
    fn value(&self, column: usize, node: usize) -> f64 {
        self.values[self.skipped + column * self.length + LANES + node]
    }
}
