//! A delay as written: the name of a distribution and its fields.

use std::sync::Arc;

use toml::Value;

use crate::names::{POSITIVE_NORMAL, WHOLE_NORMAL, name_of, tag_of};
use crate::{Error, ErrorKind, FiringDistribution, deserialize::deserialize};

/// A distribution by name, with numbers of type `T`: values, expressions or [slots](crate::Slot).
#[derive(Clone, Debug, PartialEq)]
pub struct Spec<T> {
    /// The name of the distribution: the `type` of a model file.
    pub kind: String,
    /// Its fields, in written order.
    pub fields: Vec<(String, Field<T>)>,
}

/// The value of one field of a [`Spec`].
#[derive(Clone, Debug, PartialEq)]
pub enum Field<T> {
    /// A number.
    Number(T),
    /// A list of numbers, lists or delays.
    List(Vec<Field<T>>),
    /// A nested delay.
    Delay(Spec<T>),
}

impl<T> Spec<T> {
    /// The distribution of this name, with no fields yet.
    pub fn new(kind: impl Into<String>) -> Self {
        Self { kind: kind.into(), fields: Vec::new() }
    }

    /// Sets a field, replacing any of the same name.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Field<T>>) -> Self {
        let (name, value) = (name.into(), value.into());
        match self.fields.iter_mut().find(|(known, _)| *known == name) {
            Some((_, field)) => *field = value,
            None => self.fields.push((name, value)),
        }
        self
    }

    /// The same law for drawing values, which unlike delays may be negative: the built-in `normal`
    /// is no longer conditioned on being positive. Only `sample` may be called on what it builds.
    #[doc(hidden)]
    #[must_use]
    pub fn for_values(mut self) -> Self {
        match tag_of(&self.kind) {
            POSITIVE_NORMAL => self.kind = WHOLE_NORMAL.to_owned(),
            // These pass on their parts' draws. `truncated` has a `min` of 0 or more, and a
            // plugin expects delays.
            "mixture" | "shifted" => {
                let fields = self.fields.into_iter();
                self.fields = fields.map(|(name, field)| (name, field.for_values())).collect();
            }
            _ => {}
        }
        self
    }

    /// Converts each number, in order. `f` also gets its dotted path, such as `parts.0.scale`.
    pub fn try_map<U, E, F>(&self, f: &mut F) -> Result<Spec<U>, E>
    where
        F: FnMut(&str, &T) -> Result<U, E> + ?Sized,
    {
        self.map_under("", f)
    }

    fn map_under<U, E, F>(&self, prefix: &str, f: &mut F) -> Result<Spec<U>, E>
    where
        F: FnMut(&str, &T) -> Result<U, E> + ?Sized,
    {
        let fields = self
            .fields
            .iter()
            .map(|(name, field)| Ok((name.clone(), field.map_at(&format!("{prefix}{name}"), f)?)));
        Ok(Spec { kind: self.kind.clone(), fields: fields.collect::<Result<_, E>>()? })
    }

    pub(crate) fn map<U>(&self, mut f: impl FnMut(&str, &T) -> U) -> Spec<U> {
        let Ok(spec) = self.try_map(&mut |path, x| Ok::<_, std::convert::Infallible>(f(path, x)));
        spec
    }
}

impl<T> Field<T> {
    fn for_values(self) -> Self {
        match self {
            Self::Number(_) => self,
            Self::List(items) => Self::List(items.into_iter().map(Self::for_values).collect()),
            Self::Delay(spec) => Self::Delay(spec.for_values()),
        }
    }

    fn map_at<U, E, F>(&self, path: &str, f: &mut F) -> Result<Field<U>, E>
    where
        F: FnMut(&str, &T) -> Result<U, E> + ?Sized,
    {
        Ok(match self {
            Self::Number(x) => Field::Number(f(path, x)?),
            Self::List(items) => {
                let items = items.iter().enumerate();
                let items = items.map(|(i, item)| item.map_at(&format!("{path}.{i}"), f));
                Field::List(items.collect::<Result<_, E>>()?)
            }
            Self::Delay(spec) => Field::Delay(spec.map_under(&format!("{path}."), f)?),
        })
    }
}

impl Spec<f64> {
    /// The distribution, validated.
    pub fn build(&self) -> Result<Arc<dyn FiringDistribution>, Error> {
        let law = deserialize(self)?;
        validate(&*law)?;
        Ok(law.into())
    }

    /// Describes a distribution whose fields are numbers, booleans (0 or 1), lists and delays.
    pub fn of(law: &dyn FiringDistribution) -> Result<Self, Error> {
        let value =
            Value::try_from(law).map_err(|error| Error::new(ErrorKind::Shape, error.to_string()));
        value.and_then(spec_of).map_err(|error| error.in_law(name_of(law.typetag_name())))
    }
}

/// Validates, and names the distribution in the error.
pub(crate) fn validate(law: &dyn FiringDistribution) -> Result<(), Error> {
    law.validate().map_err(|error| error.in_law(name_of(law.typetag_name())))
}

fn spec_of(value: Value) -> Result<Spec<f64>, Error> {
    let Some(kind) = value.get("type").and_then(Value::as_str) else {
        let message =
            format!("fields hold numbers, lists and delays, but one is a {}", value.type_str());
        return Err(Error::new(ErrorKind::Shape, message));
    };
    let mut spec = Spec::new(name_of(kind));
    for (name, value) in value.as_table().into_iter().flatten().filter(|(name, _)| *name != "type")
    {
        let field = field_of(value.clone()).map_err(|error| error.within(name))?;
        spec.fields.push((name.clone(), field));
    }
    Ok(spec)
}

fn field_of(value: Value) -> Result<Field<f64>, Error> {
    Ok(match value {
        Value::Float(x) => Field::Number(x),
        Value::Integer(n) => Field::Number(n as f64),
        Value::Boolean(b) => Field::Number(b.into()),
        Value::Array(items) => {
            Field::List(items.into_iter().map(field_of).collect::<Result<_, _>>()?)
        }
        other => Field::Delay(spec_of(other)?),
    })
}

impl From<f64> for Field<f64> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<T> From<Spec<T>> for Field<T> {
    fn from(spec: Spec<T>) -> Self {
        Self::Delay(spec)
    }
}

impl<T, I: Into<Field<T>>> From<Vec<I>> for Field<T> {
    fn from(items: Vec<I>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<T, I: Into<Field<T>>, const N: usize> From<[I; N]> for Field<T> {
    fn from(items: [I; N]) -> Self {
        Vec::from(items).into()
    }
}
