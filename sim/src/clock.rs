//! A node's phase: a piecewise-linear curve, of which the last few pieces are kept.
//!
//! Piece `m` is the line through sample `m`, at which the phase is `0.5 + m · period`. It holds
//! from `delay` ticks after sample `m − 1` until `delay` ticks after sample `m`. The sample's time
//! is kept as a lag behind its nominal time, so that no large number is ever rounded.

use crate::real::Real;
use crate::time::{Instant, SIMULTANEOUS};

/// Adding this rounds a number below 2^51 to an integer, which then sits in the low bits.
pub(crate) const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// The integer nearest to `value`. A phase counted from a sample's half tick rounds to its count.
#[inline(always)]
pub(crate) fn nearest(value: f64) -> i64 {
    (value + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64
}

/// One straight piece of a node's phase.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece<R = f64> {
    /// The reference ticks by which its sample is later than nominal.
    pub(crate) lag: R,
    /// Own ticks per reference tick.
    pub(crate) rate: R,
}

/// When a node samples and when its corrections apply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SampleTiming<R = f64> {
    /// Own ticks from one sample to the next.
    pub(crate) period: R,
    /// Own ticks from a sample to the next change of rate, below `period`.
    pub(crate) delay: R,
    /// The nominal period in reference ticks.
    pub(crate) nominal_period: R,
}

impl<R: Real> SampleTiming<R> {
    /// The piece after `piece`, and the rounding error that its lag leaves for the next sum.
    #[inline(always)]
    pub(crate) fn next(self, piece: Piece<R>, residue: R, rate: R) -> (Piece<R>, R) {
        let length = self.delay / piece.rate + (self.period - self.delay) / rate;
        let growth = (length - self.nominal_period) - residue;
        let lag = piece.lag + growth;
        (Piece { lag, rate }, (lag - piece.lag) - growth)
    }
}

impl SampleTiming {
    /// The line of a piece, through the sample that many periods earlier.
    fn earlier(self, Piece { lag, rate }: Piece, periods: f64) -> Piece {
        Piece { lag: lag - periods * (self.period / rate - self.nominal_period), rate }
    }
}

/// The recent phase of one node.
#[derive(Clone)]
pub(crate) struct Clock {
    pub(crate) timing: SampleTiming,
    /// The number of the next sample, and so of the newest piece.
    upcoming: i64,
    /// The rounding error of the newest lag, which the next one makes up for.
    pub(crate) residue: f64,
    /// The reference ticks into the past at which the clock can be read.
    pub(crate) look_back: f64,
    /// A ring of the kept pieces, indexed by their numbers.
    pieces: Box<[Piece]>,
}

impl Clock {
    /// How many pieces a clock needs if it is read `look_back` reference ticks in the past.
    pub(crate) fn pieces_needed(timing: SampleTiming, look_back: f64) -> f64 {
        // A clock may run at up to twice its nominal rate.
        3.0 + (2.0 * (look_back / timing.nominal_period + timing.delay / timing.period))
            .ceil()
            .max(1.0)
    }

    /// The size of the ring that holds those pieces.
    pub(crate) fn pieces_kept(timing: SampleTiming, look_back: f64) -> usize {
        (Self::pieces_needed(timing, look_back).min(u32::MAX.into()) as usize).next_power_of_two()
    }

    /// A clock before its first sample, which can be read `look_back` reference ticks in the past.
    pub(crate) fn new(timing: SampleTiming, first: Piece, look_back: f64) -> Self {
        let kept = Self::pieces_kept(timing, look_back);
        Self { timing, upcoming: 0, residue: 0.0, look_back, pieces: vec![first; kept].into() }
    }

    /// Replaces the piece that leads up to the first sample, which has not been taken.
    pub(crate) fn start_with(&mut self, first: Piece) {
        self.pieces.fill(first);
    }

    pub(crate) fn upcoming(&self) -> i64 {
        self.upcoming
    }

    #[inline]
    pub(crate) fn piece(&self, number: i64) -> Piece {
        self.pieces[number as usize & (self.pieces.len() - 1)]
    }

    #[inline]
    pub(crate) fn newest(&self) -> Piece {
        self.piece(self.upcoming)
    }

    /// The time of the next sample.
    #[inline]
    pub(crate) fn next_sample(&self) -> Instant {
        self.sample_time(self.upcoming)
    }

    /// The node's count at its next sample.
    #[inline]
    pub(crate) fn next_sample_count(&self) -> i64 {
        self.upcoming * nearest(self.timing.period)
    }

    /// Takes the next sample, after which the clock runs at `rate`.
    #[inline]
    pub(crate) fn push(&mut self, rate: f64) {
        let (piece, residue) = self.timing.next(self.newest(), self.residue, rate);
        self.upcoming += 1;
        self.residue = residue;
        let at = self.upcoming as usize & (self.pieces.len() - 1);
        self.pieces[at] = piece;
    }

    /// Forgets the latest sample, because the run ended before it.
    pub(crate) fn retract(&mut self) {
        self.upcoming -= 1;
    }

    /// The piece that many samples before the newest; extrapolated beyond those that are kept.
    #[inline]
    pub(crate) fn aged(&self, age: usize) -> Piece {
        let (number, oldest) = (self.upcoming - age as i64, self.oldest());
        match number < oldest {
            true => self.timing.earlier(self.piece(oldest), (oldest - number) as f64),
            false => self.piece(number),
        }
    }

