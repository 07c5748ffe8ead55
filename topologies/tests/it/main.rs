//! Tests of the generators, readers and writers.

mod damage;
mod errors;
mod exports;
mod generators;
mod listing;
mod other_programs;
mod quantities;
mod round_trips;
mod rules;
mod tables;
