//! A net as it was written, and the builder that writes one. Nothing here is checked yet.

use std::sync::Arc;

use crate::source::{Location, Section, Source};
use crate::{Assigned, Delay, Error, Expr, Memory, Net, Result, Set, Take};

/// A net as it was written. [`Model::build`] checks it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Model {
    /// A title.
    pub name: Option<String>,
    /// What it models.
    pub description: Option<String>,
    /// Named constants, which may use each other in any order.
    pub parameters: Vec<Parameter>,
    /// The sets that families range over.
    pub sets: Vec<Set>,
    /// Every attribute that a token can have, with its default.
    pub attributes: Vec<(String, Expr)>,
    /// The places, in the order of the output.
    pub places: Vec<Place>,
    /// The transitions, in the order of the output.
    pub transitions: Vec<Transition>,
    /// What to report beside places and throughputs.
    pub measures: Vec<Measure>,
    /// What a reader of another tool's file had to assume or leave out.
    pub warnings: Vec<String>,
    /// The file that the model came from.
    pub source: Option<Arc<Source>>,
}

impl Model {
    /// An empty model with a title.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }

    /// Says what it models.
    pub fn description(mut self, text: impl Into<String>) -> Self {
        self.description = Some(text.into());
        self
    }

    /// Declares a parameter.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<Expr>) -> Self {
        self.parameters.push(Parameter::new(name, Some(value.into())));
        self
    }

    /// Declares a set for families to range over.
    pub fn with_set(mut self, set: Set) -> Self {
        self.sets.push(set);
        self
    }

    /// Declares an attribute of tokens.
    pub fn attribute(mut self, name: impl Into<String>, default: impl Into<Expr>) -> Self {
        self.attributes.push((name.into(), default.into()));
        self
    }

    /// Declares a place and its initial tokens.
    pub fn place(self, name: impl Into<String>, tokens: impl Into<Expr>) -> Self {
        self.place_with(Place::new(name, tokens))
    }

    /// Declares a place that has more to it than its tokens.
    pub fn place_with(mut self, place: Place) -> Self {
        self.places.push(place);
        self
    }

    /// Declares a transition.
    pub fn transition(mut self, transition: Transition) -> Self {
        self.transitions.push(transition);
        self
    }

    /// Declares a measure: an expression of the marking, or one over `mean(..)` and `throughput(..)`.
    pub fn measure(mut self, name: impl Into<String>, value: impl Into<Expr>) -> Self {
        self.measures.push(Measure::new(name, value));
        self
    }

    /// Declares a measure that is averaged over the firings of a transition.
    pub fn measure_at(
        mut self,
        name: impl Into<String>,
        transition: impl Into<String>,
        value: impl Into<Expr>,
    ) -> Self {
        self.measures.push(Measure { at: Some(transition.into()), ..Measure::new(name, value) });
        self
    }

    /// Gives a declared parameter another value.
    pub fn set(&mut self, name: &str, value: impl Into<Expr>) -> Result<()> {
        let Some(parameter) = self.parameters.iter_mut().find(|p| p.name == name) else {
            return Err(Error::unknown(
                "parameter",
                name,
                self.parameters.iter().map(|p| p.name.as_str()),
            ));
        };
        parameter.value = Some(value.into());
        self.forget(Section::Parameter, name);
        Ok(())
    }

    /// Adds a measure, or replaces the one of that name.
    pub fn set_measure(&mut self, name: &str, value: impl Into<Expr>) {
        let measure = Measure::new(name, value);
        match self.measures.iter_mut().find(|m| m.name == name) {
            Some(old) => *old = measure,
            None => self.measures.push(measure),
        }
        self.forget(Section::Measure, name);
    }

    /// An error in a replaced value must not point at the line that it replaced.
    fn forget(&mut self, section: Section, name: &str) {
        if let Some(source) = &mut self.source {
            Arc::make_mut(source).forget(&Location::new(section, name));
        }
    }

    /// Checks the model and resolves its names.
    pub fn build(&self) -> Result<Net> {
        crate::compile::compile(self)
    }
}

/// A named constant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its value, or `None` if [`Model::set`] must supply one.
    pub value: Option<Expr>,
}

impl Parameter {
    /// A parameter with or without a value.
    pub fn new(name: impl Into<String>, value: Option<Expr>) -> Self {
        Self { name: name.into(), value }
    }
}

