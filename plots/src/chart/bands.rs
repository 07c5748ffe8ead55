//! Percentile bands, for more series than can be told apart.

use super::series::Series;
use super::thin;
use crate::axis::Frame;
use crate::axis::number::rounded;
use crate::figure::colour::ACCENT;
use crate::figure::{Figure, Pen};
use crate::legend::{Legend, Mark};

/// The width of the columns in which percentiles are taken.
const COLUMN: f64 = 2.0;
/// Each band's share of the series left out on either side, its tint and its name.
const BANDS: [(f64, f64, &str); 3] =
    [(0.0, 0.16, "range"), (0.05, 0.34, "5–95 %"), (0.25, 0.58, "25–75 %")];
const MEDIAN: Pen = crate::figure::Colour::hex(0x08306b).pen(1.4);

pub(super) fn explain(legend: &mut Legend, count: usize, extremes: Option<&Series>) {
    let count = rounded(count as f64, 1);
    let whole = extremes.map_or(format!("{count} series"), |series| series.name.clone());
    legend.add(Mark::Patch(ACCENT.tint(BANDS[0].1)), &format!("{} of {whole}", BANDS[0].2));
    for (_, tint, name) in &BANDS[1..] {
        legend.add(Mark::Patch(ACCENT.tint(*tint)), name);
    }
    legend.add(Mark::Line(MEDIAN), &format!("median of {count}"));
}

pub(super) fn draw(
    figure: &mut Figure,
    frame: &Frame,
    series: &[Series],
    extremes: Option<&Series>,
) {
    let mut columns = vec![Column::default(); (frame.area.width() / COLUMN) as usize + 1];
    for series in series {
        for (span, column) in spans(frame, series, columns.len()).into_iter().zip(&mut columns) {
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
    let band = |share: f64| -> Vec<thin::Run> {
        let x = |index: usize| frame.area.left + index as f64 * COLUMN;
        let points: Vec<_> = columns
            .iter()
            .enumerate()
            .map(|(index, column)| column.band(x(index), share))
            .collect();
        let runs = points.split(Option::is_none).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().flatten().copied().collect()).collect()
    };
    let whole = extremes.map(|series| thin::runs(frame, series.course())).unwrap_or_default();
    figure.areas(whole.iter().map(|run| thin::outline(run)), ACCENT.tint(BANDS[0].1));
    for (share, tint, _) in BANDS {
        figure.areas(band(share).iter().map(|run| thin::outline(run)), ACCENT.tint(tint));
    }
    let middle = |&[x, top, bottom]: &[f64; 3]| [x, top.midpoint(bottom), top.midpoint(bottom)];
    let medians =
        band(0.5).into_iter().map(|run| thin::line(&run.iter().map(middle).collect::<Vec<_>>()));
    figure.lines(medians, MEDIAN);
}

/// Where each series reaches within a column of the page.
#[derive(Clone, Default)]
struct Column {
    tops: Vec<f64>,
    bottoms: Vec<f64>,
}

impl Column {
    fn band(&self, x: f64, share: f64) -> Option<[f64; 3]> {
        let last = self.tops.len().checked_sub(1)?;
        let left_out = (share * last as f64).round() as usize;
        Some([x, self.tops[left_out], self.bottoms[last - left_out]])
    }
}

/// The top and bottom of a series in each column that it crosses.
fn spans(frame: &Frame, series: &Series, columns: usize) -> Vec<Option<[f64; 2]>> {
    let mut spans = vec![None; columns];
    let column = |x: f64| (((x - frame.area.left) / COLUMN).round() as usize).min(columns - 1);
    let mut include = |column: usize, top: f64, bottom: f64| {
        let span: &mut [f64; 2] = spans[column].get_or_insert([top, bottom]);
        *span = [span[0].min(top), span[1].max(bottom)];
    };
    for run in thin::runs(frame, series.course()) {
        run.iter().for_each(|&[x, top, bottom]| include(column(x), top, bottom));
        for pair in run.windows(2) {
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
