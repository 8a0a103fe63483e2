//! What has no meaning once tokens are real numbers.

use stochnet_core::formula::Formula;
use stochnet_core::{
    Error, ErrorKind, Method, Net, Options, Result, TimingKind, TransitionRef, list_names,
};

/// Everything in `net` that has no large-population limit, by name. Empty if the method applies.
pub fn obstacles(net: &Net) -> Vec<String> {
    type Test = fn(&TransitionRef<'_>) -> bool;
    let tests: [(&str, Test); 6] = [
        ("immediate transitions", |t| t.timing() == TimingKind::Immediate),
        ("general delays", |t| t.timing() == TimingKind::Delay),
        ("steps of discrete time", |t| t.timing() == TimingKind::Probability),
        ("inhibitors", |t| !t.inhibitors().is_empty()),
        ("guards", |t| t.guard().as_ref().is_some_and(|g| g.constant().is_none_or(f64::is_nan))),
        ("multiplicities that depend on the marking", |t| t.fixed_arcs().is_none()),
    ];
    let mut found = Vec::new();
    let mut list = |what: &str, names: Vec<&str>| {
        if !names.is_empty() {
            found.push(format!("{what} have no fluid meaning ({})", list_names(&names)));
        }
    };
    for (what, test) in tests {
        let groups = net.transition_groups().iter();
        let guilty = groups.filter(|g| g.members().any(|t| test(&net.transition(t))));
        list(what, guilty.map(|g| g.name()).collect());
    }
    let groups = net.place_groups().iter();
    let bounded = groups.filter(|g| g.members().any(|p| net.capacity(p).is_some()));
    list("capacities", bounded.map(|g| g.name()).collect());
    if net.needs_tokens() {
        found.push(
            "attributes of tokens and measures taken at firings have no fluid meaning".into(),
        );
    }
    found
}

/// Whether a guard or a weight that reads no place rules the transition out for good.
pub(crate) fn never_fires(transition: &TransitionRef<'_>) -> bool {
    transition.guard() == Some(Formula::Constant(0.0)) || transition.constant_weight() == Some(0.0)
}

/// Fails unless the question can be put to the fluid limit of `net`.
pub(crate) fn admit(net: &Net, options: &Options) -> Result<()> {
    options.validate()?;
    options.require_method(Method::Ode)?;
    let mut found = obstacles(net);
    if options.distribution.is_some() {
        found.push("the limit is deterministic, so there is no --distribution".into());
    }
    if !found.is_empty() {
        return Err(refusal(found).with_help("use --method simulate"));
    }
    if options.quasi_steady && !net.transitions().any(|t| t.is_fast()) {
        return Err(Error::invalid("--quasi-steady needs fast transitions, and none is marked")
            .with_help("give `fast = true` to those that reach equilibrium first"));
    }
    Ok(())
}

pub(crate) fn refusal(obstacles: Vec<String>) -> Error {
    ErrorKind::NotApplicable { method: Method::Ode, obstacles }.into()
}
