//! Drawing through `plotters`: the page, the axes on it, and the backend that records both.

mod backend;
mod page;
mod plot_area;
mod stroke;

pub(crate) use backend::{Recorder, coord, infallible, units};
pub(crate) use page::{Canvas, MARGIN, Style};
pub(crate) use plot_area::PlotArea;
pub(crate) use stroke::Stroke;
