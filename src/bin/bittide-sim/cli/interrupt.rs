//! Ctrl-C. The first asks the work in hand to stop and report; a later one ends the process.

use std::sync::{Once, OnceLock};
use std::time::{Duration, Instant};

/// Signals this close together are one request: `timeout` and launchers send theirs twice.
const SAME_REQUEST: Duration = Duration::from_millis(200);

static REQUESTED: OnceLock<Instant> = OnceLock::new();

/// From now on Ctrl-C makes [`requested`] true.
pub(crate) fn catch() {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(set_handler);
}

fn set_handler() {
    // Where no handler can be set, Ctrl-C ends the process and leaves earlier outputs as they are.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.get_or_init(Instant::now).elapsed() > SAME_REQUEST {
            std::process::exit(130);
        }
    });
}

/// Whether the user has asked to stop.
pub(crate) fn requested() -> bool {
    REQUESTED.get().is_some()
}
