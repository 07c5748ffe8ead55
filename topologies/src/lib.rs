//! Network graphs: generators, file readers and writers.

mod error;
mod generate;
mod graph;
mod limits;
mod number;
mod position;
mod quantity;
mod table;

pub use error::Error;
pub use generate::{Kind, generate};
pub use graph::{Graph, Link, LinkProperties};
pub use limits::{MAX_LINKS, MAX_NODES};
pub use quantity::{Hertz, Metres, Seconds};
pub use table::{Column, Row, Table, csv_field};
