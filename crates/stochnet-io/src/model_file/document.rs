//! Turns a model into the keys and values of its file, leaving out those that have their default.

use std::collections::HashSet;

use stochnet_core::dist::{Field, Spec};
use stochnet_core::{
    Assigned, Cell, Error, ErrorKind, Expr, Measure, Memory, Model, Place, Result, Rows, Servers,
    Set, Table, Timing, Transition,
};

/// The most default tokens that are spelled out behind a place's listed ones.
const MAX_LISTED: f64 = 1e4;

#[derive(Clone)]
pub(super) enum Item<'a> {
    Number(f64),
    /// A cell of a set that has no value.
    Missing,
    Text(&'a str),
    Boolean(bool),
    List(Vec<Item<'a>>),
    Table(Entries<'a>),
}

pub(super) type Entries<'a> = Vec<(&'a str, Item<'a>)>;

/// The top-level keys, or one error that lists all that the file cannot hold.
pub(super) fn of(model: &Model) -> Result<Entries<'_>> {
    let mut writer = Writer::default();
    let mut root = Entries::new();
    root.extend(model.name.as_deref().map(|name| ("name", Item::Text(name))));
    root.extend(model.description.as_deref().map(|text| ("description", Item::Text(text))));
    let parameters = model.parameters.iter().map(|p| (&*p.name, &p.value));
    let parameters = writer.section("parameter", parameters, |writer, value| match value {
        Some(value) => writer.expression("value", value),
        None => writer.refuse("has no value"),
    });
    let sets = writer.section("set", model.sets.iter().map(|s| (&*s.name, s)), Writer::set);
    let attributes = model.attributes.iter().map(|(name, default)| (&**name, default));
    let attributes = writer.section("attribute", attributes, |w, x| w.expression("default", x));
    let places = writer.section("place", model.places.iter().map(|p| (&*p.name, p)), Writer::place);
    let transitions = model.transitions.iter().map(|t| (&*t.name, t));
    let transitions = writer.section("transition", transitions, Writer::transition);
    let measures = model.measures.iter().map(|m| (&*m.name, m));
    let measures = writer.section("measure", measures, Writer::measure);
    if !writer.obstacles.is_empty() {
        let list = writer.obstacles.join("\n  ");
        let message = format!("a model file cannot hold this model:\n  {list}");
        return Err(Error::from(ErrorKind::Unsupported(message))
            .with_help("give each parameter a value, and write each closure as an expression"));
    }
    let sections = [
        ("parameters", parameters),
        ("sets", sets),
        ("attributes", attributes),
        ("places", places),
        ("transitions", transitions),
        ("measures", measures),
    ];
    // A file with no key at all would be refused as empty.
    let kept =
        sections.into_iter().filter(|(key, entries)| *key == "places" || !entries.is_empty());
    root.extend(kept.map(|(key, entries)| (key, Item::Table(entries))));
    Ok(root)
}

#[derive(Default)]
struct Writer<'a> {
    /// The kind and name of the declaration being written.
    subject: (&'a str, &'a str),
    obstacles: Vec<String>,
}

/// The declarations.
impl<'a> Writer<'a> {
    fn section<T>(
        &mut self,
        kind: &'a str,
        declarations: impl Iterator<Item = (&'a str, T)>,
        write: impl Fn(&mut Self, T) -> Item<'a>,
    ) -> Entries<'a> {
        let mut seen = HashSet::new();
        let entries = declarations.map(|(name, declaration)| {
            self.subject = (kind, name);
            if !seen.insert(name) {
                self.refuse("is declared twice");
            }
            (name, write(self, declaration))
        });
        entries.collect()
    }

