//! `ss_iter._native`: converts the arguments, calls `ss_iter::in_memory`, and converts the answer.
//! `ss_iter/_native.pyi` has the types as Python sees them.

mod convert;
mod waiting;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use ss_iter::Plot;
use ss_iter::in_memory;

use convert::{
    Entries, Failure, Numbers, PyAnswer, PyColumn, PyReadings, PySource, answer_for_python, failure,
};
use waiting::Waiter;

#[global_allocator]
static ALLOCATOR: ss_iter::Allocator = ss_iter::Allocator;

/// `command` is `run`, `stress`, `trace` or `analyze`.
#[pyfunction]
fn simulate<'py>(
    waiter: Waiter<'py>,
    command: String,
    source: PySource,
    options: String,
) -> PyResult<PyAnswer<'py>> {
    waiter.answer(move |control| {
        let source = source.checked()?;
        match command.as_str() {
            "stress" => in_memory::stress(source, &options, control),
            "trace" => in_memory::trace(source, &options, control),
            "analyze" => in_memory::analyze(source, &options, control),
            _ => in_memory::run(source, control),
        }
    })
}

#[pyfunction]
fn solve<'py>(
    waiter: Waiter<'py>,
    matrix: Entries,
    v: Numbers<f64>,
    options: String,
) -> PyResult<PyAnswer<'py>> {
    waiter.answer(move |control| in_memory::solve(matrix.checked()?, &v.0, &options, control))
}

#[pyfunction]
fn node_names<'py>(
    waiter: Waiter<'py>,
    command: String,
    source: PySource,
) -> PyResult<PyAnswer<'py>> {
    waiter.answer(move |_| in_memory::node_names(source.checked()?, &command))
}

#[pyfunction]
fn track<'py>(
    waiter: Waiter<'py>,
    source: PySource,
    readings: PyReadings,
    options: String,
) -> PyResult<PyAnswer<'py>> {
    waiter.answer(move |control| {
        in_memory::track(source.checked()?, &readings.into(), &options, control)
    })
}

#[pyfunction]
fn calibrate<'py>(
    waiter: Waiter<'py>,
    source: Option<PySource>,
    readings: PyReadings,
    trusted: Option<PyReadings>,
    options: String,
) -> PyResult<PyAnswer<'py>> {
    waiter.answer(move |control| {
        let source = source.map(PySource::checked).transpose()?;
        let trusted = trusted.map(Into::into);
        in_memory::calibrate(source, &readings.into(), trusted.as_ref(), &options, control)
    })
}

#[pyclass(frozen)]
struct Picture(Arc<Plot>);

#[pymethods]
impl Picture {
    fn render<'py>(&self, py: Python<'py>, format: &str) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = py.detach(|| self.0.render(format)).map_err(failure)?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn save<'py>(&self, waiter: Waiter<'py>, path: PathBuf) -> PyResult<PyAnswer<'py>> {
        let plot = Arc::clone(&self.0);
        waiter.answer(move |_| in_memory::save(&plot, &path))
    }
}

#[pyfunction]
fn plot<'py>(
    py: Python<'py>,
    waiter: Waiter<'py>,
    tables: Vec<(Vec<PyColumn>, Option<String>)>,
    options: Vec<(String, String)>,
) -> PyResult<(Picture, PyAnswer<'py>)> {
    let mut own_tables = Vec::new();
    for (columns, metadata) in tables {
        own_tables.push((columns.into_iter().map(Into::into).collect(), metadata));
    }
    let (plot, answer) = waiter.wait_for(move |_| in_memory::plot(&own_tables, &options))?;
    Ok((Picture(Arc::new(plot)), answer_for_python(py, answer)?))
}

/// Refuses a network that is past the limits, before any memory is taken for it.
#[pyfunction]
fn check_size(nodes: f64, entries: f64) -> PyResult<()> {
    in_memory::check_size(nodes, entries).map_err(failure)
}

/// The message with `mark` in place of the dashes of each option that it names.
#[pyfunction]
fn mark_options(message: &str, mark: &str) -> String {
    ss_iter::respell_options(message, |name| Some(format!("{mark}{name}")))
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| ss_iter::command_line_of(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Failure, Picture, calibrate, check_size, command_line, mark_options, node_names, plot,
        simulate, solve, track,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
