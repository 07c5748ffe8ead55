//! Writes a figure as a PDF file of one page, with its text as text in an embedded font.

mod font;
mod truetype;

use std::fmt::Write;

use super::colour::Colour;
use super::display_list::{DisplayList, Shape};
use super::geometry::Point;
use super::text::Font;
use super::{MILLIMETRES_PER_PIXEL, POINTS_PER_PIXEL};
use font::EmbeddedFont;

/// How far the control points of a quarter circle stand from its ends, as a share of the radius.
const CIRCLE_HANDLE: f64 = 0.552_284_75;

pub(super) fn pdf(figure: &DisplayList) -> Vec<u8> {
    let scale = POINTS_PER_PIXEL
        * figure.printed_width.map_or(1.0, |width| width / MILLIMETRES_PER_PIXEL / figure.width);
    let (width, height) = (figure.width * scale, figure.height * scale);
    let mut page = Page {
        // The figure's y grows downwards, and its lines have round joins.
        content: format!("{scale:.6} 0 0 -{scale:.6} 0 {height:.3} cm 1 j\n"),
        fonts: [false, true].map(|bold| EmbeddedFont::new(Font { bold, ..Font::BODY })),
        opacities: Vec::new(),
    };
    figure.shapes.iter().for_each(|shape| page.draw(shape));

    let mut file = Objects::new();
    let fonts = page.fonts.iter().enumerate().filter(|(_, font)| font.is_used());
    let fonts = fonts.map(|(index, font)| format!("/F{index} {} 0 R", font.write(&mut file)));
    let fonts = Vec::from_iter(fonts).join(" ");
    let state = |percent: &u8| {
        let opacity = f64::from(*percent) / 100.0;
        format!("/A{percent} << /ca {opacity} /CA {opacity} >>")
    };
    let states = Vec::from_iter(page.opacities.iter().map(state)).join(" ");
    let content = file.add_stream("", page.content.as_bytes());
    let tree = file.next_number() + 1;
    let leaf = file.add(&format!(
        "<< /Type /Page /Parent {tree} 0 R /MediaBox [0 0 {width:.3} {height:.3}] \
         /Resources << /Font << {fonts} >> /ExtGState << {states} >> >> /Contents {content} 0 R >>"
    ));
    file.add(&format!("<< /Type /Pages /Kids [{leaf} 0 R] /Count 1 >>"));
    let catalogue = file.add(&format!("<< /Type /Catalog /Pages {tree} 0 R >>"));
    let information = file.add(&format!("<< /Title <FEFF{}> >>", utf16_hex(&figure.title)));
    file.finish(catalogue, information)
}

/// Text as the digits of a hexadecimal string, in which no character can be taken for syntax.
fn utf16_hex(text: &str) -> String {
    text.encode_utf16().map(|unit| format!("{unit:04X}")).collect()
}

/// The page's drawing operators, and the resources that they use.
struct Page {
    content: String,
    /// The regular font and the bold one.
    fonts: [EmbeddedFont; 2],
    /// The opacities in use, in per cent.
    opacities: Vec<u8>,
}

impl Page {
    fn put(&mut self, operators: std::fmt::Arguments<'_>) {
        self.content.write_fmt(operators).expect("a string takes any write");
        self.content.push('\n');
    }

    fn draw(&mut self, shape: &Shape) {
        self.content.push_str("q\n");
        match shape {
            Shape::Lines(lines, pen) => {
                self.paint(pen.colour, "RG");
                self.put(format_args!("{:.2} w", pen.width));
                if let Some([dash, gap]) = pen.dashes {
                    self.put(format_args!("[{dash:.1} {gap:.1}] 0 d"));
                }
                self.path(lines, "S");
            }
            Shape::Areas(outlines, colour) => {
                self.paint(*colour, "rg");
                self.path(outlines, "f");
            }
            Shape::Discs(centres, radius, colour) => {
                self.paint(*colour, "rg");
                centres.iter().for_each(|&centre| self.disc(centre, *radius));
            }
            Shape::Text(text, at, font) => self.text(text, *at, *font),
        }
        self.content.push_str("Q\n");
    }

