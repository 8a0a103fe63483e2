//! Writes a Markov net in the PRISM language, with the same meaning for PRISM and for Storm.
//!
//! Each place is a variable and each transition a guarded command of a CTMC. A net with immediate
//! transitions becomes a Markov automaton, which only Storm reads, as in Eisentraut, Hermanns,
//! Katoen and Zhang, "A semantics for every GSPN" (2013). Weights leave it no nondeterminism.

mod commands;
mod constants;
mod expression;
mod firing;
mod names;
mod ranges;
mod rewards;

use std::collections::{BTreeMap, BTreeSet};

use stochnet_core::formula::{Binary, Formula, Unary, Variable};
use stochnet_core::{Error, ErrorKind, Model, Net, Result, TimingKind, list_names};

use constants::Symbolic;
use expression::{Code, Translated, Type, translate};
use names::{Identifiers, original, quoted};

/// The text of a PRISM model.
pub(crate) fn write(model: &Model) -> Result<String> {
    let net = model.build()?;
    let mut obstacles = timing_obstacles(&net);
    let symbolic = Symbolic::new(model, &net)?;
    let mut writer = Writer::new(&net, &symbolic);
    writer.heading(model);
    writer.constants();
    writer.totals();
    let tokens: Vec<_> = symbolic.tokens.iter().map(|f| writer.whole(f.clone())).collect();
    let capacities = symbolic.capacities.iter().map(|f| f.clone().map(|f| writer.whole(f)));
    let capacities: Vec<_> = capacities.collect();
    let bounds = ranges::upper_bounds(&net, &tokens, &capacities);
    let commands = writer.commands(&capacities);
    writer.line("\nmodule net");
    writer.variables(&tokens, &bounds);
    writer.line("");
    commands.lines.iter().for_each(|line| writer.line(line));
    writer.line("endmodule");
    writer.rewards(&commands.throughputs);

    // Without the attributes of tokens there is no token game to search with.
    if !net.needs_tokens() {
        let unbounded: Vec<_> = (0..bounds.len()).filter(|&p| bounds[p].is_none()).collect();
        obstacles.extend(ranges::obstacle(&net, &unbounded)?);
    }
    let lacks = writer.lacks.iter();
    obstacles.extend(lacks.map(|(what, names)| format!("{what}, in {}", list_names(names))));
    if obstacles.is_empty() {
        return Ok(writer.text);
    }
    let message = format!("the PRISM language cannot express {}", obstacles.join("; "));
    Err(Error::from(ErrorKind::Unsupported(message))
        .with_help("change those parts, or convert to TOML or JSON, which keep the whole model"))
}

fn timing_obstacles(net: &Net) -> Vec<String> {
    let kinds = [
        (TimingKind::Delay, "delays that are not exponential"),
        (TimingKind::Probability, "discrete time"),
    ];
    let timings = kinds.into_iter().filter_map(|(kind, what)| {
        let groups = net.transitions().filter(|t| t.timing() == kind).map(|t| t.group());
        let mut names: Vec<_> = groups.map(|group| net.transition_groups()[group].name()).collect();
        names.dedup();
        (!names.is_empty()).then(|| format!("{what}, in {}", list_names(&names)))
    });
    timings.chain(net.token_obstacle().map(|why| format!("single tokens ({why})"))).collect()
}

struct Writer<'a> {
    real: &'a Net,
    symbolic: &'a Symbolic,
    identifiers: Identifiers,
    /// What stands for each count of the symbolic net: places, constants and totals.
    counts: Vec<Code>,
    /// Each thing that the language lacks, and the names of the parts that use it.
    lacks: BTreeMap<&'static str, Vec<String>>,
    text: String,
}

impl<'a> Writer<'a> {
    fn new(real: &'a Net, symbolic: &'a Symbolic) -> Self {
        let net = &symbolic.net;
        let totals = net.place_groups().iter().map(|group| group.total() + 1);
        let counts = 0..totals.max().unwrap_or(0).max(net.place_count());
        let names: Vec<_> = counts.map(|place| net.place_name(place)).collect();
        let mut identifiers = Identifiers::new();
        let counts = identifiers.add_all(&names).into_iter().map(|id| Code::atom(id, Type::Int));
        let (counts, lacks) = (counts.collect(), BTreeMap::new());
        Self { real, symbolic, identifiers, counts, lacks, text: String::new() }
    }

