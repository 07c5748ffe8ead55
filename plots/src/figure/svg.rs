//! Writes a figure as SVG.

use std::fmt::{Display, Formatter, Result, Write};

use super::colour::{Colour, Pen};
use super::display_list::{DisplayList, Shape};
use super::geometry::Point;
use super::text::{Align, Font};

/// The fonts that a viewer may use. Verdana has nearly the same widths as the built-in font, and the others are narrower.
const FAMILIES: &str = "DejaVu Sans, Verdana, Helvetica, Arial, sans-serif";

pub(super) struct Svg<'a>(pub &'a DisplayList);

impl Display for Svg<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let DisplayList { width, height, .. } = self.0;
        let size = match self.0.printed_width {
            None => format!(r#"width="{width}" height="{height}""#),
            Some(printed) => {
                let [across, down] =
                    [printed, printed * height / width].map(|it| (it * 1e3).round() / 1e3);
                format!(r#"width="{across}mm" height="{down}mm""#)
            }
        };
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}" role="img" font-family="{FAMILIES}" stroke-linejoin="round">"#
        )?;
        writeln!(out, "<title>{}</title>", Escaped(&self.0.title))?;
        writeln!(out, r##"<rect width="{width}" height="{height}" fill="#fff"/>"##)?;
        for shape in &self.0.shapes {
            match shape {
                Shape::Lines(lines, pen) => stroke(out, lines, *pen)?,
                Shape::Areas(outlines, colour) => {
                    writeln!(
                        out,
                        r#"<path{} d="{}"/>"#,
                        Paint("fill", *colour),
                        Path(outlines, "z")
                    )?;
                }
                Shape::Discs(centres, radius, colour) => discs(out, centres, *radius, *colour)?,
                Shape::Text(content, at, font) => text(out, content, *at, *font)?,
            }
        }
        out.write_str("</svg>\n")
    }
}

fn stroke(out: &mut Formatter<'_>, lines: &[Vec<Point>], pen: Pen) -> Result {
    let (paint, width) = (Paint("stroke", pen.colour), Number(pen.width));
    write!(out, r#"<path fill="none"{paint} stroke-width="{width}""#)?;
    if let Some([dash, gap]) = pen.dashes {
        write!(out, r#" stroke-dasharray="{} {}""#, Number(dash), Number(gap))?;
    }
    writeln!(out, r#" d="{}"/>"#, Path(lines, ""))
}

fn discs(out: &mut Formatter<'_>, centres: &[Point], radius: f64, colour: Colour) -> Result {
    write!(out, "<g{}>", Paint("fill", colour))?;
    for &[x, y] in centres {
        write!(out, r#"<circle cx="{}" cy="{}" r="{}"/>"#, Number(x), Number(y), Number(radius))?;
    }
    out.write_str("</g>\n")
}

fn text(out: &mut Formatter<'_>, content: &str, at: Point, font: Font) -> Result {
    let ([x, y], size) = (at.map(Number), Number(font.size));
    write!(out, r#"<text x="{x}" y="{y}" font-size="{size}"{}"#, Paint("fill", font.colour))?;
    out.write_str(match font.align {
        Align::Start => "",
        Align::Middle => r#" text-anchor="middle""#,
        Align::End => r#" text-anchor="end""#,
    })?;
    if font.bold {
        out.write_str(r#" font-weight="bold""#)?;
    }
    if !font.horizontal {
        write!(out, r#" transform="rotate(-90 {x} {y})""#)?;
    }
    writeln!(out, ">{}</text>", Escaped(content))
}

/// A length to a tenth of a pixel.
struct Number(f64);

impl Display for Number {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        debug_assert!(self.0.is_finite());
        let tenths = (self.0 * 10.0).round() as i64;
        let (sign, tenths) = (if tenths < 0 { "-" } else { "" }, tenths.unsigned_abs());
        match tenths % 10 {
            0 => write!(out, "{sign}{}", tenths / 10),
            digit => write!(out, "{sign}{}.{digit}", tenths / 10),
        }
    }
}

/// Lines, and the command that ends each.
struct Path<'a>(&'a [Vec<Point>], &'a str);

impl Display for Path<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        for line in self.0 {
            for (index, &[x, y]) in line.iter().enumerate() {
                write!(out, "{}{} {}", if index == 0 { 'M' } else { ' ' }, Number(x), Number(y))?;
            }
            out.write_str(self.1)?;
        }
        Ok(())
    }
}

/// The attributes that give `fill` or `stroke` a colour.
struct Paint(&'static str, Colour);

impl Display for Paint {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let Self(part, Colour { rgb: [red, green, blue], opacity }) = *self;
        write!(out, r##" {part}="#{red:02x}{green:02x}{blue:02x}""##)?;
        if opacity < 1.0 {
            write!(out, r#" {part}-opacity="{opacity:.2}""#)?;
        }
        Ok(())
    }
}

/// Text with its markup escaped.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        self.0.chars().try_for_each(|character| match character {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            _ => out.write_char(character),
        })
    }
}
