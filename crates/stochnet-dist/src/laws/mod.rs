//! The built-in distributions. They register with typetag exactly as plugins do.

use std::fmt::Display;

use rand::{Rng, RngExt};

use crate::{Error, ErrorKind, require};

/// Finishes a `#[serde(remote = "Self")]` derive so that `prepare` fills in the skipped fields.
/// `prepare` runs before validation, so it must accept any numbers.
macro_rules! prepared {
    ($($law:ident),*) => {$(
        impl serde::Serialize for $law {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $law::serialize(self, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $law {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                let mut law = $law::deserialize(source)?;
                law.prepare();
                Ok(law)
            }
        }
    )*};
}

mod closed_form;
mod elementary;
mod empirical;
mod gamma;
mod lifetime;
mod mixture;
mod modified;
mod normal;
mod phase_type;
mod piecewise;

/// Checks that the fields given, all positive but `mu`, are exactly one of the `forms`.
fn one_form(fields: &[(&str, Option<f64>)], forms: &[[&str; 2]]) -> Result<(), Error> {
    let given = || fields.iter().filter_map(|&(name, value)| Some((name, value?)));
    let Some(form) = forms.iter().find(|form| given().all(|(name, _)| form.contains(&name))) else {
        let names: Vec<_> = given().map(|(name, _)| name).collect();
        let message = format!("`{}` cannot be given together", names.join("`, `"));
        let error = Error::new(ErrorKind::Shape, message).within(names[names.len() - 1]);
        return Err(error.with_help(list_forms(forms)));
    };
    if let Some(name) = form.iter().find(|&&name| given().all(|(other, _)| other != name)) {
        let error = Error::new(ErrorKind::MissingField, format!("missing field `{name}`"));
        return Err(error.within(name).with_help(list_forms(forms)));
    }
    given().try_for_each(|(name, value)| match name {
        "mu" => require::finite(name, value),
        _ => require::positive(name, value),
    })
}

fn list_forms(forms: &[[&str; 2]]) -> String {
    let forms: Vec<_> = forms.iter().map(|[a, b]| format!("`{a}` and `{b}`")).collect();
    format!("give {}", forms.join(", or "))
}

/// Checks that the parameters computed from `field` neither overflowed nor vanished.
fn representable(derived: [f64; 2], field: &str, value: Option<f64>) -> Result<(), Error> {
    let holds = derived.iter().all(|x| *x > 0.0 && x.is_finite());
    require::that(holds, field, value.unwrap_or(f64::NAN), "less extreme")
}

/// Checks that `other` has some items, and `field` as many.
fn same_length(field: &str, length: usize, other: &str, expected: usize) -> Result<(), Error> {
    if expected == 0 {
        Err(Error::new(ErrorKind::Shape, format!("`{other}` is empty")).within(other))
    } else if length != expected {
        let message = format!("`{field}` has length {length}, but `{other}` has length {expected}");
        Err(Error::new(ErrorKind::Shape, message).within(field))
    } else {
        Ok(())
    }
}

/// Checks each item of a list, given its position.
fn each(
    field: impl Display,
    items: &[f64],
    requirement: &str,
    holds: impl Fn(usize, f64) -> bool,
) -> Result<(), Error> {
    match (0..items.len()).find(|&i| !holds(i, items[i])) {
        Some(i) => Err(Error::invalid(&format!("{field}.{i}"), items[i], requirement)),
        None => Ok(()),
    }
}

/// Checks that a list can be normalised.
fn masses(field: &str, items: &[f64]) -> Result<(), Error> {
    each(field, items, "finite and not negative", |_, x| x >= 0.0 && x.is_finite())?;
    let total: f64 = items.iter().sum();
    require::that(total > 0.0 && total.is_finite(), field, total, "positive and finite in total")
}

/// The cumulative hazard from whichever tail is smaller, and so has all its digits.
fn from_tails(cdf: f64, from_survival: impl FnOnce() -> f64) -> f64 {
    if cdf < 0.5 { -(-cdf).ln_1p() } else { from_survival() }
}

/// Draws a position in proportion to its weight.
fn choose(weights: impl Iterator<Item = f64> + Clone, rng: &mut dyn Rng) -> usize {
    let mut rest = rng.random::<f64>() * weights.clone().sum::<f64>();
    let mut chosen = 0;
    for (i, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        (chosen, rest) = (i, rest - weight);
        if rest < 0.0 {
            break;
        }
    }
    chosen
}

/// Sorts atoms, and joins those at the same time.
fn merge_atoms(mut atoms: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    let runs = atoms.chunk_by(|a, b| a.0 == b.0);
    runs.map(|run| (run[0].0, run.iter().map(|(_, mass)| mass).sum())).collect()
}
