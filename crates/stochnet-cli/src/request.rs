//! From the arguments to what the library takes: a model, a grid and options.

use std::cell::{Cell, RefCell};

use stochnet::values::parse_values;
use stochnet::{Error, Grid, Method, Model, Net, Options, Question, Result};

use crate::args::{Common, ModelFile};
use crate::report::Reporter;
use crate::warned::Warned;
use crate::{console, progress};

/// A question's arguments, read and resolved.
pub(crate) struct Request<'a> {
    pub model: Model,
    pub grid: Grid,
    pub options: Options,
    /// The condition of `passage`, which may name measures.
    pub target: Option<&'a str>,
    /// `None` for a command that runs no engine.
    question: Option<Question>,
    args: &'a Common,
    /// The warnings of the nets so far, each once.
    warnings: RefCell<Vec<String>>,
    /// Simulation if any point was simulated, and else the method of the last answer.
    answered_by: Cell<Option<Method>>,
}

impl<'a> Request<'a> {
    pub(crate) fn new(question: Option<Question>, args: &'a Common) -> Result<Self> {
        let (model, grid, options) = (model(args)?, grid(args)?, options(args));
        Ok(Self {
            model,
            grid,
            options,
            target: None,
            question,
            args,
            warnings: RefCell::default(),
            answered_by: Cell::default(),
        })
    }

    pub(crate) fn is_sweep(&self) -> bool {
        !self.args.sweep.is_empty()
    }

    /// Puts on the page all that is known before the answer.
    pub(crate) fn introduce(&self, report: &mut Reporter) {
        let file = || self.args.input.model.display().to_string();
        let name = self.model.name.clone().unwrap_or_else(file);
        report.begin(format!("{name}: {}", self.question.map_or("check", Question::name)));
        report.add(|mut page| {
            let mut model = self.model.clone();
            if let Some(first) = self.grid.points().ok().and_then(|mut points| points.next()) {
                // An unknown name is reported by the sweep.
                first.iter().for_each(|(name, &value)| drop(model.set(name, value)));
            }
            if self.is_sweep() {
                let about = model.description.take().map(|text| text + " ").unwrap_or_default();
                model.description = Some(about + "It is shown at the first point of the sweep.");
            }
            page = page.model(&model);
            if self.question == Some(Question::States)
                && let Ok(net) = model.build()
            {
                page = page.states(&net);
            }
            page
        });
    }

    /// Warns of the model's own faults before the work begins, so that an error follows them too.
    pub(crate) fn warn(&self, net: &Net) {
        let mut known = self.warnings.borrow_mut();
        for warning in net.warnings() {
            console::warning(warning);
            if !known.contains(warning) {
                known.push(warning.clone());
            }
        }
        // A method that does not apply is reported by the question itself.
        let Ok(method) = self.question.map(|q| q.method(&self.options)).transpose() else {
            return;
        };
        if net.is_discrete() && self.args.sampler.is_some() && method == Some(Method::Simulate) {
            console::warning(
                "--sampler has no effect in discrete time, where whole steps are drawn",
            );
        }
        if !self.leaves_method_open() {
            self.warn_unused(method);
        }
    }

