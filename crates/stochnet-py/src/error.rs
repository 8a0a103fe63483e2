//! The library's errors as Python exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::{PyErr, PyResult};
use serde::{Deserialize, Serialize};
use stochnet::{Error, ErrorKind};

pyo3::import_exception!(stochnet._errors, ModelError);
pyo3::import_exception!(stochnet._errors, NoAnswerError);

pub(crate) fn raise(error: Error) -> PyErr {
    let arguments = (error.to_string(), error.help().map(str::to_owned));
    match error.kind() {
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ if error.is_bad_input() => ModelError::new_err(arguments),
        _ => NoAnswerError::new_err(arguments),
    }
}

/// The state of a native object, for `pickle`.
pub(crate) fn dump(state: &impl Serialize) -> PyResult<Vec<u8>> {
    postcard::to_stdvec(state).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub(crate) fn restore<'a, T: Deserialize<'a>>(state: &'a [u8]) -> PyResult<T> {
    postcard::from_bytes(state).map_err(|_| {
        PyValueError::new_err("this pickle is damaged, or is from another release of stochnet")
    })
}
