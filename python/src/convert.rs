//! Between Python's values and the library's. Arrays are copied, so Python may change its own during the work.

use std::path::PathBuf;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::{PyException, PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use ss_iter::in_memory::{Answer, Readings, Source};
use ss_iter::{Column, Error, NetworkArrays, Values};

pyo3::create_exception!(_native, Failure, PyException, "An error in the command line's words.");

pub fn failure(error: Error) -> PyErr {
    Failure::new_err(error.to_string())
}

/// From anything with the buffer protocol, such as a NumPy array.
pub struct Numbers<T>(pub Vec<T>);

impl<T: Element + Default> FromPyObject<'_, '_> for Numbers<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::<T>::get(&object)?;
        let mut numbers = Vec::new();
        numbers.try_reserve_exact(buffer.item_count()).map_err(|_| PyMemoryError::new_err(()))?;
        numbers.resize(buffer.item_count(), T::default());
        buffer.copy_to_slice(object.py(), &mut numbers)?;
        Ok(Self(numbers))
    }
}

#[derive(FromPyObject)]
pub struct Entries {
    n: usize,
    rows: Numbers<u32>,
    columns: Numbers<u32>,
    values: Numbers<f64>,
    is_matrix: bool,
    names: Option<Vec<String>>,
}

impl Entries {
    pub fn checked(self) -> Result<NetworkArrays, Error> {
        let make = if self.is_matrix { NetworkArrays::matrix } else { NetworkArrays::graph };
        let arrays = make(self.n, &self.rows.0, &self.columns.0, &self.values.0)?;
        match self.names {
            Some(names) => arrays.with_names(names),
            None => Ok(arrays),
        }
    }
}

#[derive(FromPyObject)]
pub struct PySource {
    settings: String,
    path: Option<PathBuf>,
    entries: Option<Entries>,
}

impl PySource {
    pub fn checked(self) -> Result<Source, Error> {
        Ok(match (self.path, self.entries) {
            (Some(path), _) => Source::File(path, self.settings),
            (None, Some(entries)) => Source::Arrays(entries.checked()?, self.settings),
            (None, None) => Source::Settings(self.settings),
        })
    }
}

#[derive(FromPyObject)]
pub struct PyReadings(Vec<String>, Numbers<f64>);

impl From<PyReadings> for Readings {
    fn from(PyReadings(names, values): PyReadings) -> Self {
        Self { names, values: values.0 }
    }
}

#[derive(FromPyObject)]
pub enum PyColumn {
    Numbers(String, Numbers<f64>),
    Whole(String, Numbers<i64>),
    Texts(String, Vec<String>),
}

impl From<PyColumn> for Column {
    fn from(column: PyColumn) -> Self {
        match column {
            PyColumn::Numbers(name, values) => Self::new(name, Values::Numbers(values.0)),
            PyColumn::Whole(name, values) => Self::new(name, Values::Whole(values.0)),
            PyColumn::Texts(name, values) => Self::new(name, Values::Texts(values)),
        }
    }
}

/// A name, a NumPy type or `str`, and the values as bytes or as a list.
type ColumnForPython<'py> = (String, &'static str, Bound<'py, PyAny>);
/// The tables, the JSON, the summary and the warnings.
pub type PyAnswer<'py> = (Vec<Vec<ColumnForPython<'py>>>, String, Vec<String>, Vec<String>);

pub fn answer_for_python(py: Python<'_>, answer: Answer) -> PyResult<PyAnswer<'_>> {
    let mut tables = Vec::new();
    for table in answer.tables {
        tables.push(
            table
                .into_iter()
                .map(|column| column_for_python(py, column))
                .collect::<PyResult<_>>()?,
        );
    }
    Ok((tables, answer.json, answer.summary, answer.warnings))
}

fn column_for_python(py: Python<'_>, column: Column) -> PyResult<ColumnForPython<'_>> {
    let (kind, values) = match column.values {
        Values::Numbers(values) => ("float64", bytes_of(py, &values, f64::to_ne_bytes)?),
        Values::Whole(values) => ("int64", bytes_of(py, &values, i64::to_ne_bytes)?),
        Values::Texts(values) => ("str", values.into_pyobject(py)?),
        _ => return Err(PyTypeError::new_err("a column is of an unknown kind")),
    };
    Ok((column.name, kind, values))
}

fn bytes_of<'py, T: Copy>(
    py: Python<'py>,
    values: &[T],
    to_bytes: fn(T) -> [u8; 8],
) -> PyResult<Bound<'py, PyAny>> {
    let fill = |bytes: &mut [u8]| {
        for (target, &value) in bytes.chunks_exact_mut(8).zip(values) {
            target.copy_from_slice(&to_bytes(value));
        }
        Ok(())
    };
    Ok(PyByteArray::new_with(py, 8 * values.len(), fill)?.into_any())
}
