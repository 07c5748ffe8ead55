//! A table of a page, which the script sorts and filters.

use plots::Subject;

use super::subjects::Subjects;
use super::text;
use crate::report::words::grouped;

/// A table gets no further row once it has this many bytes.
const MOST_BYTES: usize = 250_000;
/// The most columns that are shown.
const MOST_COLUMNS: usize = 80;

/// Rows under headings. Columns without any value are left out.
pub(crate) struct Table {
    /// What the reader should know, such as units and the order of the rows.
    pub(crate) remark: String,
    pub(crate) headings: Vec<String>,
    /// How many of the first columns hold names rather than numbers.
    pub(crate) name_columns: usize,
    pub(crate) rows: Vec<Row>,
    /// How many rows there would be without a limit.
    pub(crate) total: usize,
    /// The file that has every row.
    pub(crate) source: &'static str,
}

/// One row of a [`Table`].
#[derive(Default)]
pub(crate) struct Row {
    pub(crate) cells: Vec<Option<String>>,
    pub(crate) is_failing: bool,
    /// What a click on the row picks.
    pub(crate) subject: Option<Subject>,
    /// What lights up with it, such as the links of a channel's route.
    pub(crate) related: Vec<Subject>,
}

impl Table {
    pub(super) fn html(&self, subjects: &mut Subjects) -> String {
        let has_values = |&column: &usize| self.rows.iter().any(|row| row.cells[column].is_some());
        let columns = (0..self.headings.len()).filter(has_values);
        let columns: Vec<usize> = columns.take(MOST_COLUMNS).collect();
        let cell = |tag: &str, column: usize, content: &str| {
            let class = if column < self.name_columns { " class=\"name\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", text::name(content))
        };
        let (mut body, mut shown) = (String::new(), 0);
        for row in &self.rows {
            if body.len() > MOST_BYTES {
                break;
            }
            body += if row.is_failing { "<tr class=\"bad\"" } else { "<tr" };
            body += &subjects.attribute("subject", row.subject.as_slice());
            body += &subjects.attribute("related", &row.related);
            body += ">";
            let content = |column: usize| row.cells[column].as_deref().unwrap_or("–");
            body.extend(columns.iter().map(|&column| cell("td", column, content(column))));
            body += "</tr>\n";
            shown += 1;
        }
        let mut remark = text::prose(&self.remark);
        if shown < self.total {
            let (total, source) = (grouped(self.total), self.source);
            remark += &format!(" The first {shown} of {total} are shown; see {source} for more.");
        }
        let headings: String =
            columns.iter().map(|&it| cell("th", it, &self.headings[it])).collect();
        format!(
            "<p>{remark}</p>\n<div class=\"scroll\"><table>\n<thead><tr>{headings}</tr></thead>\n\
             <tbody>\n{body}</tbody></table></div>\n"
        )
    }
}
