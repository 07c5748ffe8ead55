//! The stability detector. A link is stable once its counter has kept near a reference for a
//! whole window, so the network has settled a window after any reference last moved.

use crate::Seconds;
use crate::time::Instant;

/// Settling is tested this many times in each window.
const TESTS_PER_WINDOW: f64 = 100.0;

/// Keeps the time at which any link last strayed from its reference.
#[derive(Clone)]
pub(crate) struct StabilityDetector {
    pub(crate) margin: i64,
    pub(crate) calm_since: Instant,
    /// By link: the reference that it may not stray from, once the firmware has brought the
    /// network up. Otherwise empty.
    pub(crate) held: Vec<i64>,
}

impl StabilityDetector {
    pub(crate) fn new(margin: u32) -> Self {
        Self { margin: margin.into(), calm_since: Instant::default(), held: vec![] }
    }

    /// The least and the greatest lead at which the firmware lets a link's receiver run on.
    pub(crate) fn allowed_leads(&self, link: u32) -> Option<[i64; 2]> {
        self.held.get(link as usize).map(|held| [held - self.margin, held + self.margin])
    }

    /// Judges one sample of a link against its reference, which a stray sample replaces.
    #[inline]
    pub(crate) fn sample(&mut self, reference: &mut i64, value: i64, time: Instant) {
        if move_reference(reference, value, self.margin) {
            self.note_stray(time);
        }
    }

    /// Notes that a link strayed or came up at `time`.
    pub(crate) fn note_stray(&mut self, time: Instant) {
        self.calm_since = self.calm_since.latest(time);
    }
}

/// Replaces a reference with a value that is more than `margin` from it, and tells whether it has.
#[inline]
pub(crate) fn move_reference(reference: &mut i64, value: i64, margin: i64) -> bool {
    let has_strayed = (value - *reference).abs() > margin;
    *reference = if has_strayed { value } else { *reference };
    has_strayed
}

/// The first test that a network passes if it stays calm from `calm_since` on.
pub(crate) fn settles_at(calm_since: Seconds, window: Seconds) -> Seconds {
    let tests = (calm_since.0 / window.0 * TESTS_PER_WINDOW).ceil() + TESTS_PER_WINDOW;
    if tests < 1e15 { Seconds(tests * window.0 / TESTS_PER_WINDOW) } else { calm_since }
}
