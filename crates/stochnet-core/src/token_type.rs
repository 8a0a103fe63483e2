//! Tokens of the user's own Rust type, whose fields are the attributes.

use std::sync::Arc;

use crate::syntax::quote;
use crate::{Closure, Expr, Model, Place, Transition};

/// A field of a [`Token`].
pub trait Attribute {
    /// It as a number.
    fn to_number(&self) -> f64;
    /// The inverse of [`Self::to_number`].
    fn from_number(number: f64) -> Self;
}

macro_rules! numeric_attribute {
    ($($number:ty),*) => {$(
        impl Attribute for $number {
            fn to_number(&self) -> f64 {
                f64::from(*self)
            }

            fn from_number(number: f64) -> Self {
                number as Self
            }
        }
    )*};
}
numeric_attribute!(f64, f32, u8, u16, u32, i32);

impl Attribute for bool {
    fn to_number(&self) -> f64 {
        f64::from(*self)
    }

    fn from_number(number: f64) -> Self {
        number != 0.0
    }
}

/// A type whose values can be tokens. [`token!`](crate::token) implements it for a struct.
///
/// ```
/// use stochnet_core::{Delay, Expr, Model, Place, Transition, token};
///
/// #[derive(Default)]
/// struct Job { size: f64, urgent: bool }
/// token!(Job { size, urgent });
///
/// let effort = Expr::of_token("Queue", |job: Job| if job.urgent { job.size / 2.0 } else { job.size });
/// let net = Model::new("Jobs")
///     .token_type::<Job>()
///     .place_with(Place::holding("Queue", &[Job { size: 3.0, urgent: true }]))
///     .transition(Transition::delayed("serve", "Queue ->", Delay::deterministic(effort)))
///     .build()?;
/// # Ok::<(), stochnet_core::Error>(())
/// ```
pub trait Token: Default + 'static {
    /// The names of its attributes.
    const ATTRIBUTES: &[&str];

    /// The attribute at this position in [`Self::ATTRIBUTES`].
    fn attribute(&self, position: usize) -> f64;

    /// The token whose attribute at each position is given.
    fn from_attributes(attribute: &dyn Fn(usize) -> f64) -> Self;
}

/// Implements [`Token`] for a struct, given all its fields: `token!(Job { size, urgent });`.
#[macro_export]
macro_rules! token {
    ($kind:ident { $($field:ident),+ $(,)? }) => {
        impl $crate::Token for $kind {
            const ATTRIBUTES: &[&str] = &[$(stringify!($field)),+];

            fn attribute(&self, position: usize) -> f64 {
                [$($crate::Attribute::to_number(&self.$field)),+][position]
            }

            fn from_attributes(attribute: &dyn Fn(usize) -> f64) -> Self {
                let mut positions = 0..;
                Self { $($field: $crate::Attribute::from_number(attribute(positions.next().unwrap_or(0)))),+ }
            }
        }
    };
}

fn attributes_of<T: Token>(token: &T) -> impl Iterator<Item = (String, Expr)> {
    T::ATTRIBUTES
        .iter()
        .enumerate()
        .map(|(position, &name)| (name.to_owned(), token.attribute(position).into()))
}

fn qualified<T: Token>(place: &str) -> Vec<String> {
    T::ATTRIBUTES.iter().map(|name| format!("{place}.{}", quote(name))).collect()
}

impl Model {
    /// Declares the attributes of `T`, with the defaults of `T::default()`.
    pub fn token_type<T: Token>(mut self) -> Self {
        self.attributes.extend(attributes_of(&T::default()));
        self
    }
}

impl Place {
    /// A place that starts with these tokens, the first having arrived first.
    pub fn holding<T: Token>(name: impl Into<String>, tokens: &[T]) -> Self {
        Self {
            coloured: tokens.iter().map(|token| attributes_of(token).collect()).collect(),
            ..Self::new(name, 0)
        }
    }
}

impl Expr {
    /// A function of the token that the transition would take from `place`, which is written as in arcs.
    pub fn of_token<T: Token>(
        place: &str,
        function: impl Fn(T) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::Closure(
            Closure::new(move |attribute| function(T::from_attributes(attribute))),
            qualified::<T>(place),
        )
    }
}

impl Transition {
    /// Makes the tokens put on `to` a function of the one taken from `from` and of the time.
    pub fn map_token<T: Token>(
        mut self,
        from: &str,
        to: &str,
        function: impl Fn(T, f64) -> T + Send + Sync + 'static,
    ) -> Self {
        let (function, mut arguments) = (Arc::new(function), qualified::<T>(from));
        arguments.push("time".to_owned());
        for (position, target) in qualified::<T>(to).into_iter().enumerate() {
            let function = function.clone();
            let closure = Closure::new(move |value| {
                function(T::from_attributes(value), value(T::ATTRIBUTES.len())).attribute(position)
            });
            self = self.set(target, Expr::Closure(closure, arguments.clone()));
        }
        self
    }
}
