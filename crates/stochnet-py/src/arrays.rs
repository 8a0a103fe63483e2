//! The questions whose answers are arrays: raw trajectories, and the Markov chain.

use std::collections::HashMap;
use std::ops::ControlFlow;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::ask::Settings;
use crate::model::Model;
use crate::watch::watch;

#[derive(Default)]
struct Rows {
    run: Vec<i64>,
    time: Vec<f64>,
    tokens: Vec<i64>,
    /// For each firing its row, the number of its transition's name, and its count.
    firings: Vec<i64>,
    names: Vec<String>,
}

#[pyfunction]
pub(crate) fn simulate<'py>(
    py: Python<'py>,
    model: &Model,
    settings: Settings,
    tick: Option<Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (mut rows, mut numbers) = (Rows::default(), HashMap::new());
    let (net, simulated) = watch(py, tick.as_ref(), Some(1), |monitor| {
        let (net, options) = (model.net()?, settings.options(monitor)?);
        let until = settings.until.unwrap_or(f64::NAN);
        let simulated = stochnet::simulate(net, until, settings.every, &options, |row| {
            for &(transition, count) in row.fired {
                // Only those that fire are named, since there may be millions.
                let name = *numbers.entry(transition).or_insert_with(|| {
                    rows.names.push(net.transition(transition).name());
                    rows.names.len() as i64 - 1
                });
                rows.firings.extend([rows.run.len() as i64, name, count as i64]);
            }
            rows.run.push(row.run as i64);
            rows.time.push(row.time);
            rows.tokens.extend(row.places.iter().map(|&tokens| tokens as i64));
            ControlFlow::Continue(())
        })?;
        Ok((net, simulated))
    })?;
    let answer = PyDict::new(py);
    let places: Vec<&str> = net.place_groups().iter().map(|group| group.name()).collect();
    answer.set_item("places", places)?;
    answer.set_item("discrete", net.is_discrete())?;
    answer.set_item("seed", simulated.seed)?;
    answer.set_item("notes", simulated.notes)?;
    answer.set_item("names", rows.names)?;
    answer.set_item("run", rows.run.into_pyarray(py))?;
    answer.set_item("time", rows.time.into_pyarray(py))?;
    answer.set_item("tokens", rows.tokens.into_pyarray(py))?;
    answer.set_item("firings", rows.firings.into_pyarray(py))?;
    Ok(answer)
}

#[pyfunction]
pub(crate) fn chain<'py>(
    py: Python<'py>,
    model: &Model,
    settings: Settings,
    tick: Option<Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (places, generator, markings, initial) =
        watch(py, tick.as_ref(), settings.threads, |monitor| {
            let net = model.net()?;
            stochnet::explore(net, &settings.options(monitor)?, |space| {
                let places: Vec<_> = (0..net.place_count()).map(|p| net.place_name(p)).collect();
                let counts = |state| space.marking(state).into_iter().take(places.len());
                let markings: Vec<_> =
                    (0..space.len()).flat_map(counts).map(|n| n as i64).collect();
                (places, space.chain().to_generator(), markings, space.initial().to_vec())
            })
        })?;
    let (starts, columns, rates) = generator.into_raw_storage();
    let matrix = (rates.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py));
    let answer = PyDict::new(py);
    answer.set_item("places", places)?;
    answer.set_item("generator", matrix)?;
    answer.set_item("markings", markings.into_pyarray(py))?;
    answer.set_item("initial", initial)?;
    Ok(answer)
}