    fn set(&mut self, set: &'a Set) -> Item<'a> {
        let mut keys = match (&set.rows, &set.file) {
            (Rows::Range(size), _) => vec![("range", self.expression("range", size))],
            (Rows::Table(_), Some(file)) => vec![("csv", Item::Text(file))],
            (Rows::Table(table), None) => rows(table),
            _ => return self.refuse("has rows of an unknown kind"),
        };
        keys.extend(flag("undirected", set.undirected));
        Item::Table(keys)
    }

    fn place(&mut self, place: &'a Place) -> Item<'a> {
        let tokens = self.tokens(place);
        let mut keys = Entries::new();
        keys.extend(place.over.as_deref().map(|rounds| ("for", Item::Text(rounds))));
        keys.extend(self.optional("capacity", &place.capacity));
        keys.extend(place.stated_take().map(|take| ("take", Item::Text(take.name()))));
        keys.extend(self.position(place.position));
        if keys.is_empty() {
            return tokens;
        }
        keys.insert(usize::from(place.over.is_some()), ("tokens", tokens));
        Item::Table(keys)
    }

    fn tokens(&mut self, place: &'a Place) -> Item<'a> {
        if place.coloured.is_empty() {
            return self.expression("tokens", &place.tokens);
        }
        let mut tokens: Vec<_> = place.coloured.iter().map(|t| self.values("tokens", t)).collect();
        match place.tokens {
            Expr::Number(n) if n.fract() == 0.0 && (0.0..=MAX_LISTED).contains(&n) => {
                tokens.resize(tokens.len() + n as usize, Item::Table(Vec::new()));
                Item::List(tokens)
            }
            ref count => self.refuse(&format!("has both listed tokens and the count `{count}`")),
        }
    }

    fn transition(&mut self, transition: &'a Transition) -> Item<'a> {
        let mut keys = Entries::new();
        keys.extend(transition.over.as_deref().map(|rounds| ("for", Item::Text(rounds))));
        keys.push(("arcs", Item::Text(&transition.arcs)));
        keys.push(self.timing(&transition.timing));
        if transition.memory != Memory::Enabling {
            keys.push(("memory", Item::Text(transition.memory.name())));
        }
        keys.extend(transition.servers.as_ref().map(|servers| ("servers", self.servers(servers))));
        keys.extend(self.optional("priority", &transition.priority));
        keys.extend(self.optional("weight", &transition.weight));
        if !transition.inhibitors.is_empty() {
            keys.push(("inhibitors", self.values("inhibitors", &transition.inhibitors)));
        }
        keys.extend(match transition.guard {
            Some(Expr::Number(x @ (0.0 | 1.0))) => Some(("guard", Item::Boolean(x == 1.0))),
            _ => self.optional("guard", &transition.guard),
        });
        keys.extend(flag("empty_outputs", transition.empty_outputs));
        if !transition.set.is_empty() {
            let set = transition.set.iter().map(|(target, x)| (&**target, self.assigned(x)));
            let set = set.collect();
            keys.push(("set", self.table("set", set)));
        }
        keys.extend(flag("fast", transition.fast));
        keys.extend(self.position(transition.position));
        Item::Table(keys)
    }

    fn timing(&mut self, timing: &'a Timing) -> (&'a str, Item<'a>) {
        let (key, value) = match timing {
            Timing::Rate(rate) => ("rate", rate),
            Timing::MassAction(constant) => ("mass_action", constant),
            Timing::Probability(probability) => ("probability", probability),
            Timing::Immediate => return ("immediate", Item::Boolean(true)),
            Timing::Delay(delay) => return ("delay", self.delay("delay", delay.spec())),
            _ => return ("", self.refuse("has a timing of an unknown kind")),
        };
        (key, self.expression(key, value))
    }

    fn servers(&mut self, servers: &'a Servers) -> Item<'a> {
        match servers {
            Servers::Infinite => Item::Text("infinite"),
            // A place or parameter of this name must not turn into the keyword.
            Servers::Count(Expr::Text(name)) if name.trim() == "infinite" => {
                Item::Text("`infinite`")
            }
            Servers::Count(count) => self.expression("servers", count),
            _ => self.refuse("has servers of an unknown kind"),
        }
    }

    fn assigned(&mut self, assigned: &'a Assigned) -> Item<'a> {
        match assigned {
            Assigned::Value(value) => self.expression("set", value),
            Assigned::Draw(delay) => self.delay("set", delay.spec()),
            _ => self.refuse("sets a value of an unknown kind"),
        }
    }

    fn measure(&mut self, measure: &'a Measure) -> Item<'a> {
        let value = self.expression("value", &measure.value);
        match &measure.at {
            Some(transition) => Item::Table(vec![("at", Item::Text(transition)), ("value", value)]),
            None => value,
        }
    }
}

/// The values. `key` says where one stands, should it be refused.
impl<'a> Writer<'a> {
    fn expression(&mut self, key: &str, expr: &'a Expr) -> Item<'a> {
        match expr {
            Expr::Number(x) => Item::Number(*x),
            Expr::Text(text) => Item::Text(text),
            _ => self.refuse(&format!("has a Rust closure in its `{key}`")),
        }
    }

    fn optional(&mut self, key: &'a str, expr: &'a Option<Expr>) -> Option<(&'a str, Item<'a>)> {
        expr.as_ref().map(|expr| (key, self.expression(key, expr)))
    }

    fn values(&mut self, key: &str, values: &'a [(String, Expr)]) -> Item<'a> {
        let entries = values.iter().map(|(name, x)| (&**name, self.expression(key, x))).collect();
        self.table(key, entries)
    }

    fn delay(&mut self, key: &str, spec: &'a Spec<Expr>) -> Item<'a> {
        let mut entries = vec![("type", Item::Text(&spec.kind))];
        entries.extend(spec.fields.iter().map(|(name, field)| (&**name, self.field(key, field))));
        self.table(key, entries)
    }

    fn field(&mut self, key: &str, field: &'a Field<Expr>) -> Item<'a> {
        match field {
            Field::Number(value) => self.expression(key, value),
            Field::List(items) => Item::List(items.iter().map(|x| self.field(key, x)).collect()),
            Field::Delay(spec) => self.delay(key, spec),
        }
    }

    fn position(&mut self, position: Option<[f64; 2]>) -> Option<(&'a str, Item<'a>)> {
        if !position?.iter().all(|x| x.is_finite()) {
            self.refuse("has a position that is not finite");
        }
        Some(("position", Item::List(position?.map(Item::Number).into())))
    }

    fn table(&mut self, key: &str, entries: Entries<'a>) -> Item<'a> {
        let mut seen = HashSet::new();
        if let Some((name, _)) = entries.iter().find(|(name, _)| !seen.insert(*name)) {
            return self.refuse(&format!("has `{name}` twice in its `{key}`"));
        }
        Item::Table(entries)
    }

    /// Notes an obstacle. What it returns is never printed.
    fn refuse(&mut self, what: &str) -> Item<'a> {
        let obstacle = format!("{} `{}` {what}", self.subject.0, self.subject.1);
        if self.obstacles.last() != Some(&obstacle) {
            self.obstacles.push(obstacle);
        }
        Item::Missing
    }
}

fn flag(key: &str, on: bool) -> Option<(&str, Item<'_>)> {
    on.then_some((key, Item::Boolean(true)))
}

fn rows(table: &Table) -> Entries<'_> {
    let cell = |cell| match cell {
        Cell::Number(x) if f64::is_nan(x) => Item::Missing,
        Cell::Number(x) => Item::Number(x),
        Cell::Text(text) => Item::Text(text),
    };
    let rows = table.rows().map(|row| {
        let mut cells: Vec<_> = row.map(cell).collect();
        if cells.len() == 1 { cells.remove(0) } else { Item::List(cells) }
    });
    let columns: Vec<_> = table.header().iter().map(|name| Item::Text(name)).collect();
    let columns = (!columns.is_empty()).then_some(("columns", Item::List(columns)));
    columns.into_iter().chain([("rows", Item::List(rows.collect()))]).collect()
}
