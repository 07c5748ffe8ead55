//! Drawing through `plotters`: the page, the axes on it, and the backend that records both.

mod backend;
mod page;
mod plot_area;
mod stroke;
mod style;

pub(crate) use backend::{Recorder, coord, infallible, units};
pub(crate) use page::{Canvas, MARGIN};
pub(crate) use plot_area::PlotArea;
pub(crate) use stroke::Stroke;
pub use style::Style;
