//! Network graphs: generators, file readers and writers, and the quantities that describe links.
//!
//! A [`Graph`] is a plain value: named nodes, directed [`Link`]s, and whatever is stated about each. It comes from
//! [`generate`], from [`read`] or from your own calls.
//!
//! ```
//! use topologies::{Format, Kind, Seconds, generate, read, to_dot};
//!
//! let mut torus = generate(Kind::Torus, &[4, 4], 1)?;
//! assert_eq!((torus.node_count(), torus.links().len()), (16, 64));
//!
//! let probe = torus.add_node("probe")?;
//! let link = torus.add_link(0, probe)?;
//! torus.properties_mut(link).latency = Some("1.5 µs".parse()?);
//!
//! let copy = read(&to_dot(&torus), Format::Dot)?;
//! let link = copy.find_link(0, probe).expect("it was written");
//! assert_eq!(copy.properties(link).latency, Some(Seconds(1.5e-6)));
//! # Ok::<(), topologies::Error>(())
//! ```
//!
//! # Guarantees
//!
//! - No graph has a self-loop or parallel links, and no two of its nodes have the same name.
//! - The same size and seed, or the same text, give the same graph on every platform.
//! - Any text gives a graph or an [`Error`] with its cause. Sizes are checked before memory is taken for them.
//! - Nothing here opens a file. Text comes in decoded, with `\n` or `\r\n` line ends.

mod drawing;
mod error;
mod generate;
mod graph;
mod limits;
mod number;
mod position;
mod quantity;
mod read;
mod table;
mod write;

pub use error::Error;
pub use generate::{Kind, generate, trunks};
pub use graph::{Graph, Link, LinkProperties};
pub use quantity::{Hertz, Metres, Seconds};
pub use read::{Format, read};
pub use table::{Column, Row, Table, csv_field};
pub use write::{to_dot, to_graphml, to_latency_csv};
