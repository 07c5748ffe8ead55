//! Long work, during which Python handles its signals and shows progress.

use std::fmt::{self, Write};
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bittide_sim::{Error, Monitor};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::cli::terminal::printable_lines;
use crate::errors::exception;

/// The time between two looks at Python's signals.
pub(crate) const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted call waits for its work, which otherwise ends in the background.
const GRACE: Duration = Duration::from_millis(500);
/// As much as the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// The monitor that keeps notices and progress until the calling thread passes them to Python.
#[derive(Default)]
pub(crate) struct Relay {
    cancelled: AtomicBool,
    pending: Mutex<Pending>,
}

#[derive(Default)]
struct Pending {
    notices: Vec<String>,
    /// The latest progress, unless Python has had it.
    share: Option<f64>,
    label: String,
}

impl Relay {
    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Runs Python's signal handlers, and tells the listener, a `_monitor.Listener`, what is new.
    pub(crate) fn deliver(&self, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        listener.py().check_signals()?;
        let Pending { notices, share, label } = mem::take(&mut *locked(&self.pending));
        for notice in notices {
            listener.call_method1("notice", (printable_lines(notice),))?;
        }
        share.map_or(Ok(()), |share| listener.call_method1("progress", (share, label)).map(drop))
    }
}

impl Monitor for Relay {
    fn progress(&self, share: f64, label: fmt::Arguments<'_>) {
        let mut pending = locked(&self.pending);
        pending.share = Some(share.clamp(0.0, 1.0));
        pending.label.clear();
        let _ = pending.label.write_fmt(label);
    }

    fn notice(&self, text: &str) {
        locked(&self.pending).notices.push(text.to_owned());
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does the work on other threads, by default one for each core, and waits without the
/// interpreter's lock. An exception from a signal handler or the listener cancels the work.
///
/// Each call has a pool of its own: the threads of a lasting one would be missing after a `fork`.
pub(crate) fn in_background<T: Send + 'static>(
    listener: &Bound<'_, PyAny>,
    threads: Option<usize>,
    work: impl FnOnce(&dyn Monitor) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_BYTES);
    let refused = |cause| exception(Error::System(format!("cannot start threads: {cause}")));
    let (pool, relay) = (pool.build().map_err(refused)?, Arc::new(Relay::default()));
    let ((sender, receiver), monitor) = (channel(), Arc::clone(&relay));
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&*monitor))))));
    let receiver = Mutex::new(receiver);
    let wait = |time| listener.py().detach(|| locked(&receiver).recv_timeout(time));
    loop {
        let received = wait(POLL);
        if let Err(raised) = relay.deliver(listener) {
            relay.cancel();
            if received.is_err() {
                drop(wait(GRACE));
            }
            return Err(raised);
        }
        match received {
            Ok(ended) => return ended.unwrap_or_else(|it| resume_unwind(it)).map_err(exception),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => unreachable!("the work always sends its end"),
        }
    }
}
