//! The [`Report`] of a run: plain data, and its views as JSON, a summary and a page.
//!
//! Every field has the name that it has in `report.json`. Names that end in `_s`, `_hz` and `_ppm`
//! give the unit. Delays are in Timetide ticks, and other counts in frames.

mod data;
mod event;
mod event_words;
mod facts;
mod hardware;
mod headline;
pub(crate) mod html;
mod json;
mod network;
pub(crate) mod ordered_map;
mod problem;
mod program;
mod range;
mod recording;
mod summary;
pub(crate) mod words;

pub(crate) use data::Overview;
pub use data::{Report, Verdict};
pub use event::{EventReport, PropertyReport};
pub use hardware::{GroomingReport, Measured};
pub(crate) use headline::headline;
pub use network::{
    Counter, LinkReport, NodeReport, Occupancy, PlatformKind, PredictedCounter, PredictionReport,
    Totals,
};
pub(crate) use problem::LINK_DOWN;
pub use problem::{Outlook, OutlookVerdict, Problem, Remedy};
pub use program::{
    Boots, ChannelOverBoots, ChannelReport, LatencySource, Percentiles, Placement,
    SinglePointsOfFailure, TraceDifference,
};
pub use range::Range;
pub(crate) use recording::{Compared, ProgramRecording, Recording, StreamedFiles, links_of};
