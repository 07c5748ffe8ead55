//! The one declaration of a table, from which its struct and its keys both follow.

use std::marker::PhantomData;

use super::kind::{Key, Kind, Presence};
use super::scalar::{Scalar, Sign};
use super::typed::{Changes, Typed};
use crate::scenario::error::Place;
use crate::scenario::tree::{Item, Table};

/// Declares a table of a scenario: a struct with a field for each key, in the order of the manual.
///
/// ```text
/// table! {
///     /// `[boot]`.
///     pub(crate) struct BootTable {
///         /// The help text of the key `margin`.
///         margin: u32 => within(0, MAX_FRAMES), default(Settings::default().margin);
///         /// The help text of the key `timeout`.
///         timeout: Option<Seconds> => positive();
///     }
/// }
/// ```
///
/// The calls after `=>` are the methods of [`Declaration`]. A key is required unless it has a
/// default, or is an `Option`, a list, a map or a table.
macro_rules! table {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {$(
            $(#[doc = $help:literal])+
            $field:ident: $type:ty $(=> $($method:ident($($argument:expr),*)),+)?;
        )+}
    ) => {
        $(#[$meta])*
        #[derive(Clone)]
        $vis struct $name {$(
            $(#[doc = $help])+
            pub(crate) $field: $type,
        )+}

        const _: () = {
            use $crate::scenario::error::Place;
            use $crate::scenario::keys::{self, Declaration, Key, Keyed, Kind, Typed};
            use $crate::scenario::tree::{Item, Table};

            static FIELDS: std::sync::LazyLock<Vec<Key>> = std::sync::LazyLock::new(|| vec![$(
                Declaration::<$type>::new(stringify!($field), concat!($($help),+))
                    $($(.$method($($argument),*))+)?
                    .into_key(),
            )+]);

            impl Typed for $name {
                type Plain = Self;

                fn describe() -> Kind {
                    Kind::of_fields(&FIELDS)
                }

                fn read(item: &Item, _: Place) -> Option<Self> {
                    let mut fields = FIELDS.iter();
                    Some(Self { $($field: keys::read_field(item, fields.next()?)?,)+ })
                }
            }

            impl Keyed for $name {
                fn fields() -> &'static [Key] {
                    &FIELDS
                }

                fn overwritten(mut self, written: &Table) -> Self {
                    $(if let Some(value) = keys::read_entry(written, stringify!($field)) {
                        self.$field = value;
                    })+
                    self
                }
            }
        };
    };
}
pub(crate) use table;

/// A struct declared with [`table!`].
pub(crate) trait Keyed {
    /// The declaration of each field.
    fn fields() -> &'static [Key];

    /// Gives each field whose key is in the validated table its value there.
    fn overwritten(self, written: &Table) -> Self;
}

impl<T: Keyed> Changes<T> {
    /// The inherited table with the keys that were written in place of its own.
    pub(crate) fn applied_to(&self, inherited: T) -> T {
        let is_flat = T::fields().iter().all(|field| !field.is_flattened);
        debug_assert!(is_flat, "changes do not reach into a flattened group");
        inherited.overwritten(&self.written)
    }
}

impl Kind {
    /// The kind of a table with these fields, where a flattened field stands for its own keys.
    pub(crate) fn of_fields(fields: &[Key]) -> Self {
        let keys = fields.iter().flat_map(|field| match &field.kind {
            Self::Table(keys) if field.is_flattened => keys,
            _ => std::slice::from_ref(field),
        });
        Self::Table(keys.cloned().collect())
    }
}

/// The value of one field of a validated table.
pub(crate) fn read_field<T: Typed>(table: &Item, field: &Key) -> Option<T> {
    if field.is_flattened {
        return T::read(table, Place::Nowhere);
    }
    table.table()?.entry(field.name).map_or_else(T::absent, |it| T::read(&it.item, it.place))
}

/// The value of a key of a validated table, if it is there.
pub(crate) fn read_entry<T: Typed>(table: &Table, name: &str) -> Option<T> {
    table.entry(name).and_then(|entry| T::read(&entry.item, entry.place))
}

/// A key of type `T` in the making. Bounds on a list or a map apply to its elements.
pub(crate) struct Declaration<T> {
    key: Key,
    of: PhantomData<T>,
}

impl<T: Typed> Declaration<T> {
    pub(crate) fn new(name: &'static str, doc: &'static str) -> Self {
        let help = doc.trim().trim_end_matches('.');
        let (kind, presence) = (T::describe(), T::presence());
        Self { key: Key { name, help, kind, presence, is_flattened: false }, of: PhantomData }
    }

    /// The key takes this value if it is left out. It follows the bounds in a declaration.
    pub(crate) fn default(mut self, value: T::Plain) -> Self
    where
        T::Plain: Scalar,
    {
        self.key.presence = Presence::Default(value.write(self.key.kind.bounds()));
        self
    }

    /// The whole number lies between these bounds, both included, which its type must hold.
    pub(crate) fn within(mut self, min: i64, max: i64) -> Self {
        self.key.kind.bounds().range = Some((min, max));
        self
    }

    /// The number is 0 or more. A time or a length is so without saying.
    pub(crate) fn not_negative(mut self) -> Self {
        self.key.kind.bounds().sign = Some(Sign::NotNegative);
        self
    }

    /// The number or quantity is above 0.
    pub(crate) fn positive(mut self) -> Self {
        self.key.kind.bounds().sign = Some(Sign::Positive);
        self
    }

    /// The quantity is at most this, in SI units.
    pub(crate) fn at_most(mut self, limit: f64) -> Self {
        self.key.kind.bounds().limit = Some(limit);
        self
    }

    /// The moment is a time or one of these words.
    pub(crate) fn or_words(mut self, words: &'static [&'static str]) -> Self {
        self.key.kind.bounds().words = Some(words);
        self
    }

    /// The keys of this field's table are written directly in the table that has the field.
    pub(crate) fn flatten(mut self) -> Self {
        self.key.is_flattened = true;
        self
    }

    /// The keys of this field's table, which must all be `Option`s, take no defaults here.
    pub(crate) fn without_defaults(mut self) -> Self {
        self.key.kind.drop_defaults();
        self
    }

    pub(crate) fn into_key(self) -> Key {
        self.key
    }
}
