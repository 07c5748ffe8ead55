//! Binary search for a threshold.

/// The least number in `low..=high` that passes a monotonic test, by doubling and then halving.
pub(super) fn least_passing(mut low: u64, high: u64, passes: impl Fn(u64) -> bool) -> Option<u64> {
    let (mut found, mut step) = (low, 1);
    while found > high || !passes(found) {
        if found >= high {
            return None;
        }
        (low, found, step) = (found + 1, high.min(found + step), step * 2);
    }
    while low < found {
        let middle = low + (found - low) / 2;
        if passes(middle) { found = middle } else { low = middle + 1 }
    }
    Some(found)
}
