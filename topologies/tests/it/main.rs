//! Tests of the generators, readers and writers.

mod damage;
mod generators;
mod listing;
mod other_programs;
mod quantities;
mod refusals;
mod round_trips;
mod rules;
mod tables;