    /// `answer` without the notes that [`Self::warn`] has shown already.
    pub(crate) fn warned<'w, A>(&self, answer: &'w A) -> Warned<'w, A> {
        Warned { answer, warnings: self.warnings.borrow().clone() }
    }

    /// Remembers which method answered, at one point if this is a sweep.
    pub(crate) fn answered_by(&self, method: Method) {
        if self.answered_by.get() != Some(Method::Simulate) {
            self.answered_by.set(Some(method));
        }
    }

    /// Warns of unused options, where only the answers could tell which they are.
    pub(crate) fn warn_after_answer(&self) {
        if self.leaves_method_open() {
            self.warn_unused(self.answered_by.get());
        }
    }

    fn leaves_method_open(&self) -> bool {
        let has_choice = self.question.is_some_and(Question::has_two_engines);
        has_choice && self.options.method.is_none() && !self.options.quasi_steady
    }

    fn target_names_added_measure(&self) -> bool {
        let mut words = self.target.unwrap_or("").split(|c: char| !c.is_alphanumeric() && c != '_');
        words.any(|word| self.args.measure.iter().any(|(name, _)| name == word))
    }

    /// Warns of the options that `method` does not read.
    fn warn_unused(&self, method: Option<Method>) {
        let args = self.args;
        let (exact, simulated) = (method == Some(Method::Exact), method == Some(Method::Simulate));
        let averages = matches!(self.question, Some(Question::Steady | Question::Transient));
        // The limit on markings takes part in the choice, whichever way that goes.
        let attempted = exact || self.leaves_method_open();
        let fluid = method == Some(Method::Ode);
        let race = self.question == Some(Question::Race);
        let estimates = averages || self.question == Some(Question::Passage);
        let reads_measures = averages || method.is_none() || self.target_names_added_measure();
        // Each option, whether it was given, and whether it is used.
        let options = [
            ("--method", args.method.is_some(), method.is_some()),
            ("--threads", args.threads.is_some(), method.is_some() && !race),
            ("--measure", !args.measure.is_empty(), reads_measures),
            ("--distribution", args.distribution.is_some(), averages),
            ("--tolerance", args.tolerance.is_some(), fluid || exact && (estimates || race)),
            ("--quasi-steady", args.quasi_steady, method.is_some()),
            ("--max-states", args.max_states.is_some(), attempted && !race),
            ("--runs", args.runs.is_some(), simulated),
            ("--precision", args.precision.is_some(), simulated && estimates),
            ("--seed", args.seed.is_some(), simulated),
            ("--sampler", args.sampler.is_some(), simulated && !args.quasi_steady),
            ("--max-firings", args.max_firings.is_some(), simulated),
            ("--until", self.options.until.is_some(), simulated),
        ];
        let command = self.question.map_or("check", Question::name);
        let by = method.filter(|_| estimates).map(|method| format!(" with the {method} method"));
        let by = by.unwrap_or_default();
        for (option, ..) in options.into_iter().filter(|&(_, given, used)| given && !used) {
            console::warning(&format!("{option} has no effect on `{command}`{by}"));
        }
    }
}

/// The model, with the values of `--set`.
pub(crate) fn read(args: &ModelFile) -> Result<Model> {
    let mut model = match args.model.to_str().and_then(|path| path.strip_prefix("example:")) {
        Some(name) => {
            if args.net.is_some() {
                console::warning("--net has no effect on an example, which holds one net");
            }
            stochnet_models::get(name)?.model()?
        }
        None => match &args.net {
            Some(net) => stochnet::io::Reader::new().net(net).read(&args.model)?,
            None => stochnet::load(&args.model).map_err(|error| hint(error, &args.model))?,
        },
    };
    for (name, value) in &args.set {
        model.set(name, value.as_str())?;
    }
    Ok(model)
}

/// Points from a name that is no file to what was probably meant.
fn hint(error: Error, path: &std::path::Path) -> Error {
    let (file, name) = (path.with_extension("toml"), path.display().to_string());
    match path.exists() {
        false if file.is_file() => error.with_help(format!("did you mean {}?", file.display())),
        false if stochnet_models::get(&name).is_ok() => {
            error.with_help(format!("did you mean example:{name}?"))
        }
        _ => error,
    }
}

fn model(args: &Common) -> Result<Model> {
    let mut model = read(&args.input)?;
    for (name, value) in &args.measure {
        model.set_measure(name, value.as_str());
    }
    Ok(model)
}

fn grid(args: &Common) -> Result<Grid> {
    args.sweep.iter().try_fold(Grid::new(), |grid, (name, values)| {
        if args.input.set.iter().any(|(set, _)| set == name) {
            return Err(Error::invalid(format!("`{name}` is given both by --set and by --sweep"))
                .with_help("leave one of them out"));
        }
        Ok(grid.axis(name, parse_values(values)?))
    })
}

fn options(args: &Common) -> Options {
    let mut options = Options::new().monitor(progress::monitor());
    options.method = args.method;
    options.quasi_steady = args.quasi_steady;
    options.distribution = args.distribution.clone().map(Into::into);
    options.threads = args.threads;
    options.tolerance = args.tolerance.unwrap_or(options.tolerance);
    options.max_states = args.max_states;
    options.runs = args.runs;
    options.precision = args.precision;
    options.seed = args.seed;
    if let Some(sampler) = args.sampler {
        options = options.sampler(sampler);
    }
    options.max_firings = args.max_firings.unwrap_or(options.max_firings);
    options
}
