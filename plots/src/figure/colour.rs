//! Colours and pens.

use plotters::style::colors::colormaps::ViridisRGB;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Colour {
    pub rgb: [u8; 3],
    pub opacity: f64,
}

pub(crate) const BACKGROUND: Colour = Colour::hex(0xffffff);
pub(crate) const FOREGROUND: Colour = Colour::hex(0x1f2328);
pub(crate) const MUTED: Colour = Colour::hex(0x59636e);
pub(crate) const LINK: Colour = Colour::hex(0x9aa4af);
pub(crate) const GRID: Colour = Colour::hex(0xe6e9ed);
pub(crate) const ACCENT: Colour = Colour::hex(PALETTE[0]);
/// The red of failures, which nothing else uses.
pub(crate) const FAILURE: Colour = Colour::hex(0xd7191c);

/// The colours of series. The first five are Okabe and Ito's, which colour-blind readers can tell apart.
const PALETTE: [u32; 12] = [
    0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0x7b4ea3, 0x8c613c, 0x9aa62b, 0x27306e,
    0x3fc4b4, 0x777777, 0x882255,
];

/// How many things can be told apart by colour.
pub(crate) const PALETTE_SIZE: usize = PALETTE.len();

impl Colour {
    pub(crate) const fn hex(code: u32) -> Self {
        Self { rgb: [(code >> 16) as u8, (code >> 8) as u8, code as u8], opacity: 1.0 }
    }

    /// A colour of the palette, which repeats.
    pub(crate) fn nth(index: usize) -> Self {
        Self::hex(PALETTE[index % PALETTE_SIZE])
    }

    /// The colour at a fraction of the Viridis scale.
    pub(crate) fn viridis(fraction: f64) -> Self {
        let colour = ViridisRGB::get_color(fraction);
        Self { rgb: [colour.0, colour.1, colour.2], opacity: 1.0 }
    }

    /// The same colour, translucent.
    pub(crate) const fn faded(self, opacity: f64) -> Self {
        Self { opacity, ..self }
    }

    /// A paler colour: this share of the original, and the rest white.
    pub(crate) fn tint(self, share: f64) -> Self {
        let mix = |channel: u8| (255.0 - share * f64::from(255 - channel)).round() as u8;
        Self { rgb: self.rgb.map(mix), ..self }
    }

    /// The colour for text on a background of this colour.
    pub(crate) fn contrasting(self) -> Self {
        let [red, green, blue] = self.rgb.map(f64::from);
        if 0.3 * red + 0.59 * green + 0.11 * blue > 125.0 { FOREGROUND } else { BACKGROUND }
    }

    pub(crate) const fn pen(self, width: f64) -> Pen {
        Pen { colour: self, width, dashes: None }
    }
}

/// How a line is stroked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of a dash and a gap.
    pub dashes: Option<[f64; 2]>,
}

impl Pen {
    pub(crate) const fn dashed(self, dash: f64, gap: f64) -> Self {
        Self { dashes: Some([dash, gap]), ..self }
    }
}
