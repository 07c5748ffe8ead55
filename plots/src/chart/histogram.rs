//! Chooses a histogram's bins.

use crate::axis::{extent, round_step};

/// Whole values that span no more than this range get a bin each.
const MAX_UNIT_BINS: f64 = 80.0;

/// `[left edge, 0, weight]` for each bin, and then the right edge of the last.
pub(super) fn bins(values: impl IntoIterator<Item = [f64; 2]>) -> Vec<[f64; 3]> {
    let usable =
        |&[value, weight]: &[f64; 2]| value.abs() < 1e300 && weight > 0.0 && weight.is_finite();
    let values: Vec<[f64; 2]> = values.into_iter().filter(usable).collect();
    let Some([low, high]) = extent(values.iter().map(|pair| pair[0])) else { return Vec::new() };
    let magnitude = low.abs().max(high.abs());
    let whole = magnitude < 1e12 && values.iter().all(|pair| pair[0].fract() == 0.0);
    let wanted = (2.0 * (values.len() as f64).sqrt()).clamp(16.0, 70.0);
    let width = match high - low {
        span if whole && span <= MAX_UNIT_BINS => 1.0,
        span if span > magnitude * 1e-11 => round_step(span.max(1e-280) / wanted),
        _ => round_step(magnitude.max(1e-280) / 100.0),
    };
    // A lone value stands in the middle of its bin, and so does each whole one.
    let start = match (low / width).floor() * width {
        start if whole => start - 0.5,
        _ if low == high => low - width / 2.0,
        start => start,
    };
    let index = |value: f64| ((value - start) / width + 1e-9) as usize;
    // Empty bins on both sides keep a few bars from filling the plot. Values that are not negative get none below 0.
    let spare = 8_usize.saturating_sub(index(high)) / 2;
    let before = if low < 0.0 { spare } else { spare.min((start / width + 0.5) as usize) };
    let edge = |bin: usize| [start + (bin as f64 - before as f64) * width, 0.0, 0.0];
    let mut bins: Vec<[f64; 3]> = (0..=index(high) + 1 + before + spare).map(edge).collect();
    for [value, weight] in values {
        let total = &mut bins[before + index(value)][2];
        *total = (*total + weight).min(f64::MAX);
    }
    bins
}
