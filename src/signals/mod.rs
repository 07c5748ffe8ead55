//! A program's values against its ticks: which to draw, recording them in bounded memory, and their
//! chart. A run, `exec` and the verifier's counterexamples all draw through here.

mod chart;
mod excerpt;
mod recorder;
mod selection;

pub(crate) use chart::{Curve, Panels, routed_channels};
pub(crate) use excerpt::{Excerpt, Failure, timeline_ticks};
pub(crate) use recorder::{SignalRecorder, Signals};
pub(crate) use selection::{Selection, scalars};
