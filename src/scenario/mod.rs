//! Reading a scenario: text → [`Scenario`] → typed tables → [`Design`].
//!
//! Each table of a scenario has a file in `tables/`, where one declaration of each key gives its
//! struct field, its checks, its default, its place in a replay and its entry in the JSON Schema.
//! `keys/` is the machinery behind those declarations, and knows no key by name.

mod application;
mod assign;
mod design;
mod document;
mod error;
mod events;
mod figure_files;
mod gears;
mod keys;
mod laws;
mod listing;
mod lookup;
mod patterns;
mod platform;
mod plot_choices;
mod replay;
mod resolver;
mod tables;
mod tree;
mod wiring;

pub(crate) use application::Application;
pub(crate) use design::{DETAIL_LIMIT, Design};
pub use document::Scenario;
pub use error::ScenarioError;
pub(crate) use error::{Invalid, Place};
pub(crate) use events::StatedEvent;
pub(crate) use figure_files::FigureFiles;
pub(crate) use keys::EventTime;
pub(crate) use listing::Setting;
pub(crate) use platform::Platform;
pub(crate) use plot_choices::{Kept, PlotChoices, first_distinct};
pub(crate) use tables::event::Subject;
pub(crate) use tables::plots::ImageFormat;
pub(crate) use tree::{Item, Table, Value, quoted, toml_text};
pub(crate) use wiring::DepthTable;
