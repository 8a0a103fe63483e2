//! What the model declares, with every digit, so that a change shows even where it has no effect.

use stochnet::dist::{Field, Spec};
use stochnet::{
    Assigned, Cell, Expr, Measure, Memory, Model, Place, Rows, Servers, Set, Take, Timing,
    Transition,
};

use super::rounding::in_full;
use super::section::{Section, digest};

pub(super) fn sections(model: &Model) -> [Section; 6] {
    let parameters =
        model.parameters.iter().filter_map(|p| Some(equation(&p.name, p.value.as_ref()?)));
    let attributes = model.attributes.iter().map(|(name, value)| equation(name, value));
    [
        Section::new("parameters", parameters),
        Section::new("sets", model.sets.iter().map(set)),
        Section::new("attributes", attributes),
        Section::new("places", model.places.iter().map(place)),
        Section::new("transitions", model.transitions.iter().map(transition)),
        Section::new("measures", model.measures.iter().map(measure)),
    ]
}

/// The contents of a table count, and not the file that they came from.
fn set(set: &Set) -> String {
    let rows = match &set.rows {
        Rows::Range(size) => format!("range {}", expression(size)),
        Rows::Table(table) => {
            let cell = |cell| match cell {
                Cell::Number(x) => in_full(x),
                Cell::Text(text) => format!("{text:?}"),
            };
            let rows = table.rows().map(|row| list(row.map(cell)));
            let contents = digest(table.header().iter().cloned().chain(rows));
            format!("{} rows, {contents}", table.rows().len())
        }
        other => format!("{other:?}"),
    };
    clauses([Some(format!("{}: {rows}", set.name)), flag("undirected", set.undirected)])
}

fn place(place: &Place) -> String {
    let token = |token: &Vec<(String, Expr)>| {
        format!("{{{}}}", list(token.iter().map(|(name, value)| equation(name, value))))
    };
    clauses([
        Some(equation(&place.name, &place.tokens)),
        place.over.as_ref().map(|rounds| format!("for {rounds}")),
        keyed("capacity", &place.capacity),
        listed("tokens", place.coloured.iter().map(token)),
        (place.take != Take::First).then(|| format!("take {:?}", place.take).to_lowercase()),
    ])
}

fn transition(transition: &Transition) -> String {
    let timing = match &transition.timing {
        Timing::Rate(rate) => format!("rate {}", expression(rate)),
        Timing::MassAction(constant) => format!("mass_action {}", expression(constant)),
        Timing::Immediate => "immediate".to_owned(),
        Timing::Delay(delay) => format!("delay {}", distribution(delay.spec())),
        Timing::Probability(p) => format!("probability {}", expression(p)),
        other => format!("{other:?}"),
    };
    let servers = |servers: &Servers| match servers {
        Servers::Count(count) => format!("servers {}", expression(count)),
        other => format!("servers {other:?}").to_lowercase(),
    };
    let assignment = |(name, value): &(String, Assigned)| match value {
        Assigned::Value(value) => equation(name, value),
        Assigned::Draw(delay) => format!("{name} ~ {}", distribution(delay.spec())),
        other => format!("{name} = {other:?}"),
    };
    clauses([
        Some(format!("{}: {}", transition.name, transition.arcs.trim())),
        transition.over.as_ref().map(|rounds| format!("for {rounds}")),
        Some(timing),
        transition.servers.as_ref().map(servers),
        listed("inhibitors", transition.inhibitors.iter().map(|(name, at)| equation(name, at))),
        keyed("guard", &transition.guard),
        flag("empty_outputs", transition.empty_outputs),
        keyed("priority", &transition.priority),
        keyed("weight", &transition.weight),
        (transition.memory != Memory::Enabling).then(|| format!("memory {}", transition.memory)),
        listed("set", transition.set.iter().map(assignment)),
        flag("fast", transition.fast),
    ])
}

fn measure(measure: &Measure) -> String {
    clauses([
        Some(format!("{}: {}", measure.name, expression(&measure.value))),
        measure.at.as_ref().map(|transition| format!("at {transition}")),
    ])
}

fn distribution(spec: &Spec<Expr>) -> String {
    let fields = spec.fields.iter().map(|(name, value)| format!("{name} = {}", field(value)));
    format!("{}({})", spec.kind, list(fields))
}

fn field(value: &Field<Expr>) -> String {
    match value {
        Field::Number(number) => expression(number),
        Field::List(items) => format!("[{}]", list(items.iter().map(field))),
        Field::Delay(spec) => distribution(spec),
    }
}

fn expression(value: &Expr) -> String {
    if let Expr::Number(x) = value { in_full(*x) } else { value.to_string() }
}

fn equation(name: &str, value: &Expr) -> String {
    format!("{name} = {}", expression(value))
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn clauses<const N: usize>(clauses: [Option<String>; N]) -> String {
    clauses.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn keyed(key: &str, value: &Option<Expr>) -> Option<String> {
    value.as_ref().map(|value| format!("{key} {}", expression(value)))
}

fn listed(key: &str, items: impl ExactSizeIterator<Item = String>) -> Option<String> {
    (items.len() > 0).then(|| format!("{key} {}", list(items)))
}

fn flag(key: &str, is_set: bool) -> Option<String> {
    is_set.then(|| key.to_owned())
}
