//! One piece of every node's phase, in arrays from which a run of senders loads whole.

use super::layout::LANES;
use crate::clock::Piece;

/// Lags and rates by position, with a block of padding at each end for runs to overhang.
pub(super) struct Pieces {
    pub(super) lags: Column,
    pub(super) rates: Column,
}

impl Pieces {
    pub(super) fn new(blocks: usize) -> Self {
        Self { lags: Column::new(blocks), rates: Column::new(blocks) }
    }

    /// The lags and rates, indexed by position.
    #[inline(always)]
    pub(super) fn flat(&self) -> Piece<&[f64]> {
        Piece { lag: self.lags.flat(), rate: self.rates.flat() }
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> Piece {
        Piece { lag: self.lags.flat()[position], rate: self.rates.flat()[position] }
    }

    pub(super) fn set(&mut self, position: usize, piece: Piece) {
        let (block, lane) = (position / LANES - 1, position % LANES);
        self.lags.blocks_mut()[block][lane] = piece.lag;
        self.rates.blocks_mut()[block][lane] = piece.rate;
    }
}

/// A number for each position, laid out so that each block is one cache line.
pub(super) struct Column {
    values: Vec<f64>,
    skipped: usize,
}

impl Column {
    fn new(blocks: usize) -> Self {
        let values = vec![0.0; (blocks + 3) * LANES];
        let skipped = values.as_ptr().align_offset(size_of::<[f64; LANES]>()) % LANES;
        Self { values, skipped }
    }

    /// The values, indexed by position.
    #[inline]
    pub(super) fn flat(&self) -> &[f64] {
        &self.values[self.skipped..]
    }

    /// The values, indexed by block.
    #[inline]
    pub(super) fn blocks(&self) -> &[[f64; LANES]] {
        self.values[self.skipped + LANES..].as_chunks().0
    }

    #[inline]
    pub(super) fn blocks_mut(&mut self) -> &mut [[f64; LANES]] {
        self.values[self.skipped + LANES..].as_chunks_mut().0
    }
}
