//! One buffer's level through the wave window, in bounded memory.

use sim::{Frames, Seconds};

/// The window is cut into this many slices, each of which keeps its extremes and its last level.
const SLICES: f64 = 2000.0;

/// A level against time. It holds until the next point, and is NaN while the link is down.
pub(crate) struct ThinnedSeries {
    pub(crate) points: Vec<[f64; 2]>,
    /// Whether no change has been thinned away.
    pub(crate) is_whole: bool,
    slice_length: Seconds,
    /// The index of the open slice's first point, and the time at which that slice began.
    slice: (usize, Seconds),
}

impl ThinnedSeries {
    pub(crate) fn new(window: Seconds) -> Self {
        let slice_length = Seconds(window.0 / SLICES);
        Self {
            points: Vec::new(),
            is_whole: true,
            slice_length,
            slice: (0, Seconds(f64::NEG_INFINITY)),
        }
    }

    pub(crate) fn push(&mut self, time: Seconds, level: Option<Frames>) {
        if time.0 - self.slice.1.0 >= self.slice_length.0 {
            self.slice = (self.points.len(), time);
        }
        if let [one, two, three] = self.points[self.slice.0..] {
            // Of three earlier points, the middle level can go.
            let mut order = [(one[1], 0), (two[1], 1), (three[1], 2)];
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.points.remove(self.slice.0 + order[1].1);
            self.is_whole = false;
        }
        self.points.push([time.0, level.map_or(f64::NAN, |level| level.0 as f64)]);
    }

    pub(crate) fn hold_until(&mut self, end: Seconds) {
        self.points.extend(self.points.last().map(|&[_, level]| [end.0, level]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_window_keeps_its_extremes_in_few_points() {
        let mut series = ThinnedSeries::new(Seconds(1.0));
        for step in 0..200_000 {
            let level = match step {
                77_777 => 99,
                123_456 => -5,
                _ => 16 + step % 2,
            };
            series.push(Seconds(step as f64 / 200_000.0), Some(Frames(level)));
        }
        assert!(series.points.len() <= 3 * SLICES as usize + 3);
        assert!(series.points.is_sorted_by_key(|[time, _]| *time));
        for wanted in [99.0, -5.0] {
            assert!(series.points.iter().any(|[_, level]| *level == wanted));
        }
    }
}
