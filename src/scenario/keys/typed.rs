//! The types that a table's fields may have, and how each is read from validated values.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use super::kind::{Kind, Presence, ScalarKind};
use super::scalar::{Bounds, Scalar, Written};
use crate::scenario::error::{Invalid, Place};
use crate::scenario::tree::{Item, Table, Value};

/// The type of a key's value.
pub(crate) trait Typed: Sized {
    /// The type without `Option` and [`Located`], in which a default is given.
    type Plain;

    /// What a key of this type takes.
    fn describe() -> Kind;

    /// The value of an item that has passed validation against [`Self::describe`], under a key
    /// written at `key`.
    fn read(item: &Item, key: Place) -> Option<Self>;

    /// The value of a key that is left out, if the type has one.
    fn absent() -> Option<Self> {
        None
    }

    /// What happens if a key of this type is left out, and declares no default.
    fn presence() -> Presence {
        match (Self::absent(), Self::describe()) {
            (Some(_), _) => Presence::Optional,
            (None, Kind::Table(_)) => Presence::Default(Value::Table(Table::default())),
            (None, _) => Presence::Required,
        }
    }
}

impl<S: Scalar> Typed for S {
    type Plain = Self;

    fn describe() -> Kind {
        Kind::Scalar(ScalarKind {
            bounds: Bounds::default(),
            normalise: normalise::<S>,
            schema: S::schema,
            names_file: S::NAMES_FILE,
        })
    }

    fn read(item: &Item, _: Place) -> Option<Self> {
        S::parse(&Written { item, path: "", bounds: Bounds::default() }).ok()
    }
}

fn normalise<S: Scalar>(written: &Written<'_>) -> Result<Value, Invalid> {
    let value = S::parse(written)?;
    Ok(match value.keeps_spelling() {
        true => written.item.value.clone(),
        false => value.write(&written.bounds),
    })
}

impl<T: Typed> Typed for Option<T> {
    type Plain = T::Plain;

    fn describe() -> Kind {
        T::describe()
    }

    fn read(item: &Item, key: Place) -> Option<Self> {
        T::read(item, key).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

/// A value with its place, for errors that are found after validation.
#[derive(Clone, Copy)]
pub(crate) struct Located<T> {
    pub(crate) value: T,
    /// Where the value was written; for a default, nowhere.
    pub(crate) place: Place,
    /// Where the value's key was written.
    pub(crate) key_place: Place,
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Typed> Typed for Located<T> {
    type Plain = T::Plain;

    fn describe() -> Kind {
        T::describe()
    }

    fn read(item: &Item, key: Place) -> Option<Self> {
        Some(Self { value: T::read(item, key)?, place: item.place, key_place: key })
    }

    fn absent() -> Option<Self> {
        Some(Self { value: T::absent()?, place: Place::Nowhere, key_place: Place::Nowhere })
    }
}

impl<T: Typed> Typed for Vec<T> {
    type Plain = Self;

    fn describe() -> Kind {
        Kind::List(Box::new(T::describe()))
    }

    fn read(item: &Item, key: Place) -> Option<Self> {
        item.elements().iter().map(|element| T::read(element, key)).collect()
    }

    fn absent() -> Option<Self> {
        Some(Self::new())
    }
}

/// A list, whose brackets may be left out around a single element.
#[derive(Clone)]
pub(crate) struct OneOrList<T>(pub(crate) Vec<T>);

impl<T: Typed> Typed for OneOrList<T> {
    type Plain = Self;

    fn describe() -> Kind {
        Kind::OneOrList(Box::new(T::describe()))
    }

    fn read(item: &Item, key: Place) -> Option<Self> {
        Vec::read(item, key).map(Self)
    }
}

/// A table whose keys the user chooses, in the order that they were written.
#[derive(Clone)]
pub(crate) struct Map<T>(pub(crate) Vec<(Arc<str>, T)>);

impl<T: Typed> Typed for Map<T> {
    type Plain = Self;

    fn describe() -> Kind {
        Kind::Map(Box::new(T::describe()))
    }

    fn read(item: &Item, _: Place) -> Option<Self> {
        let entries = item.table()?.entries.iter();
        let pairs = entries.map(|it| Some((Arc::clone(&it.key), T::read(&it.item, it.place)?)));
        pairs.collect::<Option<_>>().map(Self)
    }

    fn absent() -> Option<Self> {
        Some(Self(Vec::new()))
    }
}

/// Any value. Whoever uses the key reads and checks it in the scenario as written.
#[derive(Clone)]
pub(crate) struct Unchecked;

impl Typed for Unchecked {
    type Plain = Self;

    fn describe() -> Kind {
        Kind::Any
    }

    fn read(_: &Item, _: Place) -> Option<Self> {
        Some(Self)
    }
}

/// Some of the keys of the table `T`, as a `[[node]]` gives those of `[control]` that differ for it.
#[derive(Clone)]
pub(crate) struct Changes<T> {
    pub(super) written: Table,
    of: PhantomData<T>,
}

impl<T: Typed> Typed for Changes<T> {
    type Plain = Self;

    fn describe() -> Kind {
        let mut kind = T::describe();
        kind.drop_defaults();
        kind
    }

    fn read(item: &Item, _: Place) -> Option<Self> {
        Some(Self { written: item.table()?.clone(), of: PhantomData })
    }
}
