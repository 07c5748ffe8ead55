//! How a table's keys are declared, and what follows from the declarations: validation, typed
//! structs and the JSON Schema.
//!
//! A table is declared with [`table!`]. A field's type says what its key takes:
//!
//! | Type | The key takes |
//! |---|---|
//! | `bool`, `u64`, `f64`, `Ppm`, `Seconds`, [`Name`], [`FileName`], … | One value; a new such type implements `Scalar` |
//! | An enum declared with [`words!`] | One of its words |
//! | Another table | That table; if it is left out, its defaults |
//! | `Option<T>` | The same as `T`, but it may be left out |
//! | `Vec<T>`, [`OneOrList<T>`], [`Map<T>`] | A list, a list or its only element, a table with keys of the user's |
//! | [`Located<T>`] | The same as `T`, and its place is kept for errors |
//! | [`Changes<T>`] | Any of the keys of the table `T`, to apply to inherited values |

mod declare;
mod event_time;
mod kind;
mod print_length;
mod scalar;
mod schema;
mod typed;
mod validate;
mod values;
mod words;

pub(super) use declare::{Declaration, Keyed, read_entry, read_field, table};
pub(crate) use event_time::EventTime;
pub(super) use kind::{Key, Kind, find};
pub(super) use print_length::PrintLength;
pub(super) use schema::schema;
pub(super) use typed::{Changes, Located, Map, OneOrList, Typed, Unchecked};
pub(super) use validate::{check_written, validate};
pub(super) use values::{Constant, FileName, Name};
pub(super) use words::{Words, words};
