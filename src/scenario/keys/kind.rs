//! A description of the keys, which validation, `--set`, the replay and the schema walk.

use serde_json::Value as Json;

use super::scalar::{Bounds, Written};
use crate::scenario::error::Invalid;
use crate::scenario::tree::Value;

/// A key of a table.
#[derive(Clone)]
pub(crate) struct Key {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) kind: Kind,
    pub(crate) presence: Presence,
    /// Whether this is no key itself, but a group whose keys stand in the table around it.
    pub(crate) is_flattened: bool,
}

/// What happens if a key is left out.
#[derive(Clone)]
pub(crate) enum Presence {
    /// The scenario is refused.
    Required,
    /// The key stays absent.
    Optional,
    /// The key takes this value, which a replay states.
    Default(Value),
}

/// What a key takes.
#[derive(Clone)]
pub(crate) enum Kind {
    Scalar(ScalarKind),
    /// Any value; whoever uses the key checks it.
    Any,
    List(Box<Kind>),
    /// A list, or its only element.
    OneOrList(Box<Kind>),
    /// A table with these keys, in the order of the manual.
    Table(Vec<Key>),
    /// A table whose keys the user chooses.
    Map(Box<Kind>),
}

/// A single value of some `Scalar` type, within bounds.
#[derive(Clone)]
pub(crate) struct ScalarKind {
    pub(super) bounds: Bounds,
    /// Checks a value, and gives it as a replay spells it.
    pub(super) normalise: fn(&Written<'_>) -> Result<Value, Invalid>,
    pub(super) schema: fn(&Bounds) -> Json,
    /// Whether the value names a file, of which a replay keeps a copy.
    pub(crate) names_file: bool,
}

impl Kind {
    /// The bounds of the single values within this kind. Only declarations call it.
    pub(super) fn bounds(&mut self) -> &mut Bounds {
        match self {
            Self::Scalar(scalar) => &mut scalar.bounds,
            Self::List(inner) | Self::OneOrList(inner) | Self::Map(inner) => inner.bounds(),
            Self::Any | Self::Table(_) => panic!("bounds are declared only on single values"),
        }
    }

    /// Lets every key of a table be left out, and then stay absent.
    pub(super) fn drop_defaults(&mut self) {
        if let Self::Table(keys) = self {
            keys.iter_mut().for_each(|key| key.presence = Presence::Optional);
        }
    }
}

/// The key of that name among `keys`.
pub(crate) fn find<'a>(keys: &'a [Key], name: &str) -> Option<&'a Key> {
    keys.iter().find(|key| key.name == name)
}
