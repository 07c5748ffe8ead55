//! `[plots]`: what the plots show, their size and their formats.

use plots::{Figure, Style};

use super::limits::{MAX_SPAN, MAX_TICKS};
use crate::scenario::error::{Invalid, Place};
use crate::scenario::keys::{EventTime, Located, Name, OneOrList, PrintLength, table, words};

/// The least and the greatest width in millimetres, and font size in points.
const WIDTHS: [f64; 2] = [30.0, 1000.0];
const FONT_SIZES: [f64; 2] = [4.0, 72.0];

table! {
    /// The keys of `[plots]`.
    pub(crate) struct PlotsTable {
        /// The channels, or fields of them, to draw against ticks; `*` matches any text. A few if left out.
        signals: Option<Located<OneOrList<Located<Name>>>>;
        /// Links, each as `[sender, receiver]`, that are always drawn, named and kept in `samples.csv`.
        links: Option<Located<Vec<Located<Vec<Located<Name>>>>>>;
        /// Nodes that are always drawn, named and kept in `samples.csv`.
        nodes: Option<Located<OneOrList<Located<Name>>>>;
        /// Where the plots start: a time for those against time, or a tick for those against ticks.
        from: Option<Located<EventTime>> => at_most(MAX_SPAN), within(0, MAX_TICKS);
        /// Where the plots end, likewise.
        to: Option<Located<EventTime>> => at_most(MAX_SPAN), within(0, MAX_TICKS);
        /// The width of each figure on paper; 800 pixels if left out.
        width: Option<Located<PrintLength>>;
        /// The size of a figure's smallest text at that width.
        font_size: Option<Located<PrintLength>>;
        /// Whether figures and their panels have titles.
        titles: bool => default(true);
        /// The files to write for each figure; SVG and PNG if left out.
        formats: Option<OneOrList<ImageFormat>>;
    }
}

words! {
    /// The values of `plots.formats`.
    pub(crate) enum ImageFormat { Svg = "svg", Png = "png", Pdf = "pdf" }
}

impl ImageFormat {
    pub(crate) const ALL: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    /// The content of the figure's file.
    pub(crate) fn encode(self, figure: &Figure) -> Vec<u8> {
        match self {
            Self::Svg => figure.svg().into_bytes(),
            Self::Png => figure.png(),
            Self::Pdf => figure.pdf(),
        }
    }
}

impl PlotsTable {
    /// The formats to write, each once, if this is the scenario's table.
    pub(in crate::scenario) fn formats(table: Option<&Self>) -> Vec<ImageFormat> {
        match table.and_then(|table| table.formats.as_ref()) {
            Some(asked) => ImageFormat::ALL.into_iter().filter(|it| asked.0.contains(it)).collect(),
            None => vec![ImageFormat::Svg, ImageFormat::Png],
        }
    }

    /// The figures' style, unless its sizes are out of bounds or do not suit each other.
    pub(in crate::scenario) fn style(&self) -> Result<Style, Invalid> {
        let within = |key: &str, place: Place, size: f64, [least, most]: [f64; 2], unit: &str| {
            let cause =
                format!("`plots.{key}` must be within the limits of {least} and {most} {unit}");
            let is_within = (least - 1e-9..=most + 1e-9).contains(&size);
            if is_within { Ok(size) } else { Err(Invalid::new(place, cause)) }
        };
        let (mut style, mut place) = (Style::default().titles(self.titles), Place::Nowhere);
        if let Some(size) = self.font_size {
            style = style.font_size_pt(within(
                "font_size",
                size.place,
                size.points(),
                FONT_SIZES,
                "pt",
            )?);
            place = size.place;
        }
        if let Some(width) = self.width {
            style = style.width_mm(within("width", width.place, width.0, WIDTHS, "mm")?);
            place = width.place;
        }
        let (ems, [least, most]) = (style.width_in_ems(), Style::WIDTHS_IN_EMS);
        if (least..=most).contains(&ems) {
            return Ok(style);
        }
        let cause = format!(
            "the figures would be {ems:.1} times as wide as their font's size; the limits are {least} and {most}"
        );
        let help = match ems < least {
            true => "give a greater `plots.width` or a smaller `plots.font_size`",
            false => "give a smaller `plots.width` or a greater `plots.font_size`",
        };
        Err(Invalid::new(place, cause).help(help))
    }

    /// The two ends of the range, unless they are of different kinds or in the wrong order.
    pub(in crate::scenario) fn range(&self) -> Result<[Option<EventTime>; 2], Invalid> {
        use EventTime::{AfterCentring, At, Tick};
        let ends = [self.from, self.to].map(|end| end.map(|it| it.value));
        let is_empty = match ends {
            [Some(At(from)), Some(At(to))]
            | [Some(AfterCentring(from)), Some(AfterCentring(to))] => to <= from,
            [Some(Tick(from)), Some(Tick(to))] => to <= from,
            [None, Some(At(to))] => to.0 == 0.0,
            [None, Some(Tick(to))] => to == 0,
            [Some(Tick(_)), Some(_)] | [Some(_), Some(Tick(_))] => {
                let cause = "`plots.from` and `plots.to` must both be times, or both ticks";
                return Err(Invalid::new(self.to.map_or(Place::Nowhere, |it| it.place), cause));
            }
            _ => false,
        };
        match self.to.filter(|_| is_empty) {
            Some(to) => Err(Invalid::new(to.place, "`plots.to` must be after `plots.from`")),
            None => Ok(ends),
        }
    }
}
