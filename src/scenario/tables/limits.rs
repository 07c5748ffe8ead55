//! The limits that keys of several tables share. The manual lists them.

/// The most frames in a buffer, and the bound of other small counts.
pub(super) const MAX_FRAMES: i64 = 1_000_000_000;
/// The longest span of ticks or frames that a key may give.
pub(super) const MAX_TICKS: i64 = 1_000_000_000_000;
/// The longest span over which a design is judged or may boot, in seconds: some 31 years.
pub(super) const MAX_SPAN: f64 = 1e9;
