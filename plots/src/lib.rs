//! Series and graphs in, SVG, PNG and PDF out.
//!
//! Describe a plot with one of the builders, and `draw` it to get a [`Figure`]. For print, give `draw_in` a
//! [`Style`].
//!
//! | Builder | Shows |
//! |---|---|
//! | [`Chart`] | Stacked panels of time series, curves with intervals and histograms |
//! | [`NetworkMap`] | A network, with the threads on its nodes and the routes between them |
//! | [`ProgramDiagram`] | A program's threads, and the channels between them |
//! | [`SlackChart`] | Named margins, the least first |
//! | [`HeatMap`] | A value over a grid |
//! | [`Timeline`] | Tasks thread by thread, and the values in flight between them |
//!
//! ```
//! use plots::{Axis, Chart, Series};
//!
//! let filling = (0..=100).map(f64::from).map(|step| [step * 1e-3, 16.0 + step / 8.0]);
//! let mut chart = Chart::new("A buffer fills");
//! chart
//!     .panel(Axis::seconds("Time"), Axis::new("Occupancy", "frames"))
//!     .series(Series::line("a → b", filling))
//!     .limit(32.0, "full")
//!     .instant(0.02, "settled");
//!
//! let figure = chart.draw();
//! assert!(figure.svg().contains(">Time (ms)<"));
//! assert!(figure.png().starts_with(b"\x89PNG"));
//! ```
//!
//! # Guarantees
//!
//! - Nothing fails. Values that are not finite are gaps, and a plot without data says so.
//! - A figure's size is bounded whatever the data's. Long series are thinned without losing their extremes, and a
//!   figure says when it merges or leaves out anything else.
//! - The same input gives the same bytes. The font is built in, so no system library or font is needed.
//! - Text stays text: markup in a name is escaped, and control characters are replaced.
//!
//! # How a figure is made
//!
//! ```text
//! builder → plotters → canvas::Recorder → figure::DisplayList → SVG, PNG, PDF
//! ```
//!
//! `plotters` draws the axes, series, bands, bars, cells and legends. The network map and the timeline are laid out
//! here, and drawn on its drawing area. Its backend records one display list, from which each format is written.

mod axis;
mod canvas;
mod channel_colours;
mod chart;
pub mod content;
mod figure;
mod heat_map;
mod legend;
mod network;
mod program;
mod slack;
mod timeline;

pub use axis::Axis;
pub use canvas::Style;
pub use chart::{Chart, Panel, Series};
pub use content::Subject;
pub use figure::Figure;
pub use heat_map::HeatMap;
pub use network::NetworkMap;
pub use program::ProgramDiagram;
pub use slack::SlackChart;
pub use timeline::Timeline;

/// How many series, routes or channels can be told apart by colour.
pub const COLOURS: usize = figure::colour::PALETTE_SIZE;
