//! The built-in distributions. They register with typetag exactly as plugins do.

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

mod elementary;
mod lifetime;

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
