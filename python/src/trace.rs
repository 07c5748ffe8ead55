//! A trace as columns, with each value as the Python object for its channel's type.

use bittide_sim::TraceColumns;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use tt_lang::Type;

use crate::columns::{Column, packed};

/// The rows between two looks at Python's signals.
const POLL_ROWS: usize = 1 << 14;

pub(crate) fn columns<'py>(py: Python<'py>, trace: &TraceColumns) -> PyResult<Vec<Column<'py>>> {
    let names = Vec::from_iter(trace.channels().iter().map(|(name, _)| PyString::new(py, name)));
    let channel = PyList::new(py, trace.rows().map(|row| &names[row.channel]))?.into_any();
    let sent = packed(py, trace.rows().map(|row| row.sent.to_ne_bytes()))?;
    let received = packed(py, trace.rows().map(|row| row.received.unwrap_or(0).to_ne_bytes()))?;
    let missing = packed(py, trace.rows().map(|row| [u8::from(row.received.is_none())]))?;
    let (ty, values) = values(py, trace)?;
    Ok(vec![
        ("channel".into(), "str", channel, None),
        ("sent".into(), "int64", sent, None),
        ("received".into(), "Int64", received, Some(missing)),
        ("value".into(), ty, values, None),
    ])
}

/// The values as an array if all are of one scalar type, and otherwise as objects.
fn values<'py>(
    py: Python<'py>,
    trace: &TraceColumns,
) -> PyResult<(&'static str, Bound<'py, PyAny>)> {
    let all = |ty| trace.rows().all(|row| trace.channels()[row.channel].1 == ty);
    let words = || trace.rows().map(|row| row.value[0]);
    if all(Type::Int) {
        return Ok(("int64", packed(py, words().map(u64::to_ne_bytes))?));
    } else if all(Type::Float) {
        return Ok(("float64", packed(py, words().map(u64::to_ne_bytes))?));
    } else if all(Type::Bool) {
        return Ok(("bool", packed(py, words().map(|word| [u8::from(word != 0)]))?));
    }
    let decoders = Vec::from_iter(trace.channels().iter().map(|(_, ty)| Decoder::new(py, ty)));
    let mut objects = Vec::with_capacity(trace.rows().len());
    for (index, row) in trace.rows().enumerate() {
        if index % POLL_ROWS == 0 {
            py.check_signals()?;
        }
        objects.push(decoders[row.channel].object(py, row.value)?);
    }
    Ok(("object", PyList::new(py, objects)?.into_any()))
}

/// A type, with its names as Python strings that all its values share.
enum Decoder<'py> {
    Int,
    Float,
    Bool,
    Enum(Vec<Bound<'py, PyString>>),
    /// The element, and its number of words.
    Array(Box<Self>, usize),
    /// Each field's name, type and words.
    Record(Vec<(Bound<'py, PyString>, Self, std::ops::Range<usize>)>),
}

impl<'py> Decoder<'py> {
    fn new(py: Python<'py>, ty: &Type) -> Self {
        let field = |field: &tt_lang::Field| {
            let words = field.offset..field.offset + field.ty.words();
            (PyString::intern(py, &field.name), Self::new(py, &field.ty), words)
        };
        match ty {
            Type::Float => Self::Float,
            Type::Bool => Self::Bool,
            Type::Enum(of) => {
                Self::Enum(of.values.iter().map(|it| PyString::new(py, it)).collect())
            }
            Type::Array(element, _) => {
                Self::Array(Box::new(Self::new(py, element)), element.words())
            }
            Type::Record(record) => Self::Record(record.fields.iter().map(field).collect()),
            _ => Self::Int,
        }
    }

    fn object(&self, py: Python<'py>, words: &[u64]) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Int => (words[0] as i64).into_bound_py_any(py),
            Self::Float => f64::from_bits(words[0]).into_bound_py_any(py),
            Self::Bool => (words[0] != 0).into_bound_py_any(py),
            Self::Enum(names) => {
                Ok(names[(words[0] as usize).min(names.len() - 1)].clone().into_any())
            }
            Self::Array(element, size) => {
                let elements = words.chunks(*size).map(|words| element.object(py, words));
                PyList::new(py, elements.collect::<PyResult<Vec<_>>>()?).map(Bound::into_any)
            }
            Self::Record(fields) => {
                let dict = PyDict::new(py);
                for (name, field, range) in fields {
                    dict.set_item(name, field.object(py, &words[range.clone()])?)?;
                }
                Ok(dict.into_any())
            }
        }
    }
}
