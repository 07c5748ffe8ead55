//! The size and lettering of a figure.

use crate::figure::{Font, MILLIMETRES_PER_PIXEL, POINTS_PER_PIXEL};

/// The width of a figure for the screen, in CSS pixels.
const SCREEN_WIDTH: f64 = 800.0;

/// The choices about a figure's look that do not depend on its data. The default suits a screen.
///
/// A narrower figure is laid out anew rather than shrunk, so its labels keep their size.
///
/// ```
/// use plots::{Chart, Style};
///
/// let column = Style::default().width_mm(85.0).font_size_pt(8.0).titles(false);
/// let figure = Chart::new("Not shown").draw_in(column);
/// assert!(figure.svg().contains(r#"width="85mm""#) && figure.pdf().starts_with(b"%PDF"));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Style {
    width_mm: Option<f64>,
    font_size_pt: Option<f64>,
    omits_titles: bool,
}

impl Style {
    /// The least and the greatest width of a figure, in multiples of its font size. Beyond them the
    /// font size gives way.
    pub const WIDTHS_IN_EMS: [f64; 2] = [20.0, 200.0];

    /// Sets the width in millimetres. One that is not a positive number is ignored.
    pub fn width_mm(self, width: f64) -> Self {
        Self { width_mm: usable(width), ..self }
    }

    /// Sets the size of the smallest text in points, which is otherwise 8.25. One that is not a
    /// positive number is ignored.
    pub fn font_size_pt(self, size: f64) -> Self {
        Self { font_size_pt: usable(size), ..self }
    }

    /// Whether the figure and its panels have titles. A paper gives a caption in their place.
    pub fn titles(self, shown: bool) -> Self {
        Self { omits_titles: !shown, ..self }
    }

    /// The width in multiples of the font size, to hold against [`Self::WIDTHS_IN_EMS`].
    pub fn width_in_ems(self) -> f64 {
        let width = self.width_mm.map_or(SCREEN_WIDTH, |width| width / MILLIMETRES_PER_PIXEL);
        width / self.font_size_pt.map_or(Font::SMALL.size, |size| size / POINTS_PER_PIXEL)
    }

    /// Whether titles are drawn.
    pub fn has_titles(self) -> bool {
        !self.omits_titles
    }

    /// The width of the page that is laid out, on which fonts have their usual sizes.
    pub(super) fn layout_width(self) -> f64 {
        let [least, most] = Self::WIDTHS_IN_EMS;
        (self.width_in_ems().clamp(least, most) * Font::SMALL.size + 1e-6).floor()
    }

    /// The width in millimetres to which that page is scaled, if the figure is for print.
    pub(super) fn printed_width(self) -> Option<f64> {
        self.width_mm.or(self.font_size_pt.map(|_| SCREEN_WIDTH * MILLIMETRES_PER_PIXEL))
    }

    /// What a height for the screen becomes. A narrow figure is lower, though not in proportion.
    pub(crate) fn height(self, on_screen: f64) -> f64 {
        (on_screen * (self.layout_width() / SCREEN_WIDTH).sqrt()).round()
    }

    /// The size below which no text is set.
    pub(crate) fn least_font_size(self) -> f64 {
        if self.printed_width().is_some() { Font::SMALL.size } else { 7.5 }
    }
}

fn usable(length: f64) -> Option<f64> {
    Some(length).filter(|length| (1e-3..1e6).contains(length))
}
