//! The `plotters` backend: it records what is drawn as a figure's shapes.

use std::convert::Infallible;

use plotters::drawing::DrawingAreaErrorKind;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontDesc, FontFamily, RGBAColor, ShapeStyle, TextStyle};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontStyle, FontTransform,
};

use crate::figure::{Align, Colour, Font, Pen, Point, Rect, Shape};

/// `plotters` works in whole numbers, so its unit is a small part of a pixel.
const UNITS_PER_PIXEL: f64 = 100.0;
/// The page's height as `plotters` sees it, in pixels. A figure grows downwards, and none comes near this.
const PAGE_HEIGHT: f64 = 100_000.0;

pub(crate) type DrawResult = Result<(), DrawingErrorKind<Infallible>>;

/// Takes the result of a call to `plotters`, which fails only where its backend does.
pub(crate) fn infallible<T>(result: Result<T, DrawingAreaErrorKind<Infallible>>) {
    debug_assert!(result.is_ok(), "recording a shape cannot fail");
}

/// A length in pixels, in the units of `plotters`.
pub(crate) fn units(pixels: f64) -> u32 {
    (pixels * UNITS_PER_PIXEL).round() as u32
}

/// A point or an offset in pixels, in the units of `plotters`.
pub(crate) fn coord(point: Point) -> BackendCoord {
    point.map(|pixels| (pixels * UNITS_PER_PIXEL).round() as i32).into()
}

/// A point from `plotters` in pixels, rounded to the tenth that an SVG keeps.
pub(crate) fn point((x, y): BackendCoord) -> Point {
    [x, y].map(|units| (f64::from(units) / (UNITS_PER_PIXEL / 10.0)).round() / 10.0)
}

/// Records shapes in batches, each of which ends with a call to `present`.
///
/// Within a batch, shapes of one kind and paint join the first of them, so that a series is one SVG element.
pub(crate) struct Recorder {
    width: f64,
    shapes: Vec<Shape>,
    batch_start: usize,
}

impl Recorder {
    pub(super) fn new(width: f64) -> Self {
        Self { width, shapes: Vec::new(), batch_start: 0 }
    }

    pub(super) fn take_shapes(&mut self) -> Vec<Shape> {
        self.batch_start = 0;
        std::mem::take(&mut self.shapes)
    }

    fn record(&mut self, mut shape: Shape) {
        let mut batch = self.shapes[self.batch_start..].iter_mut().rev();
        if shape.is_visible() && !batch.any(|earlier| earlier.absorb(&mut shape)) {
            self.shapes.push(shape);
        }
    }

    pub(super) fn stroke(&mut self, line: Vec<Point>, pen: Pen) {
        if line.len() > 1 {
            self.record(Shape::Lines(vec![line], pen));
        }
    }

    pub(super) fn fill(&mut self, outline: Vec<Point>, colour: Colour) {
        if outline.len() > 2 {
            self.record(Shape::Areas(vec![outline], colour));
        }
    }
}

impl DrawingBackend for Recorder {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (units(self.width), units(PAGE_HEIGHT))
    }

    fn ensure_prepared(&mut self) -> DrawResult {
        Ok(())
    }

    fn present(&mut self) -> DrawResult {
        self.batch_start = self.shapes.len();
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, colour: BackendColor) -> DrawResult {
        self.fill(Rect::around(point(at), 1.0, 1.0).outline(), colour.into());
        Ok(())
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> DrawResult {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> DrawResult {
        let width = f64::from(style.stroke_width()) / UNITS_PER_PIXEL;
        self.stroke(path.into_iter().map(point).collect(), Colour::from(style.color()).pen(width));
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        outline: I,
        style: &S,
    ) -> DrawResult {
        self.fill(outline.into_iter().map(point).collect(), style.color().into());
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (left, top): BackendCoord,
        (right, bottom): BackendCoord,
        style: &S,
        filled: bool,
    ) -> DrawResult {
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom)];
        if filled {
            self.fill_polygon(corners, style)
        } else {
            self.draw_path(corners.into_iter().chain([(left, top)]), style)
        }
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        filled: bool,
    ) -> DrawResult {
        debug_assert!(filled, "a figure has no shape for the outline of a circle");
        let radius = f64::from(radius) / UNITS_PER_PIXEL;
        self.record(Shape::Discs(vec![point(centre)], radius, style.color().into()));
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        at: BackendCoord,
    ) -> DrawResult {
        let font = font_of(style);
        let to_middle = match style.anchor().v_pos {
            VPos::Top => font.size / 2.0,
            VPos::Center => 0.0,
            VPos::Bottom => -font.size / 2.0,
        };
        // Text turned either way is set to read upwards, in the place that `plotters` gave it.
        let [x, y] = point(at);
        let middle = match style.transform() {
            FontTransform::None | FontTransform::Rotate180 => [x, y + to_middle],
            FontTransform::Rotate270 => [x + to_middle, y],
            FontTransform::Rotate90 => [x - to_middle, y],
        };
        self.record(Shape::text(text, middle, font));
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(
        &self,
        text: &str,
        style: &S,
    ) -> Result<(u32, u32), DrawingErrorKind<Infallible>> {
        let font = font_of(style);
        Ok((units(font.width(text)), units(font.size)))
    }
}

fn font_of(style: &impl BackendTextStyle) -> Font {
    Font {
        size: style.size() / UNITS_PER_PIXEL,
        bold: matches!(style.style(), FontStyle::Bold),
        colour: style.color().into(),
        align: match style.anchor().h_pos {
            HPos::Left => Align::Start,
            HPos::Center => Align::Middle,
            HPos::Right => Align::End,
        },
        horizontal: matches!(style.transform(), FontTransform::None | FontTransform::Rotate180),
    }
}

impl From<Font> for TextStyle<'static> {
    fn from(font: Font) -> Self {
        let weight = if font.bold { FontStyle::Bold } else { FontStyle::Normal };
        let turn = if font.horizontal { FontTransform::None } else { FontTransform::Rotate270 };
        let anchor = match font.align {
            Align::Start => HPos::Left,
            Align::Middle => HPos::Center,
            Align::End => HPos::Right,
        };
        let size = font.size * UNITS_PER_PIXEL;
        Self {
            font: FontDesc::new(FontFamily::SansSerif, size, weight).transform(turn),
            color: ShapeStyle::from(font.colour).color.to_backend_color(),
            pos: Pos::new(anchor, VPos::Center),
        }
    }
}

impl From<BackendColor> for Colour {
    fn from(BackendColor { rgb, alpha }: BackendColor) -> Self {
        Self { rgb: rgb.into(), opacity: alpha }
    }
}

/// A colour fills.
impl From<Colour> for ShapeStyle {
    fn from(Colour { rgb: [red, green, blue], opacity }: Colour) -> Self {
        RGBAColor(red, green, blue, opacity).filled()
    }
}

/// A pen strokes. A `ShapeStyle` has no dashes: those need a `Stroke`.
impl From<Pen> for ShapeStyle {
    fn from(pen: Pen) -> Self {
        Self { filled: false, stroke_width: units(pen.width), ..pen.colour.into() }
    }
}