/// A place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Its name.
    pub name: String,
    /// Its initial tokens.
    pub tokens: Expr,
    /// The most it may hold. A transition whose firing would leave more is disabled.
    pub capacity: Option<Expr>,
    /// For a family, the loop over its members, such as `"(i, j) in contacts"`.
    pub over: Option<String>,
    /// Initial tokens, each with the attributes in which it differs from the defaults. They come before `tokens`.
    pub coloured: Vec<Vec<(String, Expr)>>,
    /// Which of its tokens a transition takes. [`Self::take()`] sets it, and also states it.
    pub take: Take,
    /// Whether the default of `take` was asked for.
    pub(crate) states_first: bool,
    /// Where it is drawn, with y downwards.
    pub position: Option<[f64; 2]>,
}

impl Place {
    /// A place without a capacity.
    pub fn new(name: impl Into<String>, tokens: impl Into<Expr>) -> Self {
        Self {
            name: name.into(),
            tokens: tokens.into(),
            capacity: None,
            over: None,
            coloured: Vec::new(),
            take: Take::First,
            states_first: false,
            position: None,
        }
    }

    /// Makes it a family, with a member for each round of a loop such as `"i in people"`.
    pub fn over(mut self, rounds: impl Into<String>) -> Self {
        self.over = Some(rounds.into());
        self
    }

    /// Adds an initial token with these attributes, and the defaults of the others.
    pub fn token<'a>(
        mut self,
        attributes: impl IntoIterator<Item = (&'a str, impl Into<Expr>)>,
    ) -> Self {
        self.coloured.push(
            attributes.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect(),
        );
        self
    }

    /// States which of its tokens a transition takes. Each token then carries its own clocks.
    pub fn take(mut self, take: Take) -> Self {
        self.take = take;
        self.states_first = take == Take::First;
        self
    }

    /// Which of its tokens a transition takes, if the model says.
    pub fn stated_take(&self) -> Option<Take> {
        (self.states_first || self.take != Take::First).then_some(self.take)
    }

    /// Sets the most it may hold.
    pub fn capacity(mut self, capacity: impl Into<Expr>) -> Self {
        self.capacity = Some(capacity.into());
        self
    }
}

/// When an enabled transition fires.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Timing {
    /// After an exponential delay, with this rate for each busy server.
    Rate(Expr),
    /// After an exponential delay, with this rate for each way of choosing its input tokens.
    MassAction(Expr),
    /// In zero time, before any timed transition.
    Immediate,
    /// After a delay drawn from a distribution, with a clock for each busy server.
    Delay(Delay),
    /// In discrete time, with this probability in each step given that no other transition fires.
    Probability(Expr),
}

/// How many firings of a transition can be under way at once.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Servers {
    /// This many, or the enabling degree if that is less.
    Count(Expr),
    /// As many as the enabling degree.
    Infinite,
}

impl<T: Into<Expr>> From<T> for Servers {
    fn from(count: T) -> Self {
        match count.into() {
            Expr::Text(text) if text == "infinite" => Self::Infinite,
            count => Self::Count(count),
        }
    }
}

/// A transition. A key that is `None` has its default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// Its name.
    pub name: String,
    /// What it takes and gives, such as `"2 A + B -> C"`.
    pub arcs: String,
    /// When it fires.
    pub timing: Timing,
    /// Places, each with the count from which it disables the transition.
    pub inhibitors: Vec<(String, Expr)>,
    /// A condition on the marking.
    pub guard: Option<Expr>,
    /// Whether it waits until every output place that is not also an input is empty.
    pub empty_outputs: bool,
    /// How many firings can be under way at once; 1 by default.
    pub servers: Option<Servers>,
    /// Among transitions due at the same instant the highest priority fires; 1 by default.
    pub priority: Option<Expr>,
    /// Its share among those of the same priority; 1 by default.
    pub weight: Option<Expr>,
    /// What its clocks keep while it is disabled.
    pub memory: Memory,
    /// For a family, the loop over its members, such as `"(i, j) in contacts"`.
    pub over: Option<String>,
    /// What it assigns to the tokens that it puts, by keys such as `"Queue.born"`.
    pub set: Vec<(String, Assigned)>,
    /// Whether a quasi-steady analysis holds it at equilibrium.
    pub fast: bool,
    /// Where it is drawn, with y downwards.
    pub position: Option<[f64; 2]>,
}