    /// Moves on to sample `upcoming`, given the last few pieces from the newest on.
    pub(crate) fn resume(
        &mut self,
        upcoming: i64,
        pieces: impl Iterator<Item = Piece>,
        residue: f64,
    ) {
        self.replace_newest(upcoming, self.pieces.len(), pieces);
        self.residue = residue;
    }

    /// Moves on to the later sample `upcoming`, given pieces from the newest on. Those that the clock
    /// has already are not asked for.
    #[inline]
    pub(crate) fn catch_up(&mut self, upcoming: i64, pieces: impl Iterator<Item = Piece>) {
        let missed = (upcoming - self.upcoming) as usize;
        self.replace_newest(upcoming, missed.min(self.pieces.len()), pieces);
    }

    /// Writes the `count` pieces up to number `upcoming`; extrapolated where `pieces` runs out.
    #[inline]
    fn replace_newest(
        &mut self,
        upcoming: i64,
        count: usize,
        mut pieces: impl Iterator<Item = Piece>,
    ) {
        let (mask, mut piece) = (self.pieces.len() - 1, self.newest());
        for age in 0..count {
            piece = pieces.next().unwrap_or_else(|| self.timing.earlier(piece, 1.0));
            self.pieces[(upcoming as usize).wrapping_sub(age) & mask] = piece;
        }
        self.upcoming = upcoming;
    }

    /// The largest change of rate from one kept piece to the next.
    pub(crate) fn largest_change(&self) -> f64 {
        let change = |number| (self.piece(number + 1).rate - self.piece(number).rate).abs();
        (self.oldest()..self.upcoming).map(change).fold(0.0, f64::max)
    }

    /// The lowest and highest rate of the kept pieces.
    pub(crate) fn rate_range(&self) -> (f64, f64) {
        let rates = self.pieces.iter().map(|piece| piece.rate);
        rates.fold((f64::INFINITY, 0.0), |(low, high), rate| (low.min(rate), high.max(rate)))
    }

    /// The phase at `time`, as the count of a sample and the ticks since that sample.
    #[inline(always)]
    pub(crate) fn phase_at(&self, time: Instant) -> (i64, f64) {
        let SampleTiming { period, delay, .. } = self.timing;
        let newest = self.ticks_since(self.upcoming, time);
        // Which of the last two pieces holds is hard to predict, so no branch decides it.
        let mut number = self.upcoming - i64::from((newest < delay - period) & (self.upcoming > 0));
        let mut ticks = self.ticks_since(number, time);
        if ticks < delay - period {
            (number, ticks) = self.search_back(time, newest);
        }
        (number * nearest(period), ticks)
    }

    /// The number of the piece that holds at `time`, and the ticks since its sample, given those on
    /// the newest piece.
    #[inline(never)]
    fn search_back(&self, time: Instant, newest: f64) -> (i64, f64) {
        let (SampleTiming { period, delay, .. }, oldest) = (self.timing, self.oldest());
        let mut number =
            (self.upcoming - 1 - ((delay - period - newest) / period) as i64).max(oldest);
        let mut ticks = self.ticks_since(number, time);
        while ticks > delay && number < self.upcoming {
            number += 1;
            ticks = self.ticks_since(number, time);
        }
        while ticks < delay - period && number > oldest {
            number -= 1;
            ticks = self.ticks_since(number, time);
        }
        (number, ticks)
    }

    /// The ticks from the sample of a piece to `time`, on that piece's line.
    #[inline(always)]
    fn ticks_since(&self, number: i64, time: Instant) -> f64 {
        self.piece(number).rate * time.since(self.sample_time(number))
    }

    /// The number of the last tick at or before the moment `ago` reference ticks before `time`.
    #[inline(always)]
    pub(crate) fn count_before(&self, time: Instant, ago: f64) -> i64 {
        let (base, ticks) = self.phase_at(time.plus(-(ago - SIMULTANEOUS)));
        base + nearest(ticks)
    }

    /// The number of the last tick at or before `time`.
    pub(crate) fn count_at(&self, time: Instant) -> i64 {
        self.count_before(time, 0.0)
    }

    /// When the clock reaches `count`; extrapolated outside the kept pieces.
    pub(crate) fn time_of(&self, count: i64) -> Instant {
        self.time_before(count, 0.5)
    }

    /// When the clock is `early` ticks, at most one, short of the half tick that follows `count`.
    pub(crate) fn time_before(&self, count: i64, early: f64) -> Instant {
        let number = self.number_of(count);
        let ticks = (count - number * self.timing.period as i64) as f64 - early;
        self.sample_time(number).plus(ticks / self.piece(number).rate)
    }

    /// The rate at which the clock reaches `count`, and the last count that it reaches at that rate.
    pub(crate) fn run_from(&self, count: i64) -> (f64, i64) {
        let (number, SampleTiming { period, delay, .. }) = (self.number_of(count), self.timing);
        (self.piece(number).rate, number * period as i64 + delay as i64)
    }

    /// The kept piece in which, or nearest to which, the clock reaches `count`.
    fn number_of(&self, count: i64) -> i64 {
        let SampleTiming { period, delay, .. } = self.timing;
        let number = (count - 1 - delay as i64).div_euclid(period as i64) + 1;
        number.clamp(self.oldest(), self.upcoming)
    }

    #[inline]
    fn sample_time(&self, number: i64) -> Instant {
        Instant { whole: number as f64 * self.timing.nominal_period, part: self.piece(number).lag }
    }

    /// The number of the oldest piece that is kept.
    fn oldest(&self) -> i64 {
        (self.upcoming + 1 - self.pieces.len() as i64).max(0)
    }
}
