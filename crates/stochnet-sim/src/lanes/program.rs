//! Compiles a net into straight-line code over registers that hold one value for each lane.

use stochnet_core::formula::{Binary, Formula, Unary, Variable};
use stochnet_core::{FixedForm, Net, Sampler, TimingKind};

use crate::engine::{Kinetics, LINEAR, Program};

/// Counts stay far enough below 2^53 that floating-point arithmetic on them is exact.
pub(super) const LARGEST_COUNT: u64 = 1 << 44;
const LARGEST_CHANGE: u64 = 1 << 20;
/// Beyond this the registers leave the cache and the scalar simulator wins.
const MAX_REGISTERS: usize = 768;

/// The first registers are the places, and the next one holds 1.
pub(super) type Register = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    Constant(f64),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Select(Register, Register, Register),
    /// The last operand where the count in the first lies within the bounds, and 0 elsewhere.
    Within(Register, f64, f64, Register),
}

/// How a transition's rate is read off the registers.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rate {
    Product(f64, Register, Register),
    /// A computed rate, which is made NaN if it is negative.
    Checked(Register),
}

/// The changes to some places, packed so that one selection finds them all.
#[derive(Clone, Debug, Default)]
pub(super) struct Word {
    /// The word of each transition.
    pub(super) of_transition: Vec<u64>,
    /// The word that changes nothing.
    pub(super) idle: u64,
    pub(super) fields: Vec<Field>,
    bits: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) place: usize,
    pub(super) shift: u32,
    pub(super) mask: u64,
    /// The change that a field of 0 stands for.
    pub(super) least: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct LaneProgram {
    pub(super) initial: Vec<u64>,
    /// What each register after the places holds.
    pub(super) registers: Vec<Operation>,
    pub(super) rates: Vec<Rate>,
    pub(super) words: Vec<Word>,
}

impl LaneProgram {
    /// `None` unless the net is small, and all its transitions are exponential and of fixed form.
    pub(crate) fn compile(program: &Program<'_>) -> Option<Self> {
        let net = program.net;
        let suits = program.sampler == Sampler::Direct
            && (1..=LINEAR).contains(&net.transition_count())
            && !net.needs_tokens()
            && net.transitions().all(|t| t.timing().is_exponential())
            && net.initial_marking().iter().all(|&count| count < LARGEST_COUNT);
        let forms: Vec<FixedForm> =
            net.transitions().map(|t| t.fixed_form().filter(|_| suits)).collect::<Option<_>>()?;
        let mut lanes = Self {
            initial: net.initial_marking().to_vec(),
            registers: Vec::new(),
            rates: Vec::new(),
            words: suits.then(|| pack_changes(net))??,
        };
        lanes.register(Operation::Constant(1.0))?;
        for ((transition, form), kinetics) in net.transitions().zip(&forms).zip(&program.kinetics) {
            let rate = match *kinetics {
                Kinetics::Product { k, a, b } => Rate::Product(k, a as usize, b as usize),
                _ => Rate::Checked(lanes.rate(form, transition.timing())?),
            };
            lanes.rates.push(rate);
        }
        Some(lanes)
    }

    /// The register that holds the result of `operation`. Equal operations share one.
    fn register(&mut self, operation: Operation) -> Option<Register> {
        let same = |other: &Operation| match (other, operation) {
            (Operation::Constant(a), Operation::Constant(b)) => a.to_bits() == b.to_bits(),
            _ => *other == operation,
        };
        let position = self.registers.iter().position(same).unwrap_or_else(|| {
            self.registers.push(operation);
            self.registers.len() - 1
        });
        Some(self.initial.len() + position).filter(|&register| register < MAX_REGISTERS)
    }

