//! Progress, notices and cancellation, which the caller passes in.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

/// Follows long work and may cancel it. Any thread may call these methods, and often.
pub trait Monitor: Sync {
    /// The input has been read and the long work starts. [`is_cancelled`](Self::is_cancelled) is
    /// asked only from here on, so this is the moment to start catching Ctrl-C.
    fn begin(&self) {}

    /// A `share` of the present stage, from 0 to 1, is done. The `label` says which stage, and
    /// costs nothing unless it is formatted.
    fn progress(&self, share: f64, label: fmt::Arguments<'_>) {
        let _ = (share, label);
    }

    /// Something that the user should know and no report holds, such as a compiler's warning. The
    /// `text` is what the command prints on standard error.
    fn notice(&self, text: &str) {
        let _ = text;
    }

    /// Whether to stop. Cancelled work gives what it has found so far, marked as interrupted.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The [`Monitor`] that shows nothing and never cancels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Monitor for Silent {}

/// A flag is a monitor that cancels the work once it is set.
impl Monitor for AtomicBool {
    fn is_cancelled(&self) -> bool {
        self.load(Ordering::Relaxed)
    }
}

/// Passes on only a monitor's cancellation, for one of many runs whose progress is shown together.
#[derive(Clone, Copy)]
pub(crate) struct CancelOnly<'a>(pub(crate) &'a dyn Monitor);

impl Monitor for CancelOnly<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

impl sim::Observer for CancelOnly<'_> {
    fn progress(&mut self, _: sim::Seconds, _: sim::Seconds) -> ControlFlow<()> {
        if self.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
