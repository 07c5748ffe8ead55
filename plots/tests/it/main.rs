//! Tests that read the drawn figures back, as a reader would: against their own axes.

mod axes;
mod charts;
mod grids;
mod legibility;
mod networks;
mod picture;
mod print;
mod programs;
mod robustness;
