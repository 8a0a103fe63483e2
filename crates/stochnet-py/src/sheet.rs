//! What is shown of an answer.

use pyo3::prelude::*;
use pyo3::types::PyList;
use pythonize::depythonize;
use serde::{Deserialize, Serialize};
use stochnet::Sweep;
use stochnet::table::{Cell, Report, Tabulate};

use crate::error::{dump, restore};

#[pyclass(frozen, module = "stochnet._native")]
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sheet {
    report: Report,
    notes: Vec<String>,
}

impl Sheet {
    pub(crate) fn of(answer: &impl Tabulate) -> Self {
        Self { report: answer.tabulate(), notes: answer.notes() }
    }
}

impl Tabulate for Sheet {
    fn tabulate(&self) -> Report {
        self.report.clone()
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }
}

/// A table's title, headings and rows.
type Rows<'a, 'py> = (&'a str, &'a [String], Vec<Bound<'py, PyList>>);

#[pymethods]
impl Sheet {
    /// The sheet of a sweep, from each point's parameters and sheet.
    #[staticmethod]
    fn merged(points: Vec<(Bound<'_, PyAny>, Py<Self>)>) -> PyResult<Self> {
        let point = |(parameters, sheet): &(Bound<'_, PyAny>, Py<Self>)| {
            Ok((depythonize(parameters)?, sheet.get().clone()))
        };
        Ok(Self::of(&points.iter().map(point).collect::<PyResult<Sweep<Self>>>()?))
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }

    fn text(&self) -> String {
        self.report.to_string()
    }

    fn html(&self) -> String {
        self.report.to_html()
    }

    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Vec<Rows<'_, 'py>>> {
        let row = |cells: &Vec<Cell>| {
            let row = PyList::empty(py);
            cells.iter().try_for_each(|cell| match *cell {
                Cell::Text(ref text) => row.append(text),
                Cell::Integer(n) => row.append(n),
                Cell::Given(value) | Cell::Estimate { value, .. } => row.append(value),
                _ => row.append(py.None()),
            })?;
            Ok(row)
        };
        let tables = self.report.tables.iter().map(|table| {
            let rows = table.rows.iter().map(row).collect::<PyResult<_>>()?;
            Ok((table.title.as_str(), table.columns.as_slice(), rows))
        });
        tables.collect()
    }

    fn dump(&self) -> PyResult<Vec<u8>> {
        dump(self)
    }

    #[staticmethod]
    fn restore(state: &[u8]) -> PyResult<Self> {
        restore(state)
    }
}
