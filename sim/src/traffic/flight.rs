//! How long values take by the wall clock, from their writer's tick to their arrival.

use std::ops::Range;

use hdrhistogram::Histogram;

use super::outcome::Flight;
use crate::Seconds;
use crate::random::scramble;

/// How many of a channel's first values are all timed. Half as many are timed in each doubling
/// after.
const ALL_TIMED: u64 = 4096;
/// The histogram's unit: a picosecond.
const UNIT: f64 = 1e-12;

/// The times of flight.
pub(super) struct FlightTimes {
    all: Histogram<u64>,
    /// The shortest and longest time of each channel.
    pub(super) extremes: Vec<Option<(Seconds, Seconds)>>,
}

impl FlightTimes {
    pub(super) fn new(channels: usize) -> Self {
        let all = Histogram::new(3).expect("three significant figures are allowed");
        Self { all, extremes: vec![None; channels] }
    }

    /// The serial numbers among these that are timed, each with how many values it stands for.
    /// Timing a value costs more than carrying it, so one is chosen from each group of 2, then of
    /// 4, and so on.
    #[inline]
    pub(super) fn timed(serials: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
        let doublings = |serial: u64| u64::BITS - (serial / ALL_TIMED).leading_zeros();
        let next_group = move |&serial: &u64| Some((serial | ((1 << doublings(serial)) - 1)) + 1);
        let groups = std::iter::successors(Some(serials.start), next_group);
        let chosen = groups.take_while(move |&serial| serial < serials.end).map(move |serial| {
            let (group, size) = (serial >> doublings(serial), 1 << doublings(serial));
            (group * size + (scramble(group) & (size - 1)), size)
        });
        chosen.filter(move |(serial, _)| serials.contains(serial))
    }

    pub(super) fn record(&mut self, channel: usize, time: Seconds, weight: u64) {
        let time = time.0.max(0.0);
        let (min, max) = self.extremes[channel].map_or((time, time), |(min, max)| (min.0, max.0));
        self.extremes[channel] = Some((Seconds(min.min(time)), Seconds(max.max(time))));
        // The histogram grows to hold any value up to this.
        self.all.record_n(((time / UNIT).round() as u64).min(1 << 62), weight).ok();
    }

    /// Each time with its share of the values.
    pub(super) fn shares(&self) -> Vec<(Seconds, f64)> {
        let Some(range) = self.range() else { return vec![] };
        let share = |count: u64| count as f64 / self.all.len() as f64;
        let bins = self.all.iter_recorded();
        bins.map(|bin| (self.time(bin.value_iterated_to(), range), share(bin.count_at_value())))
            .collect()
    }

    pub(super) fn percentiles(&self) -> Option<Flight> {
        let range = self.range()?;
        let [p50, p99] =
            [0.5, 0.99].map(|share| self.time(self.all.value_at_quantile(share), range));
        Some(Flight { min: Seconds(range.0), p50, p99, max: Seconds(range.1) })
    }

    fn range(&self) -> Option<(f64, f64)> {
        let ranges = self.extremes.iter().flatten().map(|(min, max)| (min.0, max.0));
        ranges.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
    }

    fn time(&self, bin: u64, (min, max): (f64, f64)) -> Seconds {
        Seconds((self.all.median_equivalent(bin) as f64 * UNIT).clamp(min, max))
    }
}
