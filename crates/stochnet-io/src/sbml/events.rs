//! Turns events into immediate transitions that fire when their trigger becomes true.
//!
//! An event's place `armed` is marked while its trigger was last seen false. Where another event of
//! the same instant could change its trigger or its values, it first moves to a place `pending`.

use std::collections::HashMap;

use stochnet_core::{Result, Transition};

use super::math::Math::{self, Number, Place};
use super::net::{Importer, Side};
use super::symbols::{Scope, Symbols};
use super::triggers::Timers;
use super::{child, flag, items};
use crate::xml::Element;

/// For each assignment of a constant to a parameter, by its offset in the file: the place that
/// counts which of its values the parameter has, and the number of this value.
pub(super) type Settings = HashMap<usize, (String, usize)>;

/// Gives each parameter that events change its current value. One that is only ever set to
/// constants may be any real number, since a place need only tell which.
pub(super) fn changing_parameters<'a>(
    sbml: Element<'a>,
    symbols: &mut Symbols<'a>,
) -> Result<Settings> {
    let mut assignments: HashMap<_, Vec<_>> = HashMap::new();
    for assignment in items(sbml, "listOfEvents").flat_map(|e| items(e, "listOfEventAssignments")) {
        let (id, target) = symbols.target(assignment, "variable")?;
        if symbols.rules.contains_key(id) || flag(target, "constant")? == Some(true) {
            let message = format!("an event cannot change `{id}`, which is constant or has a rule");
            return Err(assignment.file.invalid(&assignment.span(), message));
        }
        match target.tag() {
            "species" => {}
            "compartment" => return Err(assignment.unsupported("events that resize a compartment")),
            _ => {
                symbols.changing.insert(id, Place(id.to_owned()));
                assignments.entry(id).or_default().push(assignment);
            }
        }
    }
    let mut settings = Settings::new();
    for (id, _) in symbols.declared.clone() {
        let Some(assignments) = assignments.get(id) else { continue };
        let values = assignments.iter().map(|at| symbols.formula(*at, Scope::default()));
        let values = values.collect::<Result<Vec<_>>>()?;
        if values.iter().all(Math::is_constant) {
            let place = symbols.fresh(format!("{id}_setting"));
            for (index, assignment) in assignments.iter().enumerate() {
                settings.insert(assignment.span().start, (place.clone(), index + 1));
            }
            let values = [Math::Parameter(id.to_owned())].into_iter().chain(values).enumerate();
            let terms = values.map(|(index, value)| {
                Place(place.clone()).infix("==", Number(index as f64)).select(value, Number(0.0))
            });
            symbols.changing.insert(id, Math::join("+", terms, 0.0));
            symbols.used.get_mut().insert(id);
        }
    }
    Ok(settings)
}

struct Event<'a> {
    name: String,
    element: Element<'a>,
    trigger: Element<'a>,
    condition: Math,
    /// Places and their new counts.
    values: Side,
    priority: Option<Math>,
}

pub(super) fn add(sbml: Element, settings: &Settings, importer: &mut Importer) -> Result<()> {
    let mut timers = Timers::default();
    let mut events = Vec::new();
    for element in items(sbml, "listOfEvents") {
        let mut event = Event::read(element, settings, importer)?;
        event.condition = timers.replace(event.condition, &event.name, event.trigger, importer)?;
        events.push(event);
    }
    timers.finish(importer)?;
    let mut writers = HashMap::<&str, Vec<usize>>::new();
    for (index, event) in events.iter().enumerate() {
        event.values.iter().for_each(|(place, _)| writers.entry(place).or_default().push(index));
    }
    let priorities: Vec<_> = events.iter().filter_map(|event| event.priority.as_ref()).collect();
    for (index, event) in events.iter().enumerate() {
        let disturbed = |math: &Math| {
            math.any(&mut |part| {
                let Place(place) = part else { return false };
                writers.get(place.as_str()).is_some_and(|all| all.iter().any(|&i| i != index))
            })
        };
        let rank = event.rank(&priorities, &importer.symbols)?;
        event.add(&disturbed, &rank, priorities.len() + 1, importer)?;
    }
    Ok(())
}

