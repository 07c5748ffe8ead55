//! Percentile bands, for more series than can be told apart.

use super::series::Series;
use super::{draw, thin};
use crate::axis::number::counted;
use crate::canvas::PlotArea;
use crate::figure::colour::MUTED;
use crate::figure::{Colour, Pen};
use crate::legend::{Legend, Swatch};

/// The width of the columns in which percentiles are taken.
const COLUMN_WIDTH: f64 = 2.0;
/// Each band's share of the series left out on either side, its tint and its name.
const BANDS: [(f64, f64, &str); 3] =
    [(0.0, 0.14, "range"), (0.05, 0.28, "5–95 %"), (0.25, 0.45, "25–75 %")];
const MEDIAN: Pen = Colour::hex(0x3d454d).pen(1.2);

/// Adds the entries for the bands of `count` series, each of which is a `noun`.
pub(super) fn add_to_legend(
    legend: &mut Legend,
    count: usize,
    noun: &str,
    extremes: Option<&Series>,
) {
    let count = counted(count, noun);
    let whole = extremes.map_or(count.clone(), |series| series.name.clone());
    legend.add(Swatch::Patch(MUTED.tint(BANDS[0].1)), &format!("{} of {whole}", BANDS[0].2));
    for (_, tint, name) in &BANDS[1..] {
        legend.add(Swatch::Patch(MUTED.tint(*tint)), name);
    }
    legend.add(Swatch::Line(MEDIAN), &format!("median ({count})"));
}

pub(super) fn draw(plot: &mut PlotArea, series: &[Series], extremes: Option<&Series>) {
    let mut columns = vec![Column::default(); (plot.rect.width() / COLUMN_WIDTH) as usize + 1];
    for series in series {
        for (span, column) in spans(plot, series, columns.len()).into_iter().zip(&mut columns) {
            if let Some([top, bottom]) = span {
                column.tops.push(top);
                column.bottoms.push(bottom);
            }
        }
    }
    for column in &mut columns {
        column.tops.sort_unstable_by(f64::total_cmp);
        column.bottoms.sort_unstable_by(f64::total_cmp);
    }
    if let Some(extremes) = extremes {
        draw::band(plot, extremes.curve(), MUTED.tint(BANDS[0].1));
    }
    for (share, tint, _) in BANDS {
        let points = points(plot, &columns, |column| column.band(share));
        draw::band(plot, &points, MUTED.tint(tint));
    }
    let middle = |[top, bottom]: [f64; 2]| [top.midpoint(bottom); 2];
    let medians = points(plot, &columns, |column| column.band(0.5).map(middle));
    draw::line(plot, &medians, MEDIAN);
}

/// A point `[x, low, high]` for each column, from a top and a bottom on the page. An empty column is a gap.
fn points(
    plot: &PlotArea,
    columns: &[Column],
    span: impl Fn(&Column) -> Option<[f64; 2]>,
) -> Vec<[f64; 3]> {
    let point = |(index, column): (usize, &Column)| {
        let [high, low] = span(column).map_or([f64::NAN; 2], |span| span.map(|y| plot.value_y(y)));
        [plot.value_x(plot.rect.left + index as f64 * COLUMN_WIDTH), low, high]
    };
    columns.iter().enumerate().map(point).collect()
}

/// Where each series reaches within a column of the page.
#[derive(Clone, Default)]
struct Column {
    tops: Vec<f64>,
    bottoms: Vec<f64>,
}

impl Column {
    /// The top and bottom of the sorted column, without this share of the series on either side.
    fn band(&self, share: f64) -> Option<[f64; 2]> {
        let last = self.tops.len().checked_sub(1)?;
        let left_out = (share * last as f64).round() as usize;
        Some([self.tops[left_out], self.bottoms[last - left_out]])
    }
}

/// The top and bottom of a series in each column that it crosses.
fn spans(plot: &PlotArea, series: &Series, columns: usize) -> Vec<Option<[f64; 2]>> {
    let mut spans = vec![None; columns];
    let column = |x: f64| (((x - plot.rect.left) / COLUMN_WIDTH).round() as usize).min(columns - 1);
    let mut include = |column: usize, top: f64, bottom: f64| {
        let span: &mut [f64; 2] = spans[column].get_or_insert([top, bottom]);
        *span = [span[0].min(top), span[1].max(bottom)];
    };
    for segment in thin::segments(plot, series.curve()) {
        let on_page: Vec<[f64; 3]> = segment
            .iter()
            .map(|[top, bottom]| [top.page[0], top.page[1], bottom.page[1]])
            .collect();
        on_page.iter().for_each(|&[x, top, bottom]| include(column(x), top, bottom));
        for pair in on_page.windows(2) {
            let (from, to) = (column(pair[0][0]), column(pair[1][0]));
            for between in from + 1..to {
                let share = (between - from) as f64 / (to - from) as f64;
                let blend = |side: usize| pair[0][side] + (pair[1][side] - pair[0][side]) * share;
                include(between, blend(1), blend(2));
            }
        }
    }
    spans
}
