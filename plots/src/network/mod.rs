//! A network with the threads on its nodes and the routes between them.

mod diagram;
mod labels;
mod layout;
mod map;
mod neighbours;
mod routes;
mod stress;

pub use map::NetworkMap;

use std::collections::BTreeSet;

use crate::axis::number::{counted, rounded};
use crate::canvas::{Canvas, MARGIN, Style};
use crate::figure::{Colour, Figure, Font, Point, colour};
use crate::legend::{Legend, Swatch};
use diagram::Diagram;
use map::IDLE;

impl NetworkMap {
    /// Draws the network.
    pub fn draw(&self) -> Figure {
        self.draw_in(Style::default())
    }

    /// Draws the network in a style other than that for the screen.
    pub fn draw_in(&self, style: Style) -> Figure {
        Canvas::render(&self.title, style, |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        if self.positions.is_empty() {
            return canvas.no_data();
        }
        let points = layout::complete_positions(&self.positions, &self.links);
        let mut diagram = Diagram::new(
            points,
            &self.links,
            canvas.width(),
            labels::margins(self, canvas.width()),
        );
        if labels::font_size_inside_dots(self, diagram.radius, canvas.style()).is_none() {
            diagram.radius = diagram.radius.min(7.5);
        }
        canvas.caption(&self.summary(&diagram), Font::NOTE);
        self.legend().draw(canvas, MARGIN);
        diagram.move_down(canvas.extend(diagram.area.height()));
        diagram.draw_edges(canvas);
        let routes = self.routes.draw(canvas, &diagram);
        self.draw_nodes(canvas, &diagram);
        labels::draw(canvas, self, &diagram, &routes);
        canvas.content.map = Some(diagram.into_content());
    }

    fn summary(&self, diagram: &Diagram) -> String {
        let nodes = self.positions.len();
        let mut summary =
            format!("{}, {}", counted(nodes, "node"), counted(self.links.len(), "connection"));
        if diagram.dots.len() < nodes {
            summary += &format!(
                "; a dot stands for {} on average",
                rounded(nodes as f64 / diagram.dots.len() as f64, 2)
            );
        }
        if let Some(drawn) = diagram.sampled() {
            summary += &format!("; a sample of {} is drawn", counted(drawn, "line"));
        }
        summary
    }

    fn legend(&self) -> Legend {
        let mut legend = Legend::default();
        for (several, name) in [(false, "one thread"), (true, "several threads")] {
            let working =
                self.threads.iter().filter(|(node, _)| !self.failed_nodes.contains_key(node));
            if let Some((&node, _)) =
                working.clone().find(|(_, threads)| (threads.len() > 1) == several)
            {
                legend.add(Swatch::Dot(self.fill(node)), name);
            }
        }
        self.routes.add_to_legend(&mut legend);
        let causes: BTreeSet<&String> = self.failed_nodes.values().collect();
        causes
            .into_iter()
            .take(4)
            .for_each(|cause| legend.add(Swatch::Dot(colour::FAILURE), cause));
        legend
    }

    fn draw_nodes(&self, canvas: &mut Canvas, diagram: &Diagram) {
        let mut draw = |centres: &[Point], radius: f64, fill: Colour| {
            if radius < 3.0 {
                canvas.discs(centres, radius, if fill == IDLE { colour::MUTED } else { fill });
            } else {
                canvas.discs(centres, radius, colour::MUTED);
                canvas.discs(centres, radius - (radius / 8.0).clamp(0.6, 1.1), fill);
            }
        };
        draw(&diagram.dots, diagram.radius, IDLE);
        for fill in [colour::ACCENT.tint(0.45), colour::ACCENT, colour::FAILURE] {
            let marked = self.threads.keys().chain(self.failed_nodes.keys());
            let dots: BTreeSet<u32> = marked
                .filter(|&&node| self.fill(node) == fill)
                .map(|&node| diagram.dot_of(node))
                .collect();
            let centres: Vec<Point> =
                dots.into_iter().map(|dot| diagram.dots[dot as usize]).collect();
            draw(&centres, diagram.radius.max(3.5), fill);
        }
    }
}
