//! The guarded commands. A CTMC has one for each transition. A Markov automaton has one for each
//! priority of immediate transitions, and one for all the timed ones.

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

impl Command {
    fn rate_or_zero(&self) -> String {
        format!("({} ? {} : 0)", self.enabled, self.rate)
    }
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
            let sum = level.iter().map(|&t| all[t].rate_or_zero()).collect::<Vec<_>>().join(" + ");
            let total = self.formula(&format!("weight_{priority}"), &sum, "");
            let any = any_enabled(level.iter().map(|&t| &all[t]));
            let any = self.formula(&format!("immediate_{priority}"), &any, "");
            let mut branches = Vec::new();
            for &index in level {
                let Command { enabled, update, .. } = &all[index];
                let share = format!("1.0 * {} / {total}", all[index].rate_or_zero());
                branches.push(format!("({share}) : {update}"));
                throughputs[index] = format!("[{action}] {enabled} : {share};");
            }
            lines.push(branching(&format!("[{action}] {any}{unopposed}"), &branches));
            unopposed += &format!(" & !{any}");
        }

        let dead = self.formula("dead", &format!("!({})", any_enabled(all.iter())), "");
        let mut branches = Vec::new();
        for transition in net.transitions().filter(|t| t.timing() != TimingKind::Immediate) {
            let command @ Command { action, enabled, rate, update, comment } =
                &all[transition.index()];
            throughputs[transition.index()] = format!("{enabled}{unopposed} : {rate};");
            if self.is_automaton() {
                branches.push(format!("{} : {update}", command.rate_or_zero()));
            } else {
                lines.push(format!("  [{action}] {enabled} -> ({rate}) : {update};{comment}"));
            }
        }
        // Of two `<>` commands that lead to the same state, Storm drops one rate. It does add
        // up the branches of one command.
        if !branches.is_empty() {
            lines.push(branching(&format!("<> !{dead}{unopposed}"), &branches));
        }
        let label = if self.is_automaton() { "<>" } else { "[]" };
        lines.push("  // Storm gives no reward in a state without a command.".to_owned());
        lines.push(format!("  {label} {dead} -> 1 : true;"));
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

fn branching(head: &str, branches: &[String]) -> String {
    format!("  {head} ->\n    {};", branches.join(" +\n    "))
}