    fn rate(&mut self, form: &FixedForm, timing: TimingKind) -> Option<Register> {
        let mut rate = form.rate.clone();
        let inputs = form
            .arcs
            .iter()
            .filter(|arc| arc.input > 0)
            .map(|arc| (Formula::tokens(arc.place), arc.input));
        if timing == TimingKind::MassAction {
            for (tokens, multiplicity) in inputs {
                rate = rate.binary(Binary::Multiply, binomial(&tokens, multiplicity)?);
            }
        } else if form.servers > 1 {
            let degrees = inputs.map(|(tokens, multiplicity)| match multiplicity {
                1 => tokens,
                _ => tokens
                    .binary(Binary::Divide, Formula::Constant(multiplicity as f64))
                    .unary(Unary::Floor),
            });
            if let Some(mut degree) = degrees.reduce(|a, b| a.binary(Binary::Min, b)) {
                if form.servers < u64::MAX {
                    degree = degree.binary(Binary::Min, Formula::Constant(form.servers as f64));
                }
                rate = rate.binary(Binary::Multiply, degree);
            }
        }
        if let Some(condition) = &form.condition {
            rate = condition.clone().branch(rate, Formula::Constant(0.0));
        }
        let rate = self.formula(&rate)?;
        form.bounds.iter().try_fold(rate, |rate, &(place, least, most)| {
            self.register(Operation::Within(place, least as f64, most as f64, rate))
        })
    }

    /// Both branches of a choice are computed. That is safe because no operator has an effect, and
    /// it is why a user's closure, which might, is not compiled.
    fn formula(&mut self, formula: &Formula) -> Option<Register> {
        let operation = match formula {
            Formula::Constant(x) => Operation::Constant(*x),
            Formula::Variable(Variable::Tokens(place)) => return Some(*place),
            Formula::Unary(operator, operand) => {
                Operation::Unary(*operator, self.formula(operand)?)
            }
            Formula::Chain(first, rest) => {
                let first = self.formula(first)?;
                return rest.iter().try_fold(first, |left, (operator, right)| {
                    let operation = match (operator, right.constant()) {
                        (Binary::Power, Some(2.0)) => {
                            Operation::Binary(Binary::Multiply, left, left)
                        }
                        _ => Operation::Binary(*operator, left, self.formula(right)?),
                    };
                    self.register(operation)
                });
            }
            Formula::If(parts) => Operation::Select(
                self.formula(&parts[0])?,
                self.formula(&parts[1])?,
                self.formula(&parts[2])?,
            ),
            _ => return None,
        };
        self.register(operation)
    }
}

/// C(tokens, k). Up to k = 8 this rounds exactly as the firing rule does.
fn binomial(tokens: &Formula, k: u64) -> Option<Formula> {
    let ways = (1..k.min(8)).fold(tokens.clone(), |ways, i| {
        let ways = ways.binary(
            Binary::Multiply,
            tokens.clone().binary(Binary::Subtract, Formula::Constant(i as f64)),
        );
        match (i + 1) as f64 {
            2.0 => ways.binary(Binary::Multiply, Formula::Constant(0.5)),
            divisor => ways.binary(Binary::Divide, Formula::Constant(divisor)),
        }
    });
    (k <= 8).then_some(ways)
}

fn pack_changes(net: &Net) -> Option<Vec<Word>> {
    let forms: Vec<_> = net.transitions().map(|t| t.changes()).collect::<Option<_>>()?;
    let mut words: Vec<Word> = Vec::new();
    for place in 0..net.initial_marking().len().min(MAX_REGISTERS) {
        let change = |changes: &Vec<(usize, i64)>| {
            changes.iter().find(|change| change.0 == place).map_or(0, |change| change.1)
        };
        let least = forms.iter().map(change).fold(0, i64::min);
        let range = forms.iter().map(change).fold(0, i64::max).abs_diff(least);
        if range > LARGEST_CHANGE {
            return None;
        }
        let Some(bits) = range.checked_ilog2().map(|log| log + 1) else { continue };
        if words.last().is_none_or(|word| word.bits + bits > u64::BITS) {
            words.push(Word { of_transition: vec![0; forms.len()], ..Word::default() });
        }
        let word = words.last_mut()?;
        for (packed, form) in word.of_transition.iter_mut().zip(&forms) {
            *packed |= change(form).abs_diff(least) << word.bits;
        }
        word.idle |= least.unsigned_abs() << word.bits;
        word.fields.push(Field {
            place,
            shift: word.bits,
            mask: (1 << bits) - 1,
            least: least as f64,
        });
        word.bits += bits;
    }
    Some(words)
}
