//! A buffer of one channel's timestamped values.

use std::ops::Range;

use crate::types::Type;

/// Values of one type, each with a tick, in the order of their ticks.
#[derive(Clone, Debug)]
pub struct Tape {
    ticks: Vec<u64>,
    words: Vec<u64>,
    width: usize,
}

impl AsMut<Self> for Tape {
    #[inline]
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Tape {
    /// An empty tape for values of this type.
    pub fn new(ty: &Type) -> Self {
        Self { ticks: Vec::new(), words: Vec::new(), width: ty.words() }
    }

    /// Adds a value at the end.
    #[inline(always)]
    pub fn push(&mut self, tick: u64, value: &[u64]) {
        self.ticks.push(tick);
        match *value {
            [word] => self.words.push(word),
            _ => self.words.extend_from_slice(value),
        }
    }

    /// Adds some values of another tape, each `delay` ticks later.
    pub(super) fn append(&mut self, other: &Self, positions: Range<usize>, delay: u64) {
        self.words.extend_from_slice(other.values(positions.clone()));
        self.ticks.extend(other.ticks[positions].iter().map(|tick| tick.saturating_add(delay)));
    }

    /// The tick of each value.
    #[inline]
    pub fn ticks(&self) -> &[u64] {
        &self.ticks
    }

    /// The words of the value at a position.
    #[inline]
    pub fn value(&self, position: usize) -> &[u64] {
        &self.words[position * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn is_scalar(&self) -> bool {
        self.width == 1
    }

    /// The value at a position, if values are scalars.
    #[inline]
    pub(super) fn word(&self, position: usize) -> u64 {
        self.words[position]
    }

    /// Drops the last value if it has this tick.
    #[inline]
    pub(super) fn retract(&mut self, tick: u64) {
        if self.ticks.last() == Some(&tick) {
            self.ticks.pop();
            self.words.truncate(self.words.len() - self.width);
        }
    }

    /// The words of the values at these positions, in a row.
    #[inline]
    pub fn values(&self, positions: Range<usize>) -> &[u64] {
        &self.words[positions.start * self.width..positions.end * self.width]
    }

    /// Drops the first `count` values.
    pub fn discard(&mut self, count: usize) {
        self.ticks.drain(..count);
        self.words.drain(..count * self.width);
    }
}
