//! Panels of series, one above the other.

mod bands;
mod draw;
pub(crate) mod export;
pub(crate) mod guides;
mod histogram;
mod naming;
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
    notes: Vec<String>,
    panels: Vec<Panel>,
}

impl Chart {
    /// A chart without panels.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), notes: Vec::new(), panels: Vec::new() }
    }

    /// Adds a remark below the title, such as what has been left out.
    pub fn note(&mut self, note: impl Into<String>) -> &mut Self {
        self.notes.push(note.into());
        self
    }

    /// Adds a panel below the others.
    pub fn panel(&mut self, x: Axis, y: Axis) -> &mut Panel {
        let index = self.panels.len();
        self.panels.push(Panel::new(x, y));
        &mut self.panels[index]
    }

    /// Draws the panels that have data, up to 32 of them.
    pub fn draw(&self) -> Figure {
        self.draw_in(Style::default())
    }

    /// Draws the chart in a style other than that for the screen.
    pub fn draw_in(&self, style: Style) -> Figure {
        Canvas::render(&self.title, style, |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        let mut panels: Vec<&Panel> = self.panels.iter().filter(|panel| panel.has_data()).collect();
        let height = match panels.len() {
            0 => return canvas.no_data(),
            1 => 300.0,
            2 => 210.0,
            3 | 4 => 160.0,
            _ => 130.0,
        };
        let height = canvas.style().height(height);
        canvas.caption(&self.notes.join(" "), Font::NOTE);
        if panels.len() > MAX_PANELS {
            canvas
                .caption(&format!("The first {MAX_PANELS} of {} panels", panels.len()), Font::NOTE);
            panels.truncate(MAX_PANELS);
        }
        canvas.content.panels = panels.iter().map(|panel| panel.content()).collect();
        let scales: Vec<Scale> =
            panels.iter().map(|panel| panel.y_scale(panel.height(height))).collect();
        let left = MARGIN + scales.iter().map(Scale::width_beside_plot).fold(0.0, f64::max);
        let mut last_legend = Legend::default();
        for (index, (panel, y)) in panels.iter().zip(scales).enumerate() {
            canvas.extend(if index == 0 { 2.0 } else { 12.0 });
            panel.draw_title(canvas);
            let legend = panel.legend();
            if legend != last_legend {
                legend.draw(canvas, left);
                last_legend = legend;
            }
            let labels_x = panels.get(index + 1).is_none_or(|next| !panel.shares_x_with(next));
            panel.draw(canvas, y, left, panel.height(height), labels_x);
        }
    }
}
