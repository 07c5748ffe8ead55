//! The built-in font, and the room that text takes in it.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

use super::colour::{Colour, FOREGROUND, MUTED};
use super::geometry::{Point, Rect};

static FACES: LazyLock<[Face<'static>; 2]> = LazyLock::new(|| {
    [dejavu::sans::regular(), dejavu::sans::bold()]
        .map(|bytes| Face::parse(bytes, 0).expect("the built-in font is valid"))
});

/// Which part of a text stands at its point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Align {
    Start,
    Middle,
    End,
}

/// How a text is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Font {
    pub size: f64,
    pub bold: bool,
    pub colour: Colour,
    pub align: Align,
    /// Text that is not horizontal reads from the bottom up.
    pub horizontal: bool,
}

impl Font {
    pub(crate) const BODY: Self =
        Self { size: 12.0, bold: false, colour: FOREGROUND, align: Align::Start, horizontal: true };
    pub(crate) const TITLE: Self = Self { size: 15.0, bold: true, ..Self::BODY };
    pub(crate) const HEADING: Self = Self { bold: true, ..Self::BODY };
    pub(crate) const NOTE: Self = Self { colour: MUTED, ..Self::BODY };
    pub(crate) const SMALL: Self = Self { size: 11.0, ..Self::BODY };

    pub(crate) fn aligned(self, align: Align) -> Self {
        Self { align, ..self }
    }

    pub(crate) fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    pub(super) fn face(self) -> &'static Face<'static> {
        &FACES[usize::from(self.bold)]
    }

    /// Pixels per unit of the font's outlines.
    pub(super) fn scale(self) -> f64 {
        self.size / f64::from(self.face().units_per_em())
    }

    /// A character's glyph and how far it advances. A character that the font lacks gets a whole em, as in a viewer's fonts.
    pub(super) fn glyph(self, character: char) -> (GlyphId, f64) {
        let face = self.face();
        let found = face.glyph_index(printable(character));
        let advance = found.and_then(|glyph| face.glyph_hor_advance(glyph));
        let advance = advance.map_or(self.size, |units| f64::from(units) * self.scale());
        (found.unwrap_or_default(), advance)
    }

    pub(crate) fn width(self, text: &str) -> f64 {
        text.chars().map(|character| self.glyph(character).1).sum()
    }

    /// The width of the widest of the texts.
    pub(crate) fn widest<'a>(self, texts: impl Iterator<Item = &'a String>) -> f64 {
        texts.map(|text| self.width(text)).fold(0.0, f64::max)
    }

    /// How far before its point a text starts.
    pub(super) fn anchor_offset(self, text: &str) -> f64 {
        match self.align {
            Align::Start => 0.0,
            Align::Middle => self.width(text) / 2.0,
            Align::End => self.width(text),
        }
    }

    /// The room that horizontal text takes.
    pub(crate) fn bounds(self, text: &str, [x, y]: Point) -> Rect {
        let width = self.width(text);
        Rect::around([x - self.anchor_offset(text) + width / 2.0, y], width + 4.0, self.size + 3.0)
    }
}

/// Replaces a character that XML forbids or a viewer would act on.
pub(super) fn printable(character: char) -> char {
    match character {
        _ if character.is_whitespace() => ' ',
        _ if character.is_control() => '\u{fffd}',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ => character,
    }
}
