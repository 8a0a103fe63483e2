//! Distributions whose parameters change while a net runs.

use std::{collections::HashMap, sync::Arc};

use crate::{
    Error, ErrorKind, FiringDistribution, Parameters, Spec,
    deserialize::{deserialize, for_each_nested},
    spec::validate,
};

/// How many sets of values an [`Instance`] remembers of a law that cannot change in place.
const CACHE_SIZE: usize = 4096;

/// Where a number of a [`Template`] comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    /// A constant.
    Fixed(f64),
    /// This position in the values given to [`Instance::with`].
    Variable(usize),
}

impl Slot {
    fn value(self, values: &[f64]) -> f64 {
        match self {
            Self::Fixed(x) => x,
            Self::Variable(i) => values[i],
        }
    }
}

/// A distribution of checked form, with some numbers left open. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Template(Arc<Plan>);

#[derive(Debug)]
struct Plan {
    spec: Spec<Slot>,
    variables: usize,
    /// The source of each number that `update` takes, if the law can change in place.
    order: Option<Vec<Slot>>,
}

impl Template {
    /// Checks the type and the names and forms of the fields. Values are checked on use.
    pub fn new(spec: Spec<Slot>) -> Result<Self, Error> {
        let mut slots = HashMap::new();
        let mut variables = 0;
        spec.map(|path, &slot| {
            if let Slot::Variable(i) = slot {
                variables = variables.max(i + 1);
            }
            slots.insert(path.to_owned(), slot);
        });
        let order = check_form(&stand_in(&spec))?.and_then(|law| update_order(law, slots));
        Ok(Self(Arc::new(Plan { spec, variables, order })))
    }

    /// The delay as it was given.
    pub fn spec(&self) -> &Spec<Slot> {
        &self.0.spec
    }

    /// Working space for one thread or one clock.
    pub fn instance(&self) -> Instance {
        let law = self.0.order.as_ref().and_then(|_| deserialize(&stand_in(&self.0.spec)).ok());
        Instance {
            plan: Arc::clone(&self.0),
            last: vec![0.0; self.0.variables],
            current: None,
            numbers: Vec::with_capacity(self.0.order.as_ref().map_or(0, Vec::len)),
            in_place: law.is_some(),
            laws: law.into_iter().collect(),
            positions: HashMap::new(),
            key: Vec::new(),
        }
    }
}

fn stand_in(spec: &Spec<Slot>) -> Spec<f64> {
    spec.map(|_, slot| match slot {
        Slot::Fixed(x) => *x,
        Slot::Variable(_) => 1.0,
    })
}

/// Every error but those of values; `None` if the values keep the law from being deserialised.
fn check_form(spec: &Spec<f64>) -> Result<Option<Box<dyn FiringDistribution>>, Error> {
    for_each_nested(spec, &mut |nested| check_form(nested).map(drop))?;
    let (law, verdict) = match deserialize(spec) {
        Ok(law) => {
            let verdict = validate(&*law);
            (Some(law), verdict)
        }
        Err(error) => (None, Err(error)),
    };
    match verdict {
        Err(error) if error.kind() != ErrorKind::Value => Err(error),
        _ => Ok(law),
    }
}

fn update_order(
    mut law: Box<dyn FiringDistribution>,
    mut slots: HashMap<String, Slot>,
) -> Option<Vec<Slot>> {
    let (mut order, mut numbers) = (Vec::new(), Vec::new());
    Spec::of(&*law).ok()?.map(|path, &x| {
        order.push(slots.remove(path).unwrap_or(Slot::Fixed(x)));
        numbers.push(x);
    });
    // A field that is read under one name and written under another has no known position.
    (slots.is_empty() && law.update(&mut Parameters(numbers.iter()))).then_some(order)
}

/// A [`Template`] with the memory to take on values quickly.
#[derive(Debug)]
pub struct Instance {
    plan: Arc<Plan>,
    last: Vec<f64>,
    /// The position in `laws` of the valid law for the `last` values.
    current: Option<usize>,
    /// One law if it changes in place, or else the cache.
    laws: Vec<Box<dyn FiringDistribution>>,
    in_place: bool,
    numbers: Vec<f64>,
    positions: HashMap<Vec<u64>, usize>,
    key: Vec<u64>,
}

impl Instance {
    /// The validated distribution with [`Slot::Variable`]`(i)` set to `values[i]`.
    ///
    /// Repeating the last values costs one comparison each. Built-in laws, and plugins that
    /// implement [`update`](FiringDistribution::update), change in place. Other plugins are
    /// deserialised once for each set of values, of which up to 4096 are remembered.
    #[inline]
    pub fn with(&mut self, values: &[f64]) -> Result<&dyn FiringDistribution, Error> {
        let Some(values) = values.get(..self.last.len()) else {
            let message = format!("expected {} values, but got {}", self.last.len(), values.len());
            return Err(Error::new(ErrorKind::Shape, message).in_law(&self.plan.spec.kind));
        };
        let position = match self.current {
            Some(position) if values == self.last => position,
            _ => self.change(values)?,
        };
        Ok(&*self.laws[position])
    }

    fn change(&mut self, values: &[f64]) -> Result<usize, Error> {
        self.current = None;
        let position = if self.in_place && self.update(values) {
            validate(&*self.laws[0])?;
            0
        } else {
            self.look_up(values)?
        };
        self.last.copy_from_slice(values);
        self.current = Some(position);
        Ok(position)
    }

    fn update(&mut self, values: &[f64]) -> bool {
        self.numbers.clear();
        self.numbers.extend(self.plan.order.iter().flatten().map(|slot| slot.value(values)));
        self.in_place = self.laws[0].update(&mut Parameters(self.numbers.iter()));
        self.in_place
    }

    fn look_up(&mut self, values: &[f64]) -> Result<usize, Error> {
        self.key.clear();
        self.key.extend(values.iter().map(|x| x.to_bits()));
        if let Some(&position) = self.positions.get(&self.key) {
            return Ok(position);
        }
        let law = deserialize(&self.plan.spec.map(|_, slot| slot.value(values)))?;
        validate(&*law)?;
        if self.laws.len() >= CACHE_SIZE {
            self.laws.clear();
            self.positions.clear();
        }
        self.positions.insert(self.key.clone(), self.laws.len());
        self.laws.push(law);
        Ok(self.laws.len() - 1)
    }
}
