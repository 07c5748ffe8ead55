//! The types of values, and their layout in words.

use std::fmt;
use std::sync::Arc;

/// The type of a value.
///
/// A value is a slice of 64-bit words, one for each scalar in it: an int in two's complement, the
/// bits of a float, 0 or 1 for a bool, or the position of an enum's value. Fields and elements
/// follow each other in order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// A signed 64-bit integer.
    Int,
    /// An IEEE 754 double.
    Float,
    /// True or false.
    Bool,
    /// An array: the type of its elements and their number, at least one.
    Array(Arc<Type>, usize),
    /// A record of named fields.
    Record(Arc<Record>),
    /// One of some named values.
    Enum(Arc<Enum>),
}

/// An enum type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Enum {
    /// The name that the enum was declared with.
    pub name: String,
    /// The names of the enum's values, at least one.
    pub values: Vec<String>,
}

impl Enum {
    /// The word of the last value.
    pub(crate) fn last(&self) -> u64 {
        self.values.len() as u64 - 1
    }
}

/// A record type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// The name that the record was declared with.
    pub name: String,
    /// The record's fields, at least one.
    pub fields: Vec<Field>,
    words: usize,
    depth: usize,
}

/// A field of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The field's name.
    pub name: String,
    /// The field's type.
    pub ty: Type,
    /// The position of the field's first word in the record.
    pub offset: usize,
}

impl Type {
    pub(crate) fn record(name: &str, members: Vec<(&str, Type)>) -> Self {
        let mut record = Record { name: name.into(), fields: Vec::new(), words: 0, depth: 0 };
        for (name, ty) in members {
            let offset = record.words;
            record.words += ty.words();
            record.depth = record.depth.max(ty.depth() + 1);
            record.fields.push(Field { name: name.into(), ty, offset });
        }
        Self::Record(Arc::new(record))
    }

    /// The number of words in a value.
    #[inline]
    pub fn words(&self) -> usize {
        match self {
            Self::Array(element, len) => element.words().saturating_mul(*len),
            Self::Record(record) => record.words,
            _ => 1,
        }
    }

    /// The size of a value on a link: 64 bits for a number, 1 for a bool, and for an enum the fewest
    /// that tell its values apart.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Int | Self::Float => 64,
            Self::Bool => 1,
            Self::Enum(of) => u64::from(of.last().max(1).ilog2()) + 1,
            Self::Array(element, len) => element.bits() * *len as u64,
            Self::Record(record) => record.fields.iter().map(|field| field.ty.bits()).sum(),
        }
    }

    /// The number of bits that count in each word of a value.
    pub fn widths(&self) -> Vec<u8> {
        match self {
            Self::Int | Self::Float | Self::Bool | Self::Enum(_) => vec![self.bits() as u8],
            Self::Array(element, len) => element.widths().repeat(*len),
            Self::Record(record) => record.fields.iter().flat_map(|f| f.ty.widths()).collect(),
        }
    }

    /// In a value that a host function has returned, sets each bool to 0 or 1, and each enum that
    /// is past its last value to that one.
    pub(crate) fn normalise(&self, value: &mut [u64]) {
        match self {
            Self::Int | Self::Float => {}
            Self::Bool => value[0] = (value[0] != 0).into(),
            Self::Enum(of) => value[0] = value[0].min(of.last()),
            Self::Array(element, _) => {
                value.chunks_mut(element.words()).for_each(|words| element.normalise(words));
            }
            Self::Record(record) => record.fields.iter().for_each(|field| {
                field.ty.normalise(&mut value[field.offset..][..field.ty.words()]);
            }),
        }
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Bool | Self::Enum(_))
    }

    /// The least and the greatest word of a bool or an enum, whose values can be listed.
    pub(crate) fn listed_range(&self) -> Option<(i64, i64)> {
        match self {
            Self::Bool => Some((0, 1)),
            Self::Enum(of) => Some((0, of.last() as i64)),
            _ => None,
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Int | Self::Float)
    }

    /// The fields of a record; other types have none.
    pub(crate) fn fields(&self) -> &[Field] {
        if let Self::Record(record) = self { &record.fields } else { &[] }
    }

    /// The levels of arrays and records nested in this type.
    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::Array(element, _) => element.depth() + 1,
            Self::Record(record) => record.depth,
            _ => 0,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut base, mut sizes) = (self, String::new());
        loop {
            let name = match base {
                Self::Int => "int",
                Self::Float => "float",
                Self::Bool => "bool",
                Self::Record(record) => &record.name,
                Self::Enum(of) => &of.name,
                Self::Array(element, len) => {
                    sizes += &format!("[{len}]");
                    base = element;
                    continue;
                }
            };
            return write!(f, "{name}{sizes}");
        }
    }
}
