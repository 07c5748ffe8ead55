//! Lets `plotters` draw on a figure.

use std::convert::Infallible;

use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use crate::figure::{Align, Colour, Figure, Font, Point, Rect};

/// `plotters` works in whole numbers, so its unit is a small part of a pixel.
pub(super) const UNITS_PER_PIXEL: f64 = 100.0;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

/// A rectangle of a figure.
pub(super) struct Backend<'a> {
    pub figure: &'a mut Figure,
    pub area: Rect,
}

impl Backend<'_> {
    fn point(&self, (x, y): BackendCoord) -> Point {
        let pixels = |units: i32| (f64::from(units) / UNITS_PER_PIXEL * 10.0).round() / 10.0;
        [self.area.left + pixels(x), self.area.top + pixels(y)]
    }
}

pub(super) fn units(pixels: f64) -> u32 {
    (pixels * UNITS_PER_PIXEL).round() as u32
}

fn colour(BackendColor { rgb, alpha }: BackendColor) -> Colour {
    Colour { rgb: rgb.into(), opacity: alpha }
}

impl DrawingBackend for Backend<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (units(self.area.width()), units(self.area.height()))
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, paint: BackendColor) -> Drawn {
        self.figure.discs(&[self.point(at)], 0.5, colour(paint));
        Ok(())
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let line = path.into_iter().map(|at| self.point(at)).collect();
        let width = f64::from(style.stroke_width()) / UNITS_PER_PIXEL;
        self.figure.lines([line], colour(style.color()).pen(width));
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let font = Font {
            size: style.size() / UNITS_PER_PIXEL,
            align: match style.anchor().h_pos {
                HPos::Left => Align::Start,
                HPos::Center => Align::Middle,
                HPos::Right => Align::End,
            },
            upright: matches!(style.transform(), FontTransform::None),
            ..Font::BODY
        };
        let mut middle = self.point(at);
        middle[usize::from(font.upright)] += match style.anchor().v_pos {
            VPos::Top => font.size / 2.0,
            VPos::Center => 0.0,
            VPos::Bottom => -font.size / 2.0,
        };
        self.figure.text(text, middle, font);
        Ok(())
    }
}
