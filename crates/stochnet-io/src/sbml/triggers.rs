//! Turns the time in events' triggers into places that deterministic transitions empty.

use std::collections::HashMap;

use stochnet_core::{Delay, Result, Transition};

use super::math::Math::{self, Number, Place};
use super::net::Importer;
use crate::xml::Element;

/// The moments that triggers compare the time with.
#[derive(Default)]
pub(super) struct Timers<'a> {
    /// The place that is marked until the moment, the moment, and the trigger that names it.
    timers: Vec<(String, Math, Element<'a>)>,
    known: HashMap<(String, bool), String>,
}

impl<'a> Timers<'a> {
    /// `condition` with each comparison of the time replaced by a look at a timer's place.
    pub(super) fn replace(
        &mut self,
        condition: Math,
        event: &str,
        trigger: Element<'a>,
        importer: &mut Importer,
    ) -> Result<Math> {
        let mut each = |operands: Vec<Math>, timers: &mut Self| -> Result<Vec<Math>> {
            operands.into_iter().map(|x| timers.replace(x, event, trigger, importer)).collect()
        };
        match condition {
            Math::Time => Err(trigger
                .unsupported(
                    "triggers that use the time other than in a comparison with a constant",
                )
                .with_help("write it as time >= T, time > T, time <= T or time < T")),
            Math::Call(function, operands) => Ok(Math::Call(function, each(operands, self)?)),
            Math::Infix(operator, operands) => {
                let (moment, passed, strict) = match (operator, &operands[..]) {
                    (">=", [Math::Time, t]) | ("<=", [t, Math::Time]) => (t, true, false),
                    (">", [Math::Time, t]) | ("<", [t, Math::Time]) => (t, true, true),
                    ("<", [Math::Time, t]) | (">", [t, Math::Time]) => (t, false, false),
                    ("<=", [Math::Time, t]) | (">=", [t, Math::Time]) => (t, false, true),
                    _ => (&Math::Time, false, false),
                };
                if !moment.is_constant() {
                    return Ok(Math::Infix(operator, each(operands, self)?));
                }
                let place = self.known.entry((moment.to_string(), strict)).or_insert_with(|| {
                    let name = importer.symbols.fresh(format!("{event}_waiting"));
                    // `time > 0` is false at the start, and `time >= 0` is true.
                    let ahead = moment.clone().infix(if strict { ">=" } else { ">" }, Number(0.0));
                    importer.place(&name, &ahead, trigger);
                    self.timers.push((name.clone(), moment.clone(), trigger));
                    name
                });
                Ok(Place(place.clone()).infix(if passed { "==" } else { ">" }, Number(0.0)))
            }
            leaf => Ok(leaf),
        }
    }

    /// Adds the transitions. Each also ends the timers that are due with it, so that the events of
    /// one moment are triggered together and their priorities decide.
    pub(super) fn finish(self, importer: &mut Importer) -> Result<()> {
        let literal = |moment: &Math| if let Number(x) = moment { Some(x.to_bits()) } else { None };
        let mut groups: HashMap<_, Vec<_>> = HashMap::new();
        for timer in &self.timers {
            groups.entry(literal(&timer.1)).or_default().push(timer);
        }
        for (place, moment, trigger) in &self.timers {
            let rivals: Vec<_> = match literal(moment) {
                None => self.timers.iter().collect(),
                key => {
                    [key, None].iter().filter_map(|k| groups.get(k)).flatten().copied().collect()
                }
            };
            let mut inputs = vec![(place.clone(), Number(1.0))];
            for (other, due, _) in rivals.into_iter().filter(|rival| rival.0 != *place) {
                let tied = Math::Infix("==", vec![due.clone(), moment.clone()]);
                let count = tied.select(Place(other.clone()), Number(0.0));
                importer.symbols.spend(count.size(), *trigger)?;
                inputs.push((other.clone(), count));
            }
            let delay = match moment {
                Number(x) => Number(x.max(0.0)),
                _ => Math::Call("max", vec![moment.clone(), Number(0.0)]),
            };
            let name = importer.symbols.fresh(format!("{place}_ends"));
            let transition = Transition::delayed(name, "", Delay::deterministic(delay.expr()));
            importer.transition(transition, inputs, Vec::new(), *trigger)?;
        }
        Ok(())
    }
}
