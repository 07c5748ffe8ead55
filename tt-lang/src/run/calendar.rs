//! Which threads react at which tick.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::limit::NEVER;

/// The number of ticks ahead that have a bucket each: one for each bit of `occupied`.
const NEAR: u64 = u64::BITS as u64;

/// A priority queue of threads, known by their rank, by the tick of their next reaction. Most sleep
/// for less than [`NEAR`] ticks, and for those every operation is O(1).
pub(super) struct CalendarQueue {
    now: u64,
    buckets: Box<[Vec<u32>; NEAR as usize]>,
    occupied: u64,
    far: BinaryHeap<Reverse<(u64, u32)>>,
}

impl CalendarQueue {
    pub(super) fn new() -> Self {
        let buckets = Box::new(std::array::from_fn(|_| Vec::new()));
        Self { now: 0, buckets, occupied: 0, far: BinaryHeap::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, tick: u64, rank: u32) {
        if tick - self.now < NEAR {
            self.buckets[(tick % NEAR) as usize].push(rank);
            self.occupied |= 1 << (tick % NEAR);
        } else {
            self.far.push(Reverse((tick, rank)));
        }
    }

    #[inline]
    pub(super) fn next_tick(&self) -> u64 {
        let near = match self.occupied.rotate_right((self.now % NEAR) as u32) {
            0 => NEVER,
            ahead => self.now + u64::from(ahead.trailing_zeros()),
        };
        self.far.peek().map_or(near, |&Reverse((tick, _))| near.min(tick))
    }

    /// Moves to `next_tick`, and replaces `due` with its threads in the order of their ranks.
    #[inline]
    pub(super) fn take(&mut self, tick: u64, due: &mut Vec<u32>) {
        self.now = tick;
        self.occupied &= !(1 << (tick % NEAR));
        due.clear();
        std::mem::swap(due, &mut self.buckets[(tick % NEAR) as usize]);
        while let Some(&Reverse((_, rank))) = self.far.peek().filter(|first| first.0.0 == tick) {
            due.push(rank);
            self.far.pop();
        }
        if !due.is_sorted() {
            due.sort_unstable();
        }
    }
}
