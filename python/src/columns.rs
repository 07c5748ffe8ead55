//! Tables as the columns from which `_frames.py` makes a data frame.

use bittide_sim::Table;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict, PyList};
use serde_json::Value;

/// A column's name, its type as pandas calls it, and its values: the memory of a NumPy array, or a
/// list. In a type that allows for missing values, the last part has a true byte for each.
pub(crate) type Column<'py> = (String, &'static str, Bound<'py, PyAny>, Option<Bound<'py, PyAny>>);

/// The items' bytes, one after another.
pub(crate) fn packed<'py, const N: usize>(
    py: Python<'py>,
    items: impl ExactSizeIterator<Item = [u8; N]>,
) -> PyResult<Bound<'py, PyAny>> {
    let array = PyByteArray::new_with(py, items.len() * N, |memory| {
        memory.chunks_exact_mut(N).zip(items).for_each(|(to, item)| to.copy_from_slice(&item));
        Ok(())
    });
    array.map(Bound::into_any)
}

pub(crate) fn of_table<'py>(py: Python<'py>, table: &Table) -> PyResult<Vec<Column<'py>>> {
    table.columns.iter().map(|column| of_values(py, column.name.clone(), &column.values)).collect()
}

/// A column of the narrowest type that holds the values. One of only nulls is of floats.
fn of_values<'py>(py: Python<'py>, name: String, values: &[Value]) -> PyResult<Column<'py>> {
    let present = || values.iter().filter(|value| !value.is_null());
    let all = |test: fn(&Value) -> bool| present().next().is_some() && present().all(test);
    let missing = values.iter().map(|value| [u8::from(value.is_null())]);
    let missing = values.contains(&Value::Null).then(|| packed(py, missing)).transpose()?;
    let each = values.iter();
    Ok(if all(Value::is_i64) {
        let data = packed(py, each.map(|it| it.as_i64().unwrap_or(0).to_ne_bytes()))?;
        (name, if missing.is_some() { "Int64" } else { "int64" }, data, missing)
    } else if all(Value::is_boolean) {
        let data = packed(py, each.map(|it| [u8::from(*it == true)]))?;
        (name, if missing.is_some() { "boolean" } else { "bool" }, data, missing)
    } else if present().all(Value::is_number) {
        let data = packed(py, each.map(|it| it.as_f64().unwrap_or(f64::NAN).to_ne_bytes()))?;
        (name, "float64", data, None)
    } else {
        (name, if all(Value::is_string) { "str" } else { "object" }, list(py, values)?, None)
    })
}

fn list<'py>(py: Python<'py>, values: &[Value]) -> PyResult<Bound<'py, PyAny>> {
    let objects = values.iter().map(|value| object(py, value)).collect::<PyResult<Vec<_>>>()?;
    PyList::new(py, objects).map(Bound::into_any)
}

fn object<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Number(number) => match number.as_i128() {
            Some(whole) => whole.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(values) => list(py, values),
        Value::Object(fields) => {
            let dict = PyDict::new(py);
            fields.iter().try_for_each(|(name, value)| dict.set_item(name, object(py, value)?))?;
            Ok(dict.into_any())
        }
    }
}
