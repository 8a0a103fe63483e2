//! A model, and its net once that is needed.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::OnceLock;

use pyo3::prelude::*;
use pythonize::pythonize;
use stochnet::io::{Format, Reader};
use stochnet::{Expr, Net, Rows};

use crate::error::raise;
use crate::table::Table;
use crate::watch::watch;

#[pyclass(frozen, module = "stochnet._native")]
pub(crate) struct Model {
    model: stochnet::Model,
    net: OnceLock<stochnet::Result<Net>>,
}

#[derive(FromPyObject)]
enum Value {
    Text(String),
    Number(f64),
}

impl From<Value> for Expr {
    fn from(value: Value) -> Self {
        match value {
            Value::Text(text) => Self::Text(text),
            Value::Number(x) => Self::Number(x),
        }
    }
}

impl Model {
    pub(crate) fn net(&self) -> stochnet::Result<&Net> {
        self.net.get_or_init(|| self.model.build()).as_ref().map_err(Clone::clone)
    }

    /// Shows `read` the net, whose building does not hold up other Python threads.
    pub(crate) fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&Net) -> stochnet::Result<T> + Send,
    ) -> PyResult<T> {
        watch(py, None, Some(1), |_| read(self.net()?))
    }
}

#[pymethods]
impl Model {
    /// `sets` stand in for the model's own. Without `lines`, errors in building name none.
    #[new]
    fn new(
        py: Python<'_>,
        content: &[u8],
        path: PathBuf,
        net: Option<String>,
        sets: HashMap<String, (Py<Table>, Option<bool>)>,
        lines: bool,
    ) -> PyResult<Self> {
        let mut reader = net.into_iter().fold(Reader::new(), Reader::net);
        for (name, (table, undirected)) in sets {
            reader = reader.set(name, table.get().0.clone(), undirected);
        }
        let mut model = py.detach(|| reader.read_bytes(content, path)).map_err(raise)?;
        model.source = model.source.filter(|_| lines);
        Ok(Self { model, net: OnceLock::new() })
    }

    fn edited(
        &self,
        parameters: Vec<(String, Value)>,
        measures: Vec<(String, Value)>,
    ) -> PyResult<Self> {
        let mut model = self.model.clone();
        for (name, value) in parameters {
            model.set(&name, value).map_err(raise)?;
        }
        measures.into_iter().for_each(|(name, value)| model.set_measure(&name, value));
        Ok(Self { model, net: OnceLock::new() })
    }

    /// The sets that were read from CSV files.
    fn file_tables(&self) -> HashMap<String, Table> {
        let tables = self.model.sets.iter().filter_map(|set| match (&set.rows, &set.file) {
            (Rows::Table(table), Some(_)) => Some((set.name.clone(), Table(table.clone()))),
            _ => None,
        });
        tables.collect()
    }

    fn name(&self) -> Option<&str> {
        self.model.name.as_deref()
    }

    /// Whether every parameter has a value. Those of a GreatSPN template have none.
    fn is_complete(&self) -> bool {
        self.model.parameters.iter().all(|parameter| parameter.value.is_some())
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.read(py, |net| Ok(net.warnings().to_vec()))
    }

    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.read(py, |net| Ok(net.parameters().clone()))?)?)
    }

    fn size(&self, py: Python<'_>) -> PyResult<(usize, usize)> {
        self.read(py, |net| Ok((net.place_count(), net.transition_count())))
    }

    /// Whether the exact method applies, if the markings fit.
    fn has_chain(&self, py: Python<'_>) -> PyResult<bool> {
        self.read(py, |net| Ok((net.is_markov() || net.is_discrete()) && !net.needs_tokens()))
    }

    fn draw(&self, py: Python<'_>, states: bool) -> PyResult<String> {
        match states {
            true => self.read(py, stochnet::report::draw_states),
            false => py.detach(|| stochnet::plot::draw(&self.model)).map_err(raise),
        }
    }

    /// Its text in the format that the extension of `path` names.
    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<String> {
        py.detach(|| stochnet::io::write(&self.model, Format::from_path(path)?)).map_err(raise)
    }
}

#[pyfunction]
pub(crate) fn read_file(path: PathBuf) -> PyResult<Vec<u8>> {
    stochnet::io::read_file(path).map_err(raise)
}

#[pyfunction]
pub(crate) fn examples() -> Vec<(&'static str, &'static str)> {
    stochnet_models::all().iter().map(|example| (example.name(), example.summary())).collect()
}

#[pyfunction]
pub(crate) fn example_text(name: &str) -> PyResult<&'static str> {
    stochnet_models::get(name).map(stochnet_models::Example::text).map_err(raise)
}
