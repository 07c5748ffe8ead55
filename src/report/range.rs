//! The least and the greatest of some values.

use serde::{Deserialize, Serialize};

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range<T> {
    /// The least value.
    pub min: T,
    /// The greatest value.
    pub max: T,
}

impl<T: Copy + PartialOrd> Range<T> {
    pub(crate) fn of(values: impl IntoIterator<Item = T>) -> Option<Self> {
        let mut values = values.into_iter();
        let first = values.next()?;
        Some(values.fold(Self { min: first, max: first }, |Self { min, max }, value| Self {
            min: if value < min { value } else { min },
            max: if value > max { value } else { max },
        }))
    }
}