    fn paint(&mut self, Colour { rgb, opacity }: Colour, operator: &str) {
        let [red, green, blue] = rgb.map(|channel| f64::from(channel) / 255.0);
        self.put(format_args!("{red:.3} {green:.3} {blue:.3} {operator}"));
        let percent = (opacity * 100.0).round() as u8;
        if percent < 100 {
            self.put(format_args!("/A{percent} gs"));
            if !self.opacities.contains(&percent) {
                self.opacities.push(percent);
            }
        }
    }

    fn path(&mut self, lines: &[Vec<Point>], operator: &str) {
        for (index, [x, y]) in lines.iter().flat_map(|line| line.iter().enumerate()) {
            self.put(format_args!("{x:.1} {y:.1} {}", if index == 0 { 'm' } else { 'l' }));
        }
        self.put(format_args!("{operator}"));
    }

    fn disc(&mut self, [x, y]: Point, radius: f64) {
        self.put(format_args!("{:.2} {y:.2} m", x + radius));
        for [dx, dy] in [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]] {
            let point = |(along, across): (f64, f64)| {
                let [dx, dy] = [dx * along - dy * across, dy * along + dx * across];
                format!("{:.2} {:.2}", x + radius * dx, y + radius * dy)
            };
            let points = [(1.0, CIRCLE_HANDLE), (CIRCLE_HANDLE, 1.0), (0.0, 1.0)].map(point);
            self.put(format_args!("{} c", points.join(" ")));
        }
        self.put(format_args!("f"));
    }

    fn text(&mut self, text: &str, [x, y]: Point, font: Font) {
        self.paint(font.colour, "rg");
        let (index, offset) = (usize::from(font.bold), font.anchor_offset(text));
        let matrix = match font.horizontal {
            true => format!("1 0 0 -1 {:.2} {y:.2}", x - offset),
            false => format!("0 -1 -1 0 {x:.2} {:.2}", y + offset),
        };
        let glyphs = self.fonts[index].encode(text);
        self.put(format_args!("BT /F{index} {:.2} Tf {matrix} Tm <{glyphs}> Tj ET", font.size));
    }
}

/// A PDF file as its objects are added, numbered from 1.
struct Objects {
    bytes: Vec<u8>,
    offsets: Vec<usize>,
}

impl Objects {
    fn new() -> Self {
        Self { bytes: b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n".to_vec(), offsets: Vec::new() }
    }

    fn next_number(&self) -> usize {
        self.offsets.len() + 1
    }

    fn add(&mut self, object: &str) -> usize {
        self.add_bytes(object.as_bytes())
    }

    /// Adds a stream, with further entries for its dictionary.
    fn add_stream(&mut self, entries: &str, data: &[u8]) -> usize {
        let head = format!("<< /Length {} {entries}>>\nstream\n", data.len());
        self.add_bytes(&[head.as_bytes(), data, b"\nendstream"].concat())
    }

    fn add_bytes(&mut self, object: &[u8]) -> usize {
        let number = self.next_number();
        self.offsets.push(self.bytes.len());
        self.bytes.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
        number
    }

    fn finish(mut self, catalogue: usize, information: usize) -> Vec<u8> {
        let (size, start) = (self.next_number(), self.bytes.len());
        let table: String = self.offsets.iter().map(|at| format!("{at:010} 00000 n \n")).collect();
        let end = format!(
            "xref\n0 {size}\n0000000000 65535 f \n{table}trailer\n\
             << /Size {size} /Root {catalogue} 0 R /Info {information} 0 R >>\nstartxref\n{start}\n%%EOF\n"
        );
        self.bytes.extend(end.as_bytes());
        self.bytes
    }
}
