//! From the clocks' wins to the answer: totals by transition, both factorisations, and the notes.

use stochnet_core::answer::{Competitor, Quantity, Race, Solution};
use stochnet_core::{Error, ErrorKind, Net, Result, list_names};

use super::clock::{Side, ends_within};
use super::field::Field;
use super::integral::Outcome;
use super::piece::Total;
use super::ties;

/// What rounding adds to any error.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Holds each number to the tolerance, and keeps the names that need a word.
#[derive(Default)]
struct Audit {
    tolerance: f64,
    error: f64,
    failed: Vec<String>,
    rare: Vec<String>,
}

impl Audit {
    /// The mean and sd of `total`, where they are within the tolerance.
    fn time(&mut self, total: &Total) -> Quantity {
        let [mean, sd] = [(total.mean, 1), (total.sd, 2)].map(|(value, order)| {
            if total.errors[1].max(total.errors[order]) + ROUNDING > self.tolerance {
                return f64::NAN;
            }
            self.error = self.error.max(total.errors[order]);
            value
        });
        Quantity::new(mean).with_sd(sd)
    }

    /// The time of a transition, given that it wins.
    fn holding_time(&mut self, name: &str, total: &Total) -> Quantity {
        let error = total.errors[0].max(total.errors[1]);
        if error + ROUNDING <= self.tolerance && (total.mass == 0.0 || !total.mean.is_nan()) {
            self.error = self.error.max(error);
            return self.time(total);
        }
        let at_most = total.mass.max(f64::MIN_POSITIVE) * (1.0 + total.errors[0]);
        if at_most <= self.tolerance {
            self.rare.push(name.to_owned());
        } else {
            self.error = self.error.max(if total.mean.is_nan() { 1.0 } else { error });
            self.failed.push(name.to_owned());
        }
        Quantity::new(f64::NAN).with_sd(f64::NAN)
    }

    fn refusal(&self) -> Error {
        Error::from(ErrorKind::NoConvergence(format!(
            "the race of {} cannot be integrated within {:e}: the estimated error is {:.1e}",
            list_names(&self.failed),
            self.tolerance,
            self.error + ROUNDING
        )))
        .with_help("allow more with --tolerance, or make the delays less extreme")
    }
}

pub(super) fn answer(
    net: &Net,
    field: &Field,
    outcome: &Outcome,
    times: &[f64],
    tolerance: f64,
) -> Result<Race> {
    let mut clocks_of = vec![Vec::new(); net.transition_count()];
    for (c, clock) in field.clocks.iter().enumerate() {
        clock.owners.iter().for_each(|&(owner, share)| clocks_of[owner].push((c, share)));
    }
    let choices: Vec<Vec<f64>> = times.iter().map(|&time| choice(field, time)).collect();
    let mut audit = Audit { tolerance, ..Audit::default() };
    let mut race = Race::default();
    for (transition, clocks) in net.transitions().zip(clocks_of) {
        let name = transition.name();
        // A transition has whole clocks, or a share of one.
        let share = clocks.first().map_or(0.0, |clock| clock.1);
        let sum = |of: &dyn Fn(usize) -> f64| clocks.iter().fold(0.0, |sum, &(c, _)| sum + of(c));
        let total = Total::of(clocks.iter().flat_map(|&(c, _)| &outcome.wins[c]));
        let mut entry = Competitor::default();
        entry.enabled = !clocks.is_empty();
        entry.probability = share * total.mass.min(1.0);
        entry.time = audit.holding_time(&name, &total);
        for (i, choice) in choices.iter().enumerate() {
            let won = sum(&|c| outcome.curves[c][i]);
            entry.core_cdf.push(share * won.min(1.0));
            let holding = (won / total.mass).clamp(0.0, 1.0);
            entry.holding_cdf.push(if entry.time.mean.is_nan() { f64::NAN } else { holding });
            entry.choice.push(share * sum(&|c| choice[c]));
        }
        race.transitions.insert(name, entry);
    }
    if !audit.failed.is_empty() {
        return Err(audit.refusal());
    }
    race.never = outcome.never;
    let accounted = race.transitions.values().fold(race.never, |sum, e| sum + e.probability);
    let lost = (1.0 - accounted).abs();
    if lost.is_nan() || lost > tolerance.max(1e-12) {
        let message = format!("the outcomes of the race add up to {accounted}, and not to 1");
        return Err(Error::from(ErrorKind::NoConvergence(message))
            .with_help("check that each delay's hazard, cumulative hazard and atoms agree"));
    }
    race.sojourn = if race.never > 0.0 {
        Quantity::new(f64::INFINITY).with_sd(f64::INFINITY)
    } else {
        audit.time(&Total::of(outcome.wins.iter().flatten()))
    };
    race.waiting_cdf =
        times.iter().map(|&time| ends_within(field.total_spent(time, Side::After))).collect();

    let mut solution = Solution::default();
    solution.states = 1;
    solution.solver =
        if outcome.panels == 0 { "closed form" } else { "Gauss-Kronrod quadrature" }.to_owned();
    solution.error = audit.error.max(lost) + ROUNDING;
    race.provenance = solution.into();
    race.provenance.notes = [field.notes.clone(), notes(&race, &audit.rare)].concat();
    Ok(race)
}

