//! The terminal as a [`Monitor`]: a progress bar, notices on standard error, and Ctrl-C.

use std::fmt;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bittide_sim::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

use super::{interrupt, terminal};

/// Work that ends within this time shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Shows a bar on standard error, if that is a terminal, and clears it when dropped.
pub(crate) struct TerminalMonitor {
    is_terminal: bool,
    state: Mutex<BarState>,
}

#[derive(Default)]
struct BarState {
    /// When to draw next; none before the first progress.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl TerminalMonitor {
    pub(crate) fn new() -> Self {
        Self { is_terminal: io::stderr().is_terminal(), state: Mutex::default() }
    }

    /// Takes the bar off the screen, so that text can be printed.
    pub(crate) fn clear(&self) {
        if let Some(bar) = self.state().bar.take() {
            bar.finish_and_clear();
        }
    }

    fn state(&self) -> MutexGuard<'_, BarState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for TerminalMonitor {
    fn begin(&self) {
        interrupt::catch();
    }

    fn progress(&self, share: f64, label: fmt::Arguments<'_>) {
        if !self.is_terminal {
            return;
        }
        let (mut state, now) = (self.state(), Instant::now());
        if now < *state.due.get_or_insert(now + DELAY) {
            return;
        }
        state.due = Some(now + REDRAW);
        let bar = state.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {wide_msg}");
            ProgressBar::new(STEPS)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_position((share.clamp(0.0, 1.0) * STEPS as f64) as u64);
        bar.set_message(label.to_string());
    }

    fn notice(&self, text: &str) {
        self.clear();
        terminal::tell(text);
    }

    fn is_cancelled(&self) -> bool {
        interrupt::requested()
    }
}

impl Drop for TerminalMonitor {
    fn drop(&mut self) {
        self.clear();
    }
}
