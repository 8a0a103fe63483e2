//! The guarded commands: one for each timed transition, and one for each priority of immediate ones.

use stochnet_core::formula::Formula;
use stochnet_core::{TimingKind, TransitionRef};

use super::Writer;
use super::firing::Firing;
use super::names::original;

pub(super) struct Commands {
    /// The body of the module, after its variables.
    pub(super) lines: Vec<String>,
    /// For each transition, the reward item that counts its firings.
    pub(super) throughputs: Vec<String>,
}

/// A transition in the PRISM language.
struct Command {
    action: String,
    /// The name of the formula that says where it is enabled.
    enabled: String,
    rate: String,
    update: String,
    comment: String,
}

impl Writer<'_> {
    /// Writes the formulas that the commands use, and returns the commands.
    pub(super) fn commands(&mut self, capacities: &[Option<Formula>]) -> Commands {
        let net = &self.symbolic.net;
        let names: Vec<_> = net.transitions().map(|transition| transition.name()).collect();
        let actions = self.identifiers.add_all(&names);
        self.line("");
        let transitions = net.transitions().zip(actions);
        let all: Vec<_> = transitions.map(|(t, id)| self.command(t, id, capacities)).collect();
        let mut lines = Vec::new();
        let mut throughputs = vec![String::new(); all.len()];

        // What follows a guard to say that no transition of a higher priority is enabled.
        let mut unopposed = String::new();
        for level in net.priority_levels() {
            let priority = net.transition(level[0]).priority();
            let action = self.identifiers.add(&format!("priority_{priority}"));
            let weight = |&t: &usize| format!("({} ? {} : 0)", all[t].enabled, all[t].rate);
            let sum = level.iter().map(weight).collect::<Vec<_>>().join(" + ");
            let total = self.formula(&format!("weight_{priority}"), &sum, "");
            let any = any_enabled(level.iter().map(|&t| &all[t]));
            let any = self.formula(&format!("immediate_{priority}"), &any, "");
            lines.push(format!("  [{action}] {any}{unopposed} ->"));
            for (position, index) in level.iter().enumerate() {
                let share = format!("1.0 * {} / {total}", weight(index));
                let end = if position + 1 == level.len() { ";" } else { " +" };
                lines.push(format!("    ({share}) : {}{end}", all[*index].update));
                throughputs[*index] = format!("[{action}] {} : {share};", all[*index].enabled);
            }
            unopposed += &format!(" & !{any}");
        }

        let automaton = self.is_automaton();
        let label = |action: &str| if automaton { "<>".to_owned() } else { format!("[{action}]") };
        for transition in net.transitions().filter(|t| t.timing() != TimingKind::Immediate) {
            let Command { action, enabled, rate, update, comment } = &all[transition.index()];
            let guard = format!("{enabled}{unopposed}");
            lines.push(format!("  {} {guard} -> ({rate}) : {update};{comment}", label(action)));
            throughputs[transition.index()] = format!("{guard} : {rate};");
        }
        let dead = self.formula("dead", &format!("!({})", any_enabled(all.iter())), "");
        lines.push("  // Storm gives no reward in a state without a command.".to_owned());
        lines.push(format!("  {} {dead} -> 1 : true;", label("")));
        Commands { lines, throughputs }
    }

    fn command(
        &mut self,
        transition: TransitionRef<'_>,
        action: String,
        capacities: &[Option<Formula>],
    ) -> Command {
        let owner = self.real.transition_groups()[transition.group()].name();
        let firing = Firing::of(transition, capacities, &|count| self.whole(count));
        let comment = original(&transition.name(), &action);
        let enabled = self.code(&firing.enabled, owner).condition().text;
        let enabled = self.formula(&format!("can_{action}"), &enabled, &comment);
        let rate = self.code(&firing.rate, owner).numeric().text;
        let updates = firing.updates.iter().map(|(place, after)| {
            let after = self.code(after, owner).text;
            format!("({}' = {after})", self.counts[*place].text)
        });
        let update = updates.reduce(|all, next| all + " & " + &next);
        Command { action, enabled, rate, update: update.unwrap_or("true".to_owned()), comment }
    }

    /// Declares a formula, and returns its identifier.
    fn formula(&mut self, name: &str, value: &str, comment: &str) -> String {
        let identifier = self.identifiers.add(name);
        self.line(format!("formula {identifier} = {value};{comment}"));
        identifier
    }
}

fn any_enabled<'a>(commands: impl Iterator<Item = &'a Command>) -> String {
    let names: Vec<_> = commands.map(|command| command.enabled.as_str()).collect();
    if names.is_empty() { "false".to_owned() } else { names.join(" | ") }
}
