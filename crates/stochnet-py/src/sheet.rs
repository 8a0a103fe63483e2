//! What is shown of an answer.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyList;
use pythonize::depythonize;
use serde::{Deserialize, Serialize};
use stochnet::Sweep;
use stochnet::answer::Quantity;
use stochnet::plot::{Chart, Paths};
use stochnet::report::{Illustrate, Page};
use stochnet::table::{Cell, Report, Tabulate};

use crate::error::{dump, restore};

#[pyclass(frozen, module = "stochnet._native")]
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sheet {
    report: Report,
    notes: Vec<String>,
    charts: Vec<Chart>,
    /// Each with its mean, half-width and error.
    headlines: Vec<(String, f64, Option<f64>, Option<f64>)>,
}

impl Sheet {
    pub(crate) fn of(answer: &impl Illustrate) -> Self {
        let headlines = answer.headlines().into_iter();
        let headlines = headlines.map(|(name, q)| (name, q.mean, q.half_width, q.error)).collect();
        Self {
            report: answer.tabulate(),
            notes: answer.notes(),
            charts: answer.charts(),
            headlines,
        }
    }
}

impl Illustrate for Sheet {
    fn charts(&self) -> Vec<Chart> {
        self.charts.clone()
    }

    fn headlines(&self) -> Vec<(String, Quantity)> {
        let headlines = self.headlines.iter().cloned().map(|(name, mean, half_width, error)| {
            let mut quantity = Quantity::new(mean);
            (quantity.half_width, quantity.error) = (half_width, error);
            (name, quantity)
        });
        headlines.collect()
    }
}

/// The chart of raw runs, whose rows are firings if they have an end.
#[pyfunction]
pub(crate) fn draw_paths(
    places: Vec<String>,
    until: Option<f64>,
    run: PyReadonlyArray1<'_, i64>,
    time: PyReadonlyArray1<'_, f64>,
    tokens: PyReadonlyArray2<'_, i64>,
) -> String {
    let (mut paths, mut counts) = (Paths::new(places, until), Vec::new());
    let (run, time, tokens) = (run.as_array(), time.as_array(), tokens.as_array());
    for ((&run, &time), row) in run.iter().zip(&time).zip(tokens.rows()) {
        counts.clear();
        counts.extend(row.iter().map(|&count| count as u64));
        paths.push(run as u64, time, &counts);
    }
    paths.chart().to_svg()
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
        Page::default().answer(self).to_fragment()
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
