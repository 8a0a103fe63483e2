//! One question repeated over a grid of parameter values.

use indexmap::IndexMap;
use serde::Serialize;

use crate::{Error, Memo, Model, Net, Options, Result};

/// Every answer is kept in memory, so a larger grid is a slip.
const MAX_POINTS: usize = 1_000_000;

/// Every combination of some parameters' values. The last parameter varies fastest.
///
/// A grid without parameters has one point: the model as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grid {
    axes: Vec<(String, Vec<f64>)>,
}

impl Grid {
    /// A grid without parameters.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a parameter and its values.
    pub fn axis(mut self, name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        self.axes.push((name.into(), values.into()));
        self
    }

    /// The parameters, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.axes.iter().map(|(name, _)| name.as_str())
    }

    /// Builds the net at each point, and shows it to `visit` with the point's values.
    ///
    /// An error ends the walk, and its advice names the point.
    pub fn for_each(
        &self,
        model: &Model,
        mut visit: impl FnMut(&IndexMap<String, f64>, &Net) -> Result<()>,
    ) -> Result<()> {
        let mut model = model.clone();
        for parameters in self.points()? {
            parameters.iter().try_for_each(|(name, &value)| model.set(name, value))?;
            let outcome = model.build().and_then(|net| visit(&parameters, &net));
            outcome.map_err(|error| at_point(error, &parameters))?;
        }
        Ok(())
    }

    /// The value of each parameter at each point, in order.
    ///
    /// # Errors
    /// If a parameter is named twice or has no values, or there are over a million points.
    pub fn points(&self) -> Result<impl ExactSizeIterator<Item = IndexMap<String, f64>>> {
        let count = self.count()?;
        Ok((0..count).map(move |index| {
            let mut stride = count;
            let value = |(name, values): &(String, Vec<f64>)| {
                stride /= values.len();
                (name.clone(), values[index / stride % values.len()])
            };
            self.axes.iter().map(value).collect()
        }))
    }

    fn count(&self) -> Result<usize> {
        let mut points = 1usize;
        for (index, (name, values)) in self.axes.iter().enumerate() {
            if self.names().take(index).any(|earlier| earlier == name) {
                return Err(Error::invalid(format!("`{name}` is swept twice"))
                    .with_help("list all its values at once, as in 1,2,10:50:10"));
            }
            if values.is_empty() {
                return Err(Error::invalid(format!("the sweep of `{name}` has no values")));
            }
            points = points.saturating_mul(values.len());
        }
        if points > MAX_POINTS {
            return Err(Error::invalid(format!("the sweep has more than {MAX_POINTS} points"))
                .with_help("take larger steps, or sweep fewer parameters"));
        }
        Ok(points)
    }
}

fn at_point(error: Error, parameters: &IndexMap<String, f64>) -> Error {
    if parameters.is_empty() {
        return error;
    }
    let advice = error.help().map(|help| format!("{help}\n")).unwrap_or_default();
    error.with_help(format!("{advice}the sweep stopped at {}", describe(parameters)))
}

/// A point for a message, such as `n=2, rate=0.5`.
pub(crate) fn describe(parameters: &IndexMap<String, f64>) -> String {
    let values = parameters.iter().map(|(name, value)| format!("{name}={value}"));
    values.collect::<Vec<_>>().join(", ")
}

/// The answers over a [`Grid`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep<A> {
    /// One for each point, in the grid's order.
    #[serde(rename = "sweep")]
    pub points: Vec<Point<A>>,
}

/// From each point's parameters and its answer, wherever that was found.
impl<A> FromIterator<(IndexMap<String, f64>, A)> for Sweep<A> {
    fn from_iter<I: IntoIterator<Item = (IndexMap<String, f64>, A)>>(points: I) -> Self {
        let point = |(parameters, answer)| Point { parameters, answer };
        Self { points: points.into_iter().map(point).collect() }
    }
}

/// The answer at one point of a [`Grid`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Point<A> {
    /// The value of each swept parameter.
    pub parameters: IndexMap<String, f64>,
    /// The answer there.
    #[serde(flatten)]
    pub answer: A,
}

/// Asks `question`, such as `stochnet::steady`, at every point of `grid`.
///
/// All points share one seed, so that this seed reproduces the whole sweep. Where only rates
/// change, exact answers share one state space too. The default method is chosen at each point.
pub fn sweep<A>(
    model: &Model,
    grid: &Grid,
    options: &Options,
    mut question: impl FnMut(&Net, &Options) -> Result<A>,
) -> Result<Sweep<A>> {
    let options = options.clone().default_seed(options.seed_or_random()).memo(Memo::new());
    let total = grid.count()? as u64;
    let mut points = Vec::new();
    grid.for_each(model, |parameters, net| {
        options.monitor.report("sweeping", points.len() as u64, Some(total))?;
        points.push(Point { parameters: parameters.clone(), answer: question(net, &options)? });
        Ok(())
    })?;
    Ok(Sweep { points })
}
