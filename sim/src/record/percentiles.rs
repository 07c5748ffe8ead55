//! Occupancy percentiles.
//!
//! Counting every sample would cost more than simulating it. So the first samples after centring
//! all count, and from then on one in 2, one in 4 and so on, each with the weight of those that it
//! stands for. The choice depends only on a sample's number, so all engines make the same one.

use hdrhistogram::Histogram;

use crate::time::Instant;
use crate::{Frames, LinkId};

/// Beyond this many links only the distribution of the whole network is kept.
const MOST_LINKS: usize = 200_000;
/// The samples of all links together that count before thinning starts.
const UNTHINNED: usize = 1 << 20;
/// A link whose occupancy ranges wider than this gets bins of several frames.
const MOST_BINS: usize = 256;

/// The distribution of each link's occupancy, and of all together.
pub(crate) struct Percentiles {
    centred: Instant,
    /// The samples of one node that count before thinning starts, and in each doubling after it.
    unthinned: u64,
    links: Vec<LinkHistogram>,
    all: Histogram<u64>,
}

impl Percentiles {
    pub(crate) fn new(link_count: usize, centred: Instant) -> Self {
        let kept = if link_count <= MOST_LINKS { link_count } else { 0 };
        Self {
            centred,
            unthinned: (UNTHINNED / link_count.max(1)).clamp(16, 1 << 14).next_power_of_two()
                as u64,
            links: vec![LinkHistogram::default(); kept],
            all: Histogram::new(3).expect("three significant figures are allowed"),
        }
    }

    /// How many samples a node's sample `index` stands for, given its period in reference ticks.
    #[inline]
    pub(crate) fn weight(&self, index: i64, nominal_period: f64) -> u64 {
        let age = self.age(index, nominal_period);
        let (size, chosen) = self.group(age);
        if age == chosen { size } else { 0 }
    }

    /// How many of a node's samples from `index` on have no weight, at least.
    #[inline]
    pub(crate) fn uncounted(&self, index: i64, nominal_period: f64) -> u64 {
        let age = self.age(index, nominal_period);
        let (size, chosen) = self.group(age);
        chosen.checked_sub(age).unwrap_or_else(|| self.group((age | (size - 1)) + 1).1 - age)
    }

    /// The samples of a node between centring and its sample `index`.
    #[inline]
    fn age(&self, index: i64, nominal_period: f64) -> u64 {
        (index - ((self.centred.whole + self.centred.part) / nominal_period) as i64).max(0) as u64
    }

    /// The size of the group of samples with an age, and the age of the one that counts for them.
    #[inline]
    fn group(&self, age: u64) -> (u64, u64) {
        let doublings = u64::BITS - (age >> self.unthinned.trailing_zeros()).leading_zeros();
        // Which sample of a group counts varies, so that nothing periodic is favoured.
        let chosen = (age >> doublings).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 24;
        let size = 1 << doublings;
        (size, age & !(size - 1) | chosen & (size - 1))
    }

    pub(crate) fn add(&mut self, link: LinkId, occupancy: i64, weight: u64) {
        // Recording fails only for a value too large to index, which no buffer holds.
        self.all.record_n(occupancy.max(0) as u64, weight).ok();
        if let Some(histogram) = self.links.get_mut(link.index()) {
            histogram.add(occupancy, weight);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// A link's median and 99th percentile; `fallback` if it has not been sampled.
    pub(crate) fn of(&self, link: LinkId, fallback: i64) -> Option<[i32; 2]> {
        let histogram = self.links.get(link.index())?;
        Some([0.5, 0.99].map(|share| histogram.quantile(share).unwrap_or(fallback) as i32))
    }

    /// Each occupancy with its share of all samples.
    pub(crate) fn shares(&self) -> Vec<(Frames, f64)> {
        let share = |count: u64| count as f64 / self.all.len() as f64;
        let bins = self.all.iter_recorded();
        bins.map(|bin| (Frames(bin.value_iterated_to() as i64), share(bin.count_at_value())))
            .collect()
    }
}

/// A histogram that is only as wide as its values, since there is one for every link.
#[derive(Clone, Default)]
struct LinkHistogram {
    /// The first bin's number; a value's is the value shifted right by `coarseness`.
    first: i64,
    coarseness: u32,
    bins: Vec<u64>,
}

impl LinkHistogram {
    fn add(&mut self, value: i64, weight: u64) {
        let position = ((value >> self.coarseness) - self.first) as usize;
        match self.bins.get_mut(position) {
            Some(bin) => *bin += weight,
            None => {
                self.widen(value);
                self.add(value, weight);
            }
        }
    }

    /// Makes room for `value`, with coarser bins if there would be too many.
    fn widen(&mut self, value: i64) {
        let bin = value >> self.coarseness;
        let old = if self.bins.is_empty() { bin } else { self.first };
        let (low, high) = (old.min(bin), (old + self.bins.len() as i64 - 1).max(bin));
        let shift = (0..63).find(|shift| (high >> shift) - (low >> shift) < MOST_BINS as i64);
        let shift = shift.unwrap_or(63);
        let mut bins = vec![0; ((high >> shift) - (low >> shift) + 1) as usize];
        for (number, weight) in (old..).zip(&self.bins) {
            bins[((number >> shift) - (low >> shift)) as usize] += weight;
        }
        *self = Self { first: low >> shift, coarseness: self.coarseness + shift, bins };
    }

    fn quantile(&self, share: f64) -> Option<i64> {
        let wanted = share * self.bins.iter().sum::<u64>() as f64;
        let mut seen = 0;
        let position = self.bins.iter().position(|weight| {
            seen += weight;
            seen as f64 >= wanted
        })?;
        Some(((self.first + position as i64) << self.coarseness) + (1 << self.coarseness) / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_stand_for_every_sample_once() {
        let percentiles = Percentiles::new(MOST_LINKS + 1, Instant::default());
        let weights: Vec<u64> = (0..1 << 14).map(|index| percentiles.weight(index, 1.0)).collect();
        assert_eq!(weights.iter().sum::<u64>(), 1 << 14);
        assert!(weights.iter().filter(|&&weight| weight > 0).count() < 120);
    }

    #[test]
    fn a_histogram_is_exact_while_narrow_and_close_when_wide() {
        let quantiles_of = |values: std::ops::RangeInclusive<i64>| {
            let mut histogram = LinkHistogram::default();
            values.rev().for_each(|value| histogram.add(value, 1));
            [0.5, 0.99].map(|share| histogram.quantile(share).unwrap())
        };
        assert_eq!(quantiles_of(1..=100), [50, 99]);
        let [median, high] = quantiles_of(1..=100_000);
        assert!((median - 50_000).abs() < 512 && (high - 99_000).abs() < 512, "{median} {high}");
    }
}
