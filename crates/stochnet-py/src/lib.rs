//! The native part of the Python package. What users call is in `python/stochnet`.

mod arrays;
mod ask;
mod batch;
mod error;
mod model;
mod sheet;
mod table;
mod watch;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::arrays::{chain, simulate};
    #[pymodule_export]
    use crate::ask::{ask, fit, grid_points, parse_values};
    #[pymodule_export]
    use crate::batch::{Ensemble, run_batch};
    #[pymodule_export]
    use crate::model::{Model, example_text, examples, read_file};
    #[pymodule_export]
    use crate::sheet::{Sheet, draw_paths};
    #[pymodule_export]
    use crate::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
