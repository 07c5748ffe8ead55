//! Routes, starts, calendars and placements, each against brute force on small random problems.

mod advice;
mod calendars;
mod oracle;
mod placement;
mod requests;
mod routes;
mod sharing;
mod spares;
mod starts;
mod structure;
