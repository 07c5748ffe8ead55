//! The plots of a report.

mod distributions;
mod marks;
mod measured;
mod program;
mod signals;
mod time_series;
mod timeline;
mod topology;
mod window;

use plots::{Figure, Style};
use sim::FaultKind;

use crate::report::{Recording, Report};

/// One kind of plot.
pub(super) struct Plot {
    /// The stem of its files.
    pub(super) name: &'static str,
    pub(super) caption: &'static str,
    /// Draws it, if it applies to the report.
    pub(super) draw: fn(&Report, &Recording, Style) -> Option<Figure>,
}

/// Every plot, in the order of the page.
pub(super) const PLOTS: &[Plot] = &[
    Plot {
        name: "occupancy",
        caption: "Before centring a link has only a counter of how far its sender is ahead. From then \
                  on it has a real buffer, which must stay between empty and full. The outlook \
                  carries it on to the end of the lifetime.",
        draw: time_series::occupancy,
    },
    Plot {
        name: "frequency",
        caption: "Each node's frequency: its oscillator's error plus its correction.",
        draw: time_series::frequency,
    },
    Plot {
        name: "measured",
        caption: "The measurement, and the simulation read at the same times. The residual is the first \
                  less the second.",
        draw: measured::measured,
    },
    Plot {
        name: "signals",
        caption: "The values that the program sends, each held until the next. After a violation, a late \
                  value or an error, the ticks around it come first.",
        draw: signals::signals,
    },
    Plot {
        name: "topology",
        caption: "The network, with the threads on its nodes and their channels' routes. Whatever \
                  failed is red.",
        draw: topology::topology,
    },
    Plot {
        name: "program",
        caption: "Each thread with its node, and each channel with its delay in ticks, on the way from \
                  its writer to its readers. A channel that fails is red.",
        draw: program::program,
    },
    Plot {
        name: "slack",
        caption: "How long before it is due each channel's value arrives. Below 0 it is late.",
        draw: distributions::slack,
    },
    Plot {
        name: "timeline",
        caption: "Each task from its release to its results, and each value from its sending until it \
                  is readable.",
        draw: timeline::timeline,
    },
    Plot {
        name: "window",
        caption: "The wave window, frame by frame: a level rises as a frame arrives and falls as the \
                  receiver ticks. The buffers nearest to a limit are shown. A pale band is the \
                  range of a level that changes too often to draw.",
        draw: window::window,
    },
    Plot {
        name: "occupancy_histogram",
        caption: "How full the buffers were, over all links and control samples since centring.",
        draw: distributions::occupancy,
    },
    Plot {
        name: "latency_histogram",
        caption: "The wall-clock time from sending a value to its arrival, over the values that \
                  crossed a link.",
        draw: distributions::message_latency,
    },
];

/// A plot's title, which says so if the plot shows a prediction.
fn title(subject: &str, run: &Recording) -> String {
    let basis = if run.scenario.is_predicted() { ", predicted by the fluid model" } else { "" };
    format!("{subject}{basis}")
}

/// A fault in a word or two.
fn label(fault: &FaultKind) -> &'static str {
    match fault {
        FaultKind::Overflow(_) => "overflow",
        FaultKind::Underflow(_) => "underflow",
        FaultKind::NotSettled(_) => "not settled",
        FaultKind::Diverged(_) => "diverged",
        FaultKind::LinkDown(_) => "link down",
        FaultKind::LostStability(_) => "lost stability",
        FaultKind::Deadlock(_) => "deadlock",
        _ => "fault",
    }
}
