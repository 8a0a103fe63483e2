//! The rows of a set, which come from Python or a CSV file and travel with a pickled model.

use std::sync::Arc;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use stochnet::Cell;

use crate::error::{dump, raise, restore};

#[pyclass(frozen, module = "stochnet._native")]
pub(crate) struct Table(pub(crate) Arc<stochnet::Table>);

#[derive(FromPyObject)]
enum Given {
    Text(String),
    Number(f64),
}

#[derive(FromPyObject)]
enum Rows<'py> {
    Numbers(PyReadonlyArray2<'py, f64>),
    Mixed(Vec<Vec<Given>>),
}

/// Whole numbers are apart because they are most cells, and pack into a third of the bytes.
#[derive(Serialize, Deserialize)]
enum Stored<'a> {
    Whole(u32),
    Number(f64),
    Text(&'a str),
}

/// The source, the header, each row's line and all the cells.
type State<'a> = (Option<String>, Vec<String>, Vec<u32>, Vec<Stored<'a>>);

#[pymethods]
impl Table {
    #[new]
    fn new(header: Vec<String>, rows: Rows<'_>) -> PyResult<Self> {
        let mut table = stochnet::Table::new(header);
        match rows {
            Rows::Numbers(array) => {
                for (line, row) in (1..).zip(array.as_array().rows()) {
                    let cells: Vec<Cell<'_>> = row.iter().map(|&x| Cell::Number(x)).collect();
                    table.push(line, &cells).map_err(raise)?;
                }
            }
            Rows::Mixed(rows) => {
                for (line, row) in (1..).zip(&rows) {
                    let cells = row.iter().map(|given| match given {
                        Given::Text(text) => Cell::Text(text),
                        Given::Number(x) => Cell::Number(*x),
                    });
                    table.push(line, &cells.collect::<Vec<_>>()).map_err(raise)?;
                }
            }
        }
        Ok(Self(Arc::new(table)))
    }

    fn dump(&self) -> PyResult<Vec<u8>> {
        let cells = self.0.rows().flatten().map(|cell| match cell {
            Cell::Number(x) if f64::from(x as u32) == x => Stored::Whole(x as u32),
            Cell::Number(x) => Stored::Number(x),
            Cell::Text(text) => Stored::Text(text),
        });
        dump(&(&self.0.source, self.0.header(), self.0.lines(), cells.collect::<Vec<_>>()))
    }

    #[staticmethod]
    fn restore(state: &[u8]) -> PyResult<Self> {
        let (source, header, lines, cells): State<'_> = restore(state)?;
        let mut table = stochnet::Table::new(header);
        table.source = source;
        let width = (cells.len() / lines.len().max(1)).max(1);
        for (&line, row) in lines.iter().zip(cells.chunks(width)) {
            let cells = row.iter().map(|stored| match *stored {
                Stored::Whole(n) => Cell::Number(n.into()),
                Stored::Number(x) => Cell::Number(x),
                Stored::Text(text) => Cell::Text(text),
            });
            table.push(line, &cells.collect::<Vec<_>>()).map_err(raise)?;
        }
        Ok(Self(Arc::new(table)))
    }
}
