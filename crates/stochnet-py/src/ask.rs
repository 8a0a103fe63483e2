//! The questions whose answers are tables.

use std::path::PathBuf;

use pyo3::prelude::*;
use pythonize::pythonize;
use serde::Serialize;
use stochnet::report::Illustrate;
use stochnet::{Error, Grid, Monitor, Net, Options, Start};

use crate::batch::{Raised, executor};
use crate::error::raise;
use crate::model::Model;
use crate::sheet::Sheet;
use crate::watch::{detached, watch};

/// The keywords of a call, which Python has checked and completed.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    method: Option<String>,
    distribution: Option<String>,
    top: Option<usize>,
    tolerance: Option<f64>,
    max_states: Option<usize>,
    accumulated: Option<bool>,
    runs: Option<u64>,
    first_run: Option<u64>,
    precision: Option<f64>,
    pub(crate) until: Option<f64>,
    pub(crate) every: Option<f64>,
    seed: Option<u64>,
    /// The seed that the points of a sweep share if the caller named none.
    default_seed: Option<u64>,
    sampler: Option<String>,
    max_firings: Option<u64>,
    pub(crate) threads: Option<usize>,
    quasi_steady: Option<bool>,
    times: Option<Vec<f64>>,
    target: Option<String>,
    age: Option<Vec<(String, Vec<f64>)>>,
}

impl Settings {
    pub(crate) fn options(&self, monitor: Monitor) -> stochnet::Result<Options> {
        let mut options = Options::new().monitor(monitor);
        options.method = self.method.as_deref().map(str::parse).transpose()?;
        if let Some(sampler) = &self.sampler {
            options = options.sampler(sampler.parse()?);
        }
        options.distribution = self.distribution.clone().map(Into::into);
        options.top = self.top.unwrap_or(options.top);
        options.tolerance = self.tolerance.unwrap_or(options.tolerance);
        options.max_firings = self.max_firings.unwrap_or(options.max_firings);
        options.accumulated = self.accumulated.unwrap_or_default();
        options.quasi_steady = self.quasi_steady.unwrap_or_default();
        options.first_run = self.first_run.unwrap_or_default();
        (options.max_states, options.runs) = (self.max_states, self.runs);
        (options.precision, options.until, options.seed) = (self.precision, self.until, self.seed);
        if let Some(seed) = self.default_seed {
            options = options.default_seed(seed);
        }
        Ok(options)
    }
}

/// The command's JSON with its undefined and infinite numbers kept, and what is shown.
type Answer<'py> = (Bound<'py, PyAny>, Sheet);

struct Call<'a, 'py> {
    py: Python<'py>,
    model: &'a Model,
    settings: &'a Settings,
    tick: Option<Bound<'py, PyAny>>,
    spread: Option<Py<PyAny>>,
}

impl<'py> Call<'_, 'py> {
    fn answer<A: Serialize + Illustrate + Send>(
        self,
        question: impl FnOnce(&Net, &Options) -> stochnet::Result<A> + Send,
    ) -> PyResult<Answer<'py>> {
        let Self { py, model, settings, tick, spread } = self;
        let raised = Raised::default();
        let outcome = watch(py, tick.as_ref(), settings.threads, |monitor| {
            let mut options = settings.options(monitor.clone())?;
            if let Some(spread) = spread {
                options = options.with(executor(spread, monitor, raised.clone()));
            }
            question(model.net()?, &options).map(|answer| (Sheet::of(&answer), answer))
        });
        // An executor that only passed on the caller's interruption must not hide its cause.
        let own = raised.lock().ok().and_then(|mut raised| raised.take());
        let own =
            own.filter(|own| !own.is_instance_of::<pyo3::exceptions::PyKeyboardInterrupt>(py));
        let (sheet, answer) = own.map_or(outcome, Err)?;
        Ok((pythonize(py, &answer)?, sheet))
    }
}

/// `tick` hears of progress, and `spread` simulates in our stead.
#[pyfunction]
pub(crate) fn ask<'py>(
    py: Python<'py>,
    model: &Model,
    question: &str,
    settings: Settings,
    tick: Option<Bound<'py, PyAny>>,
    spread: Option<Py<PyAny>>,
) -> PyResult<Answer<'py>> {
    let call = Call { py, model, settings: &settings, tick, spread };
    let times = settings.times.as_deref().unwrap_or_default();
    let target = settings.target.as_deref().unwrap_or_default();
    match question {
        "check" => call.answer(stochnet::check),
        "states" => call.answer(stochnet::states),
        "steady" => call.answer(stochnet::steady),
        "transient" => call.answer(|net, options| stochnet::transient(net, times, options)),
        "passage" => call.answer(|net, options| stochnet::passage(net, target, times, options)),
        "race" => {
            let ages = settings.age.iter().flatten();
            let start =
                ages.fold(Start::new(), |start, (name, ages)| start.ages(name, ages.clone()));
            call.answer(|net, options| stochnet::race(net, &start, times, options))
        }
        _ => Err(raise(Error::unknown("question", question, []))),
    }
}

/// Fits the file at `path`, or else the CSV `text` that messages call so.
#[pyfunction]
pub(crate) fn fit<'py>(
    py: Python<'py>,
    path: PathBuf,
    text: Option<String>,
) -> PyResult<Answer<'py>> {
    let report = detached(py, move || match text {
        Some(text) => stochnet::fit_csv(&text, &path.display().to_string()),
        None => stochnet::fit(&path),
    })?;
    Ok((pythonize(py, &report)?, Sheet::of(&report)))
}

#[pyfunction]
pub(crate) fn parse_values(text: &str) -> PyResult<Vec<f64>> {
    stochnet::values::parse_values(text).map_err(raise)
}

#[pyfunction]
pub(crate) fn grid_points(
    py: Python<'_>,
    axes: Vec<(String, Vec<f64>)>,
) -> PyResult<Bound<'_, PyAny>> {
    let grid = axes.into_iter().fold(Grid::new(), |grid, (name, values)| grid.axis(name, values));
    Ok(pythonize(py, &grid.points().map_err(raise)?.collect::<Vec<_>>())?)
}