impl<'a> Event<'a> {
    fn read(element: Element<'a>, settings: &Settings, importer: &mut Importer) -> Result<Self> {
        let scope = Scope::default();
        let name = element.attribute("id").map_or("event", |id| id.value);
        let name = importer.symbols.fresh(name.to_owned());
        let optional = |tag| {
            let part = element.children_named(tag).next();
            part.map(|part| Ok((part, importer.symbols.formula(part, scope)?))).transpose()
        };
        let (delay, priority): (Result<_>, Result<_>) = (optional("delay"), optional("priority"));
        if let Some((delay, _)) = delay?.filter(|(_, length)| *length != Number(0.0)) {
            return Err(delay.unsupported(format!("events with a delay, such as `{name}`,")));
        }
        let priority = match priority? {
            Some((part, value)) if !value.is_constant() => {
                return Err(part.unsupported("event priorities that change with time"));
            }
            priority => priority.map(|(_, value)| value),
        };
        let mut values = Side::new();
        let mut assigned = std::collections::HashSet::new();
        for assignment in items(element, "listOfEventAssignments") {
            let (id, target) = importer.symbols.target(assignment, "variable")?;
            if !assigned.insert(id) {
                let message = format!("`{name}` assigns `{id}` twice");
                return Err(assignment.file.invalid(&assignment.span(), message));
            }
            if let Some((place, setting)) = settings.get(&assignment.span().start) {
                if *setting == 1 {
                    importer.place(place, &Number(0.0), target);
                }
                values.push((place.clone(), Number(*setting as f64)));
                continue;
            }
            let mut value = importer.symbols.formula(assignment, scope)?;
            if target.tag() == "species" {
                value = importer.symbols.amount(value, target, scope)?;
            }
            if value.reads_time() {
                return Err(assignment.unsupported("event assignments that read the time"));
            }
            values.push((id.to_owned(), value));
        }
        let trigger = child(element, "trigger")?;
        let condition = importer.symbols.formula(trigger, scope)?;
        Ok(Self { name, element, trigger, condition, values, priority })
    }

    /// Its priority as a whole number: 1 more than the number of lower ones, or 0 without one.
    fn rank(&self, priorities: &[&Math], symbols: &Symbols) -> Result<Math> {
        let Some(own) = &self.priority else { return Ok(Number(0.0)) };
        let (mut lower, mut terms) = (1.0, Vec::new());
        for &other in priorities {
            if let (Number(other), Number(own)) = (other, own) {
                lower += f64::from(other < own);
            } else {
                symbols.spend(other.size() + own.size(), self.element)?;
                terms.push(Math::Infix("<", vec![other.clone(), own.clone()]));
            }
        }
        Ok(Math::join("+", terms.into_iter().chain([Number(lower)]), 0.0))
    }

    /// Triggers are watched at priority `top`, so every change is seen before the next event.
    fn add(
        &self,
        disturbed: &impl Fn(&Math) -> bool,
        rank: &Math,
        top: usize,
        importer: &mut Importer,
    ) -> Result<()> {
        let Self { name, element, trigger, condition, .. } = self;
        let fresh = |importer: &Importer, role| importer.symbols.fresh(format!("{name}_{role}"));
        let one = |place: &String| (place.clone(), Number(1.0));
        let all = |place: &String| (place.clone(), Place(place.clone()));
        let persistent = flag(*trigger, "persistent")?.unwrap_or(true);
        let early = flag(*element, "useValuesFromTriggerTime")?.unwrap_or(true);
        let armed = fresh(importer, "armed");
        let starts_true = flag(*trigger, "initialValue")?.unwrap_or(true);
        importer.place(&armed, &Number(f64::from(!starts_true)), *trigger);

        let mut inputs: Side = self.values.iter().map(|(place, _)| all(place)).collect();
        let mut outputs = self.values.clone();
        // The values of the trigger's time wait in places of their own.
        let mut saved = Side::new();
        for (place, value) in outputs.iter_mut().filter(|(_, value)| early && disturbed(value)) {
            let store = importer.symbols.fresh(format!("{name}_{place}"));
            importer.place(&store, &Number(0.0), *element);
            inputs.push(all(&store));
            saved.push((store.clone(), std::mem::replace(value, Place(store))));
        }
        let mut fire = Transition::immediate(name, "").priority(rank.expr());
        let mut cancelled = Side::new();
        if saved.is_empty() && !(persistent && disturbed(condition)) {
            inputs.push(one(&armed));
            fire = fire.guard(condition.expr());
        } else {
            let pending = fresh(importer, "pending");
            importer.place(&pending, &Number(0.0), *trigger);
            inputs.push(one(&pending));
            let mut notice = Transition::immediate(fresh(importer, "triggered"), "");
            if !saved.is_empty() {
                // Only one set of values can wait, so a second is made an error and not lost.
                let weight = Place(pending.clone()).select(Number(f64::NAN), Number(1.0));
                notice = notice.weight(weight.expr());
            }
            saved.push(one(&pending));
            if !persistent {
                cancelled = saved.iter().map(|(place, _)| all(place)).collect();
            }
            let notice = notice.guard(condition.expr()).priority(top);
            importer.transition(notice, vec![one(&armed)], saved, *element)?;
        }
        importer.transition(fire, inputs, outputs, *element)?;
        let rearm = Transition::immediate(fresh(importer, "rearm"), "")
            .guard(condition.clone().negated().expr())
            .inhibitor(&armed, 1)
            .priority(top);
        importer.transition(rearm, cancelled, vec![one(&armed)], *trigger)
    }
}
