//! Paints a figure and encodes it as PNG.

use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};

use super::MILLIMETRES_PER_PIXEL;
use super::colour::{Colour, Pen};
use super::display_list::{DisplayList, Shape};
use super::geometry::Point;
use super::text::Font;

/// An image has twice the figure's pixels each way, and that of a narrow figure up to this many times.
const MAX_DENSITY: f64 = 5.0;
const WANTED_WIDTH: f64 = 1600.0;

/// The image, and the scale from the figure to it.
struct Image {
    pixels: Pixmap,
    scale: Transform,
}

pub(super) fn png(figure: &DisplayList) -> Option<Vec<u8>> {
    let density = (WANTED_WIDTH / figure.width).clamp(2.0, MAX_DENSITY);
    let [width, height] = [figure.width, figure.height].map(|it| (it * density).round());
    let scale = Transform::from_scale(density as f32, density as f32);
    let mut image = Image { pixels: Pixmap::new(width as u32, height as u32)?, scale };
    image.pixels.fill(Color::WHITE);
    for shape in &figure.shapes {
        match shape {
            Shape::Lines(lines, pen) => stroke(&mut image, lines, *pen),
            Shape::Areas(outlines, colour) => fill(&mut image, path(outlines), *colour),
            Shape::Discs(centres, radius, colour) => {
                for &[x, y] in centres {
                    let disc = PathBuilder::from_circle(x as f32, y as f32, *radius as f32);
                    fill(&mut image, disc, *colour);
                }
            }
            Shape::Text(text, at, font) => {
                fill(&mut image, text_outline(text, *at, *font), font.colour)
            }
        }
    }
    // With its resolution stated, a document gives the image the size of the SVG.
    let millimetres = figure.printed_width.unwrap_or(figure.width * MILLIMETRES_PER_PIXEL);
    encode(image.pixels, (1e3 * width / millimetres).round() as u32).ok()
}

fn encode(image: Pixmap, pixels_per_metre: u32) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, image.width(), image.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(1));
    encoder.set_filter(png::Filter::Up);
    let (xppu, yppu) = (pixels_per_metre, pixels_per_metre);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu, yppu, unit: png::Unit::Meter }));
    let mut writer = encoder.write_header()?;
    // Every pixel is opaque, so the premultiplied values are the plain ones.
    let mut pixels = vec![[0; 3]; image.pixels().len()];
    for (rgb, rgba) in pixels.iter_mut().zip(image.data().chunks_exact(4)) {
        rgb.copy_from_slice(&rgba[..3]);
    }
    writer.write_image_data(pixels.as_flattened())?;
    writer.finish()?;
    Ok(file)
}

fn paint(Colour { rgb: [red, green, blue], opacity }: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (opacity * 255.0).round() as u8);
    paint
}

fn path(lines: &[Vec<Point>]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for line in lines {
        builder.move_to(line[0][0] as f32, line[0][1] as f32);
        line[1..].iter().for_each(|&[x, y]| builder.line_to(x as f32, y as f32));
    }
    builder.finish()
}

fn fill(image: &mut Image, path: Option<Path>, colour: Colour) {
    if let Some(path) = path {
        image.pixels.fill_path(&path, &paint(colour), FillRule::Winding, image.scale, None);
    }
}

fn stroke(image: &mut Image, lines: &[Vec<Point>], pen: Pen) {
    let dash = pen
        .dashes
        .and_then(|dashes| StrokeDash::new(dashes.map(|length| length as f32).into(), 0.0));
    let stroke =
        Stroke { width: pen.width as f32, line_join: LineJoin::Bevel, dash, ..Stroke::default() };
    if let Some(path) = path(lines) {
        image.pixels.stroke_path(&path, &paint(pen.colour), &stroke, image.scale, None);
    }
}

fn text_outline(text: &str, [x, y]: Point, font: Font) -> Option<Path> {
    let mut glyphs =
        GlyphOutlines { path: PathBuilder::new(), start: -font.anchor_offset(text) / font.scale() };
    for character in text.chars() {
        let (glyph, advance) = font.glyph(character);
        font.face().outline_glyph(glyph, &mut glyphs);
        glyphs.start += advance / font.scale();
    }
    let (scale, x, y) = (font.scale() as f32, x as f32, y as f32);
    glyphs.path.finish()?.transform(if font.horizontal {
        Transform::from_row(scale, 0.0, 0.0, -scale, x, y)
    } else {
        Transform::from_row(0.0, -scale, -scale, 0.0, x, y)
    })
}

/// Collects glyphs' outlines, in the font's units.
struct GlyphOutlines {
    path: PathBuilder,
    /// Where the current glyph starts.
    start: f64,
}

impl ttf_parser::OutlineBuilder for GlyphOutlines {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.start as f32 + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.start as f32 + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let start = self.start as f32;
        self.path.quad_to(start + x1, y1, start + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let start = self.start as f32;
        self.path.cubic_to(start + x1, y1, start + x2, y2, start + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
