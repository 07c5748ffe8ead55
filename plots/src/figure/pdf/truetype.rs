//! A TrueType font with only some glyphs of the built-in one, rebuilt from their outlines.

use ttf_parser::{GlyphId, OutlineBuilder, Tag};

use crate::figure::text::Font;

/// The most glyphs besides the one for missing characters: a font counts them in 16 bits.
pub(super) const MAX_GLYPHS: usize = 65_000;

/// The font whose glyph 0 stands for missing characters, and whose glyph `i + 1` is `characters[i]`.
pub(super) fn subset(font: Font, characters: &[char]) -> Vec<u8> {
    let face = font.face();
    let glyphs = characters.iter().map(|&character| font.glyph(character));
    let (mut outlines, mut offsets, mut metrics) = (Vec::new(), vec![0; 4], Vec::new());
    let (mut most_points, mut most_contours) = (0, 0);
    for (glyph, advance) in [(GlyphId(0), font.size)].into_iter().chain(glyphs) {
        let mut outline = Outline::default();
        let bounds = face.outline_glyph(glyph, &mut outline);
        if let Some(bounds) = bounds {
            outline.write([bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max], &mut outlines);
        }
        most_points = most_points.max(outline.points.len() as u16);
        most_contours = most_contours.max(outline.contour_ends.len() as u16);
        offsets.extend((outlines.len() as u32).to_be_bytes());
        metrics.extend(((advance / font.scale()).round() as u16).to_be_bytes());
        metrics.extend(bounds.map_or(0, |bounds| bounds.x_min).to_be_bytes());
    }
    // A table of the built-in font, with new 16-bit values at some offsets.
    let patched = |tag: &[u8; 4], changes: &[(usize, u16)]| {
        let table = face.raw_face().table(Tag::from_bytes(tag));
        let mut table = table.expect("the built-in font has the required tables").to_vec();
        changes
            .iter()
            .for_each(|&(at, value)| table[at..at + 2].copy_from_slice(&value.to_be_bytes()));
        table
    };
    let count = characters.len() as u16 + 1;
    assemble([
        (b"glyf", outlines),
        // No checksum of the whole file, and offsets of 32 bits.
        (b"head", patched(b"head", &[(8, 0), (10, 0), (50, 1)])),
        (b"hhea", patched(b"hhea", &[(34, count)])),
        (b"hmtx", metrics),
        (b"loca", offsets),
        (b"maxp", patched(b"maxp", &[(4, count), (6, most_points), (8, most_contours)])),
    ])
}

/// The file of six tables, which are in the order of their tags.
fn assemble(tables: [(&[u8; 4], Vec<u8>); 6]) -> Vec<u8> {
    // The version, the number of tables, and the three figures for a binary search among them.
    let mut file = [1, 0, 6, 64, 2, 32].map(u16::to_be_bytes).concat();
    let (start, mut bodies) = (file.len() + 16 * tables.len(), Vec::new());
    for (tag, mut table) in tables {
        let length = table.len();
        table.resize(length.next_multiple_of(4), 0);
        let words = table.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
        let entry =
            [words.fold(0, u32::wrapping_add), (start + bodies.len()) as u32, length as u32];
        file.extend(tag);
        file.extend(entry.map(u32::to_be_bytes).concat());
        bodies.extend(table);
    }
    [file, bodies].concat()
}

/// A glyph's points, in the font's units.
#[derive(Default)]
struct Outline {
    /// Each point, and whether it lies on the curve rather than steers it.
    points: Vec<([i16; 2], bool)>,
    /// The index of each contour's last point.
    contour_ends: Vec<u16>,
}

impl Outline {
    fn add(&mut self, x: f32, y: f32, is_on_curve: bool) {
        self.points.push(([x, y].map(|value| value.round() as i16), is_on_curve));
    }

    /// Appends the glyph as a simple one without hints, padded to whole words.
    fn write(&self, bounds: [i16; 4], table: &mut Vec<u8>) {
        table.extend((self.contour_ends.len() as u16).to_be_bytes());
        table.extend(bounds.map(i16::to_be_bytes).concat());
        table.extend(self.contour_ends.iter().chain(&[0]).flat_map(|end| end.to_be_bytes()));
        table.extend(self.points.iter().map(|&(_, is_on_curve)| u8::from(is_on_curve)));
        for axis in [0, 1] {
            let mut previous = 0;
            for (point, _) in &self.points {
                table.extend((point[axis] - previous).to_be_bytes());
                previous = point[axis];
            }
        }
        table.resize(table.len().next_multiple_of(4), 0);
    }
}

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.add(x, y, true);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.add(x, y, true);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.add(x1, y1, false);
        self.add(x, y, true);
    }

    fn curve_to(&mut self, _: f32, _: f32, _: f32, _: f32, _: f32, _: f32) {
        unreachable!("the built-in font is TrueType, which has no cubic curves");
    }

    fn close(&mut self) {
        self.contour_ends.push(self.points.len() as u16 - 1);
    }
}