impl Transition {
    /// A transition with any timing.
    pub fn new(name: impl Into<String>, arcs: impl Into<String>, timing: Timing) -> Self {
        Self {
            name: name.into(),
            arcs: arcs.into(),
            timing,
            inhibitors: Vec::new(),
            guard: None,
            empty_outputs: false,
            servers: None,
            priority: None,
            weight: None,
            memory: Memory::Enabling,
            over: None,
            set: Vec::new(),
            fast: false,
            position: None,
        }
    }

    /// A transition with [`Timing::Rate`].
    pub fn exponential(
        name: impl Into<String>,
        arcs: impl Into<String>,
        rate: impl Into<Expr>,
    ) -> Self {
        Self::new(name, arcs, Timing::Rate(rate.into()))
    }

    /// A transition with [`Timing::MassAction`].
    pub fn mass_action(
        name: impl Into<String>,
        arcs: impl Into<String>,
        constant: impl Into<Expr>,
    ) -> Self {
        Self::new(name, arcs, Timing::MassAction(constant.into()))
    }

    /// A transition with [`Timing::Immediate`].
    pub fn immediate(name: impl Into<String>, arcs: impl Into<String>) -> Self {
        Self::new(name, arcs, Timing::Immediate)
    }

    /// A transition with [`Timing::Delay`].
    pub fn delayed(name: impl Into<String>, arcs: impl Into<String>, delay: Delay) -> Self {
        Self::new(name, arcs, Timing::Delay(delay))
    }

    /// A transition with [`Timing::Probability`].
    pub fn discrete(
        name: impl Into<String>,
        arcs: impl Into<String>,
        probability: impl Into<Expr>,
    ) -> Self {
        Self::new(name, arcs, Timing::Probability(probability.into()))
    }

    /// Sets what its clocks keep while it is disabled.
    pub fn memory(mut self, memory: Memory) -> Self {
        self.memory = memory;
        self
    }

    /// Makes it a family, with a member for each round of a loop such as `"i in people"`.
    pub fn over(mut self, rounds: impl Into<String>) -> Self {
        self.over = Some(rounds.into());
        self
    }

    /// Assigns a value or a draw to an attribute of the tokens that it puts, such as `"Queue.born"`.
    pub fn set(mut self, attribute: impl Into<String>, value: impl Into<Assigned>) -> Self {
        self.set.push((attribute.into(), value.into()));
        self
    }

    /// Marks it as reaching equilibrium much sooner than the rest.
    pub fn fast(mut self) -> Self {
        self.fast = true;
        self
    }

    /// Disables it while `place` holds `threshold` tokens or more.
    pub fn inhibitor(mut self, place: impl Into<String>, threshold: impl Into<Expr>) -> Self {
        self.inhibitors.push((place.into(), threshold.into()));
        self
    }

    /// Enables it only while `condition` holds.
    pub fn guard(mut self, condition: impl Into<Expr>) -> Self {
        self.guard = Some(condition.into());
        self
    }

    /// Enables it only while every output place that is not also an input is empty.
    pub fn empty_outputs(mut self) -> Self {
        self.empty_outputs = true;
        self
    }

    /// Sets how many firings can be under way at once.
    pub fn servers(mut self, servers: impl Into<Servers>) -> Self {
        self.servers = Some(servers.into());
        self
    }

    /// Sets its priority among transitions due at the same instant.
    pub fn priority(mut self, priority: impl Into<Expr>) -> Self {
        self.priority = Some(priority.into());
        self
    }

    /// Sets its share among transitions of the same priority.
    pub fn weight(mut self, weight: impl Into<Expr>) -> Self {
        self.weight = Some(weight.into());
        self
    }
}

/// A quantity to report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// Its name.
    pub name: String,
    /// An expression of the marking, or one over `mean(..)` and `throughput(..)`.
    pub value: Expr,
    /// The transition over whose firings the value is averaged, if not over time.
    pub at: Option<String>,
}

impl Measure {
    /// A named expression.
    pub fn new(name: impl Into<String>, value: impl Into<Expr>) -> Self {
        Self { name: name.into(), value: value.into(), at: None }
    }
}
