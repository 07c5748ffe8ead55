//! The part of the built-in font that a PDF file uses, as the objects that embed it.

use super::{Objects, truetype, utf16_hex};
use crate::figure::text::Font;

/// The most characters in one block of a map to Unicode, which the format limits.
const BLOCK: usize = 100;

/// A font whose glyphs are numbered from 1, in the order in which their characters are first used.
pub(super) struct EmbeddedFont {
    font: Font,
    characters: Vec<char>,
}

impl EmbeddedFont {
    pub(super) fn new(font: Font) -> Self {
        Self { font, characters: Vec::new() }
    }

    pub(super) fn is_used(&self) -> bool {
        !self.characters.is_empty()
    }

    /// The numbers of the text's glyphs, in hexadecimal.
    pub(super) fn encode(&mut self, text: &str) -> String {
        let number = |character: char| {
            let known = self.characters.iter().position(|&known| known == character);
            if known.is_none() && self.characters.len() < truetype::MAX_GLYPHS {
                self.characters.push(character);
                return self.characters.len();
            }
            known.map_or(0, |position| position + 1)
        };
        text.chars().map(number).map(|number| format!("{number:04X}")).collect()
    }

    /// Adds the font's objects, and gives the number of the one that a page names.
    pub(super) fn write(&self, file: &mut Objects) -> usize {
        let (font, face) = (self.font, self.font.face());
        let name = format!("{}+DejaVuSans{}", self.tag(), if font.bold { "-Bold" } else { "" });
        let program = truetype::subset(font, &self.characters);
        let program = file.add_stream(&format!("/Length1 {} ", program.len()), &program);
        let thousandths = |units: i16| i32::from(units) * 1000 / i32::from(face.units_per_em());
        let bounds = face.global_bounding_box();
        let [left, bottom, right, top, ascent, descent] = [
            bounds.x_min,
            bounds.y_min,
            bounds.x_max,
            bounds.y_max,
            face.ascender(),
            face.descender(),
        ]
        .map(thousandths);
        let descriptor = file.add(&format!(
            "<< /Type /FontDescriptor /FontName /{name} /Flags 4 /ItalicAngle 0 /StemV 80 \
             /FontBBox [{left} {bottom} {right} {top}] /Ascent {ascent} /Descent {descent} \
             /CapHeight 729 /FontFile2 {program} 0 R >>"
        ));
        let width =
            |&character: &char| format!("{:.1}", 1000.0 * font.glyph(character).1 / font.size);
        let widths = Vec::from_iter(self.characters.iter().map(width)).join(" ");
        let glyphs = file.add(&format!(
            "<< /Type /Font /Subtype /CIDFontType2 /BaseFont /{name} /CIDToGIDMap /Identity \
             /CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> \
             /FontDescriptor {descriptor} 0 R /W [1 [{widths}]] >>"
        ));
        let unicode = file.add_stream("", self.unicode_map().as_bytes());
        file.add(&format!(
            "<< /Type /Font /Subtype /Type0 /BaseFont /{name} /Encoding /Identity-H \
             /DescendantFonts [{glyphs} 0 R] /ToUnicode {unicode} 0 R >>"
        ))
    }

    /// Six capitals that follow from the characters, so that a document which takes in several
    /// figures does not mistake one's font for another's.
    fn tag(&self) -> String {
        let mix =
            |hash: u64, &character: &char| (hash * 1_000_003 + u64::from(character)) % 308_915_753;
        let hash = self.characters.iter().fold(1, mix);
        (0..6).map(|place| char::from(b'A' + (hash / 26_u64.pow(place) % 26) as u8)).collect()
    }

    /// The map from glyphs back to characters, by which text can be searched and copied.
    fn unicode_map(&self) -> String {
        let entry = |(number, character): (usize, &char)| {
            format!("<{number:04X}> <{}>\n", utf16_hex(&character.to_string()))
        };
        let entries = Vec::from_iter((1..).zip(&self.characters).map(entry));
        let block = |block: &[String]| {
            format!("{} beginbfchar\n{}endbfchar\n", block.len(), block.concat())
        };
        format!(
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n\
             /CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n\
             /CMapName /Adobe-Identity-UCS def /CMapType 2 def\n\
             1 begincodespacerange <0000> <FFFF> endcodespacerange\n\
             {}endcmap CMapName currentdict /CMap defineresource pop end end",
            String::from_iter(entries.chunks(BLOCK).map(block))
        )
    }
}
