//! A model as a short text that changes when the model does, and not otherwise.

mod behaviour;
mod declarations;
mod invariants;
mod rounding;
mod section;

use stochnet::{Model, Result};

/// A short text that describes `model`, for a snapshot test.
///
/// It holds the declarations, the invariants, the state counts, the measures to four digits and
/// the start of a seeded run. Any change to a declaration changes it. Threads, comments, the
/// description and positions do not. The body of a Rust closure shows only through its effects.
///
/// Work is limited by counts of markings and firings, never by the clock. Measures that cannot
/// be solved within the limits are simulated, and the text says what was out of reach.
///
/// A new release may change the layout or the seeded runs, so commit your `Cargo.lock`.
///
/// # Errors
///
/// If the model does not build, or is found to be at fault, as by a negative rate.
///
/// ```
/// let model = stochnet_models::get("repair")?.model()?;
/// assert!(stochnet_models::snapshot(&model)?.contains("Up + Down = 2"));
/// # Ok::<(), stochnet::Error>(())
/// ```
pub fn snapshot(model: &Model) -> Result<String> {
    let net = model.build()?;
    let structure = stochnet::structure::Structure::of(&net)?;
    let mut text = model.name.as_ref().map(|name| format!("{name}\n")).unwrap_or_default();
    text += &format!(
        "{}; places {}, transitions {}, arcs {}\n",
        structure.class, structure.places, structure.transitions, structure.arcs
    );
    let sections = declarations::sections(model)
        .into_iter()
        .chain(invariants::sections(&structure))
        .chain(behaviour::sections(&net)?);
    text.extend(sections.map(|section| section.to_string()));
    Ok(text)
}
