//! Reward structures whose long-run values are our places, throughputs and measures.

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::rewards::Measured;

use super::Writer;
use super::expression::{Code, Type, translate};
use super::names::{Identifiers, quoted};

impl Writer<'_> {
    /// `items` has, for each transition, the item that counts its firings.
    pub(super) fn rewards(&mut self, items: &[String]) {
        let net = &self.symbolic.net;
        let formulas = net.rewards().formulas();
        let mut names = Identifiers::new();
        // The long-run query for each reward of the net, once it has a structure.
        let mut means: Vec<Option<Code>> = vec![None; formulas.len()];
        for (index, group) in self.real.place_groups().iter().enumerate() {
            let id = names.add(group.name());
            means[index] = Some(self.state_reward("place", group.name(), &id, &formulas[index]));
        }
        let mut throughputs = Vec::new();
        for group in net.transition_groups() {
            let id = names.add(&format!("throughput_{}", group.name()));
            throughputs.push(self.structure(
                "throughput",
                group.name(),
                &id,
                &items[group.members()],
            ));
        }
        for (name, measured) in net.rewards().measures() {
            let formula = match measured {
                Measured::Reward(index) => {
                    self.state_reward("measure", name, &names.add(name), &formulas[*index]);
                    continue;
                }
                Measured::Derived(formula) => formula,
                _ => continue,
            };
            for variable in formula.variables() {
                let Variable::Mean(index) = variable else { continue };
                means[index] = match formulas[index] {
                    Formula::Variable(Variable::Tokens(place)) => self.mean_of(place, &means),
                    _ => None,
                }
                .or_else(|| {
                    let id = names.add(&format!("{name}_mean"));
                    Some(self.state_reward("part of", name, &id, &formulas[index]))
                });
            }
            let property = translate(formula, &|variable| {
                let query = match variable {
                    Variable::Mean(index) => means[index].as_ref(),
                    Variable::Throughput(group) => throughputs.get(group),
                    _ => None,
                };
                query.cloned().ok_or("a value that is no average")
            });
            let property = self.accept(property, name).numeric().text;
            self.line(format!("\n// measure {} = {property}", quoted(name)));
        }
    }

    /// The mean of one count: a constant itself, or the query for a place that has a structure.
    fn mean_of(&self, count: usize, means: &[Option<Code>]) -> Option<Code> {
        let net = &self.symbolic.net;
        if (self.real.place_count()..net.place_count()).contains(&count) {
            return Some(self.counts[count].clone());
        }
        means[net.place_groups().iter().position(|group| group.total() == count)?].clone()
    }

    fn state_reward(&mut self, role: &str, name: &str, id: &str, formula: &Formula) -> Code {
        let item = format!("true : {};", self.code(formula, name).numeric().text);
        self.structure(role, name, id, &[item])
    }

    /// Writes a reward structure, and returns the query for its long-run value.
    fn structure(&mut self, role: &str, name: &str, id: &str, items: &[String]) -> Code {
        self.line(format!("\n// {role} {}\nrewards \"{id}\"", quoted(name)));
        items.iter().for_each(|item| self.line(format!("  {item}")));
        if items.is_empty() {
            self.line("  true : 0;");
        }
        self.line("endrewards");
        let bound = if self.is_automaton() { "max" } else { "" };
        Code::atom(format!("(R{{\"{id}\"}}{bound}=? [ S ])"), Type::Double)
    }
}