/// The probability that each clock is the winner, given a firing at `time`.
fn choice(field: &Field, time: f64) -> Vec<f64> {
    let mut odds = ties::wins_at(field, time);
    if field.total_spent(time, Side::Before) == f64::INFINITY {
        odds.fill(0.0);
    } else if odds.iter().all(|&odds| odds == 0.0) {
        odds = field.clocks.iter().map(|clock| clock.law.hazard(time)).collect();
        // One infinite hazard wins. Between several, the time itself does not decide.
        if odds.iter().filter(|odds| odds.is_infinite()).count() == 1 {
            odds.iter_mut().for_each(|odds| *odds = f64::from(odds.is_infinite()));
        }
    }
    let total: f64 = odds.iter().sum();
    odds.into_iter().map(|odds| odds / total).collect()
}

/// A word on every number that is infinite or undefined.
fn notes(race: &Race, rare: &[String]) -> Vec<String> {
    let mut notes = Vec::new();
    let sd = |time: &Quantity| time.sd.unwrap_or_default();
    let sojourn = if !race.transitions.values().any(|entry| entry.enabled) {
        "the marking is dead: nothing is enabled, and the sojourn is infinite"
    } else if race.never > 0.0 {
        "it may be that no delay ever ends, so the mean sojourn is infinite"
    } else if race.sojourn.mean.is_infinite() {
        "the sojourn has so heavy a tail that its mean and sd are infinite"
    } else if sd(&race.sojourn).is_infinite() {
        "the sojourn has so heavy a tail that its sd is infinite"
    } else if race.sojourn.mean.is_nan() {
        "the mean and sd of the sojourn cannot be found within the tolerance"
    } else if sd(&race.sojourn).is_nan() {
        "the sd of the sojourn cannot be found within the tolerance"
    } else {
        ""
    };
    notes.extend((!sojourn.is_empty()).then(|| sojourn.to_owned()));
    let mut say = |what: &str, of: &dyn Fn(&String, &Competitor) -> bool| {
        let chosen = race.transitions.iter().filter(|(name, entry)| of(name, entry));
        let names: Vec<&String> = chosen.map(|(name, _)| name).collect();
        notes.extend((!names.is_empty()).then(|| format!("{what}: {}", list_names(&names))));
    };
    say("cannot fire first, so the time given a win is undefined", &|name, entry| {
        entry.probability == 0.0 && entry.time.mean.is_nan() && !rare.contains(name)
    });
    say(
        "the probability is only known to be below the tolerance, and no time is given",
        &|name, _| rare.contains(name),
    );
    say("the time given a win has an infinite mean and sd", &|_, e| e.time.mean.is_infinite());
    say("the time given a win has an infinite sd", &|_, entry| {
        entry.time.mean.is_finite() && sd(&entry.time).is_infinite()
    });
    say("the sd of the time given a win cannot be found within the tolerance", &|_, entry| {
        entry.time.mean.is_finite() && sd(&entry.time).is_nan()
    });
    if race.transitions.values().flat_map(|entry| &entry.choice).any(|choice| choice.is_nan()) {
        let note =
            "`choice` is undefined where nothing can fire, or where several hazards are infinite";
        notes.push(note.to_owned());
    }
    notes
}
