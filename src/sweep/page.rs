//! `sweep.html`: the summary, the points with the failing ones first, and the plots.

use plots::Subject;

use super::summary::Summary;
use super::views;
use super::wording::{facts, headline, point_table};
use crate::report::html::{Figure, MOST_ROWS, Page, Row, Table};
use crate::report::words::{counted, set_flags};

pub(super) fn page(summary: &Summary, figures: &[Figure]) -> String {
    let (all, grid) = (summary.all.statistics(), &summary.grid);
    let class = if all.failed == 0 { "holds" } else { "fails" };
    let mut page = Page::new(class, "SWEEP", &headline(&all), figures);
    let name = grid.scenario().name();
    let keys = grid
        .keys
        .iter()
        .map(|key| format!("{} of `{}` × ", counted(key.values.len(), "value"), key.name));
    let size =
        format!("`{name}` over {}{}", String::from_iter(keys), counted(grid.seed_count(), "seed"));
    let replay =
        summary.first_failure.map(|run| format!("`{}`", set_flags(&grid.assignments(run))));
    let replay = replay.map(|flags| ("First failure", flags));
    page.facts([("Run", size)].into_iter().chain(facts(summary, &all)).chain(replay));
    page.contents();
    page.table_section("Points", &points(summary));
    page.figures("Plots", figures);
    page.finish(&format!("{name}: bittide-sim sweep"))
}

fn points(summary: &Summary) -> Table {
    let mut order: Vec<usize> = (0..summary.points.len()).collect();
    order.sort_by_key(|&point| std::cmp::Reverse(summary.points[point].failed));
    order.truncate(MOST_ROWS);
    let mut lines = point_table(summary, &order).into_iter();
    let grid = &summary.grid;
    let (varied, views) = (grid.varied(), views::all(grid));
    let headings = lines.next().unwrap_or_default();
    let row = |(line, &point): (Vec<String>, &usize)| Row {
        cells: line.into_iter().map(|cell| Some(cell).filter(|it| !it.is_empty())).collect(),
        is_failing: summary.points[point].failed > 0,
        subject: (!varied.is_empty()).then(|| Subject::Other(grid.setting(&varied, point))),
        related: views::subjects(grid, &views, point),
    };
    Table {
        remark:
            "Those with the most failures come first. Depths, slack and counters are in frames; p1 \
                 and p99 are percentiles."
                .to_owned(),
        headings,
        name_columns: summary.grid.keys.len(),
        rows: lines.zip(&order).map(row).collect(),
        total: summary.points.len(),
        source: "sweep_points.csv",
    }
}
