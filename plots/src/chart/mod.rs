//! Panels of series, one above the other.

mod bands;
mod draw;
mod export;
mod guides;
mod histogram;
mod panel;
mod series;
mod thin;

pub use panel::Panel;
pub use series::Series;

use crate::axis::{Axis, Scale};
use crate::canvas::{Canvas, MARGIN, Style};
use crate::figure::{Figure, Font};
use crate::legend::Legend;

const MAX_PANELS: usize = 32;

/// Panels stacked under one title, each with its own axes.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    panels: Vec<Panel>,
}

impl Chart {
    /// A chart without panels.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), panels: Vec::new() }
    }

    /// Adds a panel below the others.
    pub fn panel(&mut self, x: Axis, y: Axis) -> &mut Panel {
        let index = self.panels.len();
        self.panels.push(Panel::new(x, y));
        &mut self.panels[index]
    }

    /// Draws the panels that have data, up to 32 of them.
    pub fn draw(&self) -> Figure {
        Canvas::render(&self.title, Style::default(), |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        let mut panels: Vec<&Panel> = self.panels.iter().filter(|panel| panel.has_data()).collect();
        let height = match panels.len() {
            0 => return canvas.no_data(),
            1 => 300.0,
            2 => 210.0,
            _ => 160.0,
        };
        if panels.len() > MAX_PANELS {
            canvas
                .caption(&format!("The first {MAX_PANELS} of {} panels", panels.len()), Font::NOTE);
            panels.truncate(MAX_PANELS);
        }
        canvas.content.panels = panels.iter().map(|panel| panel.content()).collect();
        let scales: Vec<Scale> = panels.iter().map(|panel| panel.y_scale(height)).collect();
        let left = MARGIN + scales.iter().map(Scale::width_beside_plot).fold(0.0, f64::max);
        let mut last_legend = Legend::default();
        for (index, (panel, y)) in panels.into_iter().zip(scales).enumerate() {
            canvas.extend(if index == 0 { 2.0 } else { 12.0 });
            canvas.caption(&panel.title, Font::HEADING);
            let legend = panel.legend();
            if legend != last_legend {
                legend.draw(canvas, left);
                last_legend = legend;
            }
            panel.draw(canvas, y, left, height);
        }
    }
}
