//! Pages: each is one file of bounded size that loads nothing, and can be read without its script.
//!
//! [`Page`] builds one from text, tables and figures. The script in `script/` redraws the figures from
//! data that the page embeds, and ties together the parts that have the same subject.

mod columns;
mod data;
mod figure;
mod latency;
mod page;
mod report;
mod subjects;
mod table;
mod tables;
mod text;

pub(crate) use figure::Figure;
pub(crate) use page::Page;
pub(crate) use report::page;
pub(crate) use table::{Row, Table};
pub(crate) use tables::MOST_ROWS;