    fn is_automaton(&self) -> bool {
        !self.real.priority_levels().is_empty()
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn translate(&self, formula: &Formula) -> Translated {
        translate(formula, &|variable| match variable {
            Variable::Tokens(place) => Ok(self.counts[place].clone()),
            // Attributes and the time have been refused already, with their transitions.
            _ => Ok(Code::atom("0", Type::Int)),
        })
    }

    /// The code, or a stand-in after noting that the part called `owner` cannot be written.
    fn accept(&mut self, translated: Translated, owner: &str) -> Code {
        translated.unwrap_or_else(|what| {
            let owners = self.lacks.entry(what).or_default();
            if owners.last().is_none_or(|last| last != owner) {
                owners.push(owner.to_owned());
            }
            Code::atom("0", Type::Int)
        })
    }

    fn code(&mut self, formula: &Formula, owner: &str) -> Code {
        self.accept(self.translate(formula), owner)
    }

    /// A count, with the type `int`. Rounding removes the noise that the net ignores too.
    fn whole(&self, count: Formula) -> Formula {
        match self.translate(&count) {
            Ok(code) if code.kind == Type::Double => {
                count.binary(Binary::Add, Formula::Constant(0.5)).unary(Unary::Floor)
            }
            _ => count,
        }
    }

    fn heading(&mut self, model: &Model) {
        for text in model.name.iter().chain(&model.description) {
            self.line(format!("// {}", quoted(text)));
        }
        if self.is_automaton() {
            self.line("// The net has immediate transitions, so this is a Markov automaton, which");
            self.line("// Storm reads and PRISM does not. It is deterministic: min and max agree.");
            self.line("ma");
        } else {
            self.line("// Storm reads this with --prismcompat.");
            self.line("ctmc");
        }
    }

    fn constants(&mut self) {
        let Symbolic { net, constants, tokens, capacities, fixed } = self.symbolic;
        // Only what counts tokens is an `int`, so that a rate of 2 can be changed to 2.5.
        let mut counting = BTreeSet::new();
        for count in tokens.iter().chain(capacities.iter().flatten()) {
            counting.extend(count.variables());
        }
        for (place, definition) in constants.iter().rev() {
            if counting.contains(&Variable::Tokens(*place)) {
                counting.extend(definition.variables());
            }
        }
        if !self.real.parameters().is_empty() {
            self.line("");
        }
        for name in fixed {
            let value = self.real.parameters()[name];
            self.line(format!("// The net is written out for {} = {value}.", quoted(name)));
        }
        for (place, definition) in constants {
            let name = net.place_name(*place);
            let value = self.code(definition, &name).numeric();
            let whole = value.kind == Type::Int && counting.contains(&Variable::Tokens(*place));
            let (kind, keyword) = if whole { (Type::Int, "int") } else { (Type::Double, "double") };
            self.counts[*place].kind = kind;
            let id = &self.counts[*place].text;
            self.line(format!("const {keyword} {id} = {};{}", value.text, original(&name, id)));
        }
    }

    fn totals(&mut self) {
        for group in self.symbolic.net.place_groups().iter().filter(|group| group.is_family()) {
            let members: Vec<_> = group.members().map(|p| self.counts[p].text.as_str()).collect();
            let sum = if members.is_empty() { "0".to_owned() } else { members.join(" + ") };
            self.line(format!("formula {} = {sum};", self.counts[group.total()].text));
        }
    }

    fn variables(&mut self, tokens: &[Formula], bounds: &[Option<Formula>]) {
        if bounds.contains(&None) {
            self.line("  // No invariant bounds an `int`, and PRISM needs -explicit for it.");
        }
        for (place, (tokens, bound)) in tokens.iter().zip(bounds).enumerate() {
            let name = self.real.place_name(place);
            let range = match bound {
                Some(bound) => format!("[0..{}]", self.code(bound, &name).numeric().text),
                None => "int".to_owned(),
            };
            let tokens = self.code(tokens, &name).numeric().text;
            let id = &self.counts[place].text;
            self.line(format!("  {id} : {range} init {tokens};{}", original(&name, id)));
        }
        if tokens.is_empty() {
            let id = self.identifiers.add("unused");
            self.line(format!("  {id} : bool init false; // A module needs a variable."));
        }
    }
}
