//! A value against time or ticks, in bounded memory.

/// A value that holds until the next point. It is NaN where there is none, as while a link is down.
///
/// Once the points are too many, the series is cut into slices, each of which keeps its extremes
/// and its last value. The slices grow with the series, whose length need not be known ahead.
pub(crate) struct ThinnedSeries {
    pub(crate) points: Vec<[f64; 2]>,
    /// Whether no point has been thinned away.
    pub(crate) is_whole: bool,
    most_points: usize,
    slice_length: f64,
    /// The index of the open slice's first point, and where that slice began.
    slice: (usize, f64),
}

const NO_SLICE: (usize, f64) = (0, f64::NEG_INFINITY);

impl ThinnedSeries {
    pub(crate) fn new(most_points: usize) -> Self {
        Self { points: Vec::new(), is_whole: true, most_points, slice_length: 0.0, slice: NO_SLICE }
    }

    /// Adds a point, whose `x` is not below the last one's.
    pub(crate) fn push(&mut self, x: f64, y: f64) {
        self.add([x, y]);
        if self.points.len() > self.most_points {
            let points = std::mem::take(&mut self.points);
            // A slice keeps three points, so this leaves at most three quarters of the most.
            let length = (x - points[0][0]) * 4.0 / self.most_points as f64;
            (self.slice_length, self.slice) = (length.max(2.0 * self.slice_length), NO_SLICE);
            points.into_iter().for_each(|point| self.add(point));
        }
    }

    fn add(&mut self, point: [f64; 2]) {
        if point[0] - self.slice.1 > self.slice_length {
            self.slice = (self.points.len(), point[0]);
        }
        if let [[_, one], [_, two], [_, three]] = self.points[self.slice.0..] {
            // Of three earlier points, one that is no extreme can go.
            let can_go =
                |it: f64, a: f64, b: f64| !it.is_finite() || (a.min(b) <= it && it <= a.max(b));
            let spare = match (can_go(three, one, two), can_go(two, one, three)) {
                _ if !one.is_finite() => 0,
                _ if !two.is_finite() => 1,
                (true, _) => 2,
                (_, true) => 1,
                _ => 0,
            };
            self.points.remove(self.slice.0 + spare);
            self.is_whole = false;
        }
        self.points.push(point);
    }

    pub(crate) fn hold_until(&mut self, end: f64) {
        self.points.extend(self.points.last().map(|&[_, value]| [end, value]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_series_keeps_its_extremes_and_its_end_in_few_points() {
        let mut series = ThinnedSeries::new(4000);
        for step in 0..200_000 {
            let value = match step {
                77_777 => 99.0,
                77_778 => f64::NAN,
                77_779 => f64::INFINITY,
                123_456 => -5.0,
                _ => f64::from(16 + step % 2),
            };
            series.push(f64::from(step), value);
        }
        assert!((1000..=4000).contains(&series.points.len()) && !series.is_whole);
        assert!(series.points.is_sorted_by_key(|[x, _]| *x));
        for wanted in [[77_777.0, 99.0], [123_456.0, -5.0], [199_999.0, 17.0]] {
            assert!(series.points.contains(&wanted));
        }
    }
}
