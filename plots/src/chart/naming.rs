//! Which of a panel's series get a name and a colour, and the legend that follows from that.

use super::bands;
use super::panel::Panel;
use super::series::Series;
use crate::axis::extent;
use crate::axis::number::counted;
use crate::figure::{Colour, colour};
use crate::legend::{Legend, Swatch};

/// The colour of the series that a crowded panel does not name.
pub(super) const UNNAMED: Colour = Colour::hex(0xb4bcc5);

impl Panel {
    /// The plain series that have a name and a colour.
    pub(super) fn singled_out(&self) -> Vec<&Series> {
        let chosen = self.plain.iter().filter(|series| series.named || !self.is_crowded());
        let mut chosen: Vec<&Series> = chosen.take(colour::PALETTE_SIZE).collect();
        if self.is_crowded() {
            chosen.sort_by_key(|series| series.colour);
        }
        if chosen.is_empty() && self.highlighted.is_empty() {
            let [from, to] = self.x_range();
            let reaches = self.plain.iter().filter(|series| !series.name.is_empty());
            let reaches = reaches.filter_map(|it| Some((it, extent(it.y_values(from, to))?)));
            let reaches: Vec<_> = reaches.collect();
            let highest = reaches.iter().min_by(|a, b| b.1[1].total_cmp(&a.1[1]));
            let lowest = reaches.iter().min_by(|a, b| a.1[0].total_cmp(&b.1[0]));
            chosen = highest.into_iter().chain(lowest).map(|reach| reach.0).collect();
            chosen.dedup_by_key(|series| series.index);
        }
        chosen
    }

    /// Each series that is drawn by itself, with its colour and the width of its line.
    pub(super) fn styled(&self) -> impl Iterator<Item = (&Series, Colour, f64)> {
        let named = self.singled_out();
        let is_unnamed =
            |series: &&Series| !self.banded() && named.iter().all(|it| it.index != series.index);
        let unnamed: Vec<_> = self.plain.iter().filter(is_unnamed).collect();
        // The first of a crowded panel's named series matter most, so they are drawn last.
        let mut named: Vec<_> = self.coloured(named).collect();
        if self.is_crowded() {
            named.reverse();
        }
        (unnamed.into_iter().map(|series| (series, UNNAMED, 0.7)))
            .chain(named.into_iter().map(|(series, colour)| (series, colour, 1.4)))
            .chain(self.highlighted.iter().map(|series| (series, colour::FAILURE, 1.8)))
    }

    /// The series that are singled out, with their colours.
    pub(super) fn coloured<'a>(
        &self,
        named: Vec<&'a Series>,
    ) -> impl Iterator<Item = (&'a Series, Colour)> {
        let strength = if self.highlighted.is_empty() { 1.0 } else { 0.8 };
        named.into_iter().enumerate().map(move |(position, series)| {
            let own = if self.is_crowded() { position } else { series.index };
            (series, Colour::nth(series.colour.unwrap_or(own)).tint(strength))
        })
    }

    pub(super) fn legend(&self) -> Legend {
        let (mut legend, named) = (Legend::default(), self.singled_out());
        let others = self.plain.len() - named.len();
        let highlighted = self.highlighted.iter().map(|series| (series, colour::FAILURE));
        for (series, colour) in highlighted.chain(self.coloured(named)) {
            legend.add(series.swatch(colour), &series.name);
        }
        if self.banded() {
            bands::add_to_legend(&mut legend, self.plain.len(), &self.noun, self.extremes.as_ref());
        } else if others > 0 {
            let name = counted(others, &format!("other {}", self.noun));
            legend.add(Swatch::Line(UNNAMED.pen(2.2)), &name);
        }
        legend
    }
}
