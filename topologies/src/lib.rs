//! Network graphs: generators, file readers and writers.

mod quantity;

pub use quantity::{Hertz, Metres, Seconds};
