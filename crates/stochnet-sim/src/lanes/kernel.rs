//! One step of the direct method in every lane.
//!
//! These are plain loops over fixed arrays. The compiler turns them into vector code once for each
//! instruction set, and `pulp` picks one at run time. Rust never fuses or reorders floating-point
//! operations, so all give the same numbers.

use stochnet_core::formula::{Binary, Unary, select};
use stochnet_core::process::Stream;

use super::program::{LaneProgram, Operation, Rate};
use crate::draw::{TWO_TO_52, exponential_from, offset_real, uniform_from};
use crate::engine::direct_time;

/// Several vectors' worth, so that reading the program costs little beside executing it.
pub(super) const LANES: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes<T>(pub(super) [T; LANES]);

/// Builds `Lanes` from an expression of the lane, in a loop that is sure to be inlined.
macro_rules! lanes {
    (|$lane:ident| $value:expr) => {{
        let mut result = [Default::default(); LANES];
        for $lane in 0..LANES {
            result[$lane] = $value;
        }
        Lanes(result)
    }};
}

/// One specialised loop for each operator listed, and a general one for the rest.
macro_rules! specialise {
    ($operator:expr, $kind:ident, [$($variant:ident),*], |$op:ident, $lane:ident| $value:expr) => {
        match $operator {
            $($kind::$variant => {
                let $op = $kind::$variant;
                lanes!(|$lane| $value)
            })*
            $op => lanes!(|$lane| $value),
        }
    };
}

pub(super) struct Kernel<'p> {
    program: &'p LaneProgram,
    pub(super) registers: Vec<Lanes<f64>>,
    /// The registers that are computed in each step.
    code: Vec<(usize, Operation)>,
    /// The running sums of the rates, after a row of zeros.
    sums: Vec<Lanes<f64>>,
    /// The changes of the firing that is chosen and not yet applied.
    changes: Vec<Lanes<u64>>,
    generator: [Lanes<u64>; 4],
    /// The time of that firing.
    pub(super) time: Lanes<f64>,
    /// The kernel returns when the time of a lane passes its alarm or is NaN.
    pub(super) alarm: Lanes<f64>,
    /// One bit for each lane that has a run.
    pub(super) active: u32,
    pub(super) steps: u64,
    /// The kernel also returns after this step.
    pub(super) last_step: u64,
    /// The transitions that no run has fired yet, and the time up to which a firing counts.
    pub(super) unfired: Vec<usize>,
    horizon: f64,
}

impl<'p> Kernel<'p> {
    pub(super) fn new(program: &'p LaneProgram, horizon: f64) -> Self {
        let mut registers: Vec<_> =
            program.initial.iter().map(|&count| Lanes([count as f64; LANES])).collect();
        let mut code = Vec::new();
        for &operation in &program.registers {
            let constant = if let Operation::Constant(x) = operation { Some(x) } else { None };
            code.extend(constant.is_none().then_some((registers.len(), operation)));
            registers.push(Lanes([constant.unwrap_or(0.0); LANES]));
        }
        Self {
            program,
            registers,
            code,
            sums: vec![Lanes([0.0; LANES]); program.rates.len() + 1],
            changes: program.words.iter().map(|word| Lanes([word.idle; LANES])).collect(),
            generator: [Lanes([0; LANES]); 4],
            time: Lanes([0.0; LANES]),
            alarm: Lanes([0.0; LANES]),
            active: 0,
            steps: 0,
            last_step: 0,
            unfired: (0..program.rates.len()).collect(),
            horizon,
        }
    }

    /// Puts a lane at the start of a run.
    pub(super) fn start(&mut self, lane: usize, seed: u64, run: u64) {
        self.registers
            .iter_mut()
            .zip(&self.program.initial)
            .for_each(|(place, &count)| place.0[lane] = count as f64);
        self.changes
            .iter_mut()
            .zip(&self.program.words)
            .for_each(|(change, word)| change.0[lane] = word.idle);
        self.generator
            .iter_mut()
            .zip(Stream::initial_state(seed, run))
            .for_each(|(state, word)| state.0[lane] = word);
        self.time.0[lane] = 0.0;
        self.active |= 1 << lane;
    }

    /// Steps until some lanes need attention, and returns a bit for each of them.
    pub(super) fn advance(&mut self, instructions: pulp::Arch) -> u32 {
        instructions.dispatch(self)
    }

    #[inline(always)]
    fn apply_changes(&mut self) {
        for (word, changes) in self.program.words.iter().zip(&self.changes) {
            let changes = *changes;
            for field in &word.fields {
                let (shift, mask, offset) = (field.shift, field.mask, TWO_TO_52 - field.least);
                let counts = &mut self.registers[field.place];
                *counts = lanes!(
                    |l| counts.0[l] + (offset_real((changes.0[l] >> shift) & mask) - offset)
                );
            }
        }
    }

    #[inline(always)]
    fn compute_registers(&mut self) {
        for &(target, operation) in &self.code {
            let (known, rest) = self.registers.split_at_mut(target);
            rest[0] = match operation {
                Operation::Constant(x) => Lanes([x; LANES]),
                Operation::Unary(operator, a) => {
                    let a = &known[a].0;
                    specialise!(operator, Unary, [Negate, Not, Abs, Floor, Ceil, Sqrt], |op, l| op
                        .apply(a[l]))
                }
                Operation::Binary(operator, a, b) => {
                    let (a, b) = (&known[a].0, &known[b].0);
                    specialise!(
                        operator,
                        Binary,
                        [
                            Add,
                            Subtract,
                            Multiply,
                            Divide,
                            Min,
                            Max,
                            Equal,
                            NotEqual,
                            Less,
                            LessOrEqual,
                            Greater,
                            GreaterOrEqual,
                            And,
                            Or
                        ],
                        |op, l| op.apply(a[l], b[l])
                    )
                }
                Operation::Select(condition, a, b) => {
                    let (condition, a, b) = (&known[condition].0, &known[a].0, &known[b].0);
                    lanes!(|l| select(condition[l], a[l], b[l]))
                }
                Operation::Within(place, least, most, value) => {
                    let (count, value) = (&known[place].0, known[value].0);
                    lanes!(|l| if (count[l] >= least) & (count[l] <= most) {
                        value[l]
                    } else {
                        0.0
                    })
                }
            };
        }
    }

    #[inline(always)]
    fn sum_rates(&mut self) {
        let (registers, sums) = (self.registers.as_slice(), self.sums.as_mut_slice());
        for (index, &rate) in self.program.rates.iter().enumerate() {
            let sum = &sums[index].0;
            sums[index + 1] = match rate {
                Rate::Product(k, a, b) => {
                    let (a, b) = (&registers[a].0, &registers[b].0);
                    lanes!(|l| sum[l] + k * a[l] * b[l])
                }
                Rate::Checked(rate) => {
                    let rate = &registers[rate].0;
                    lanes!(|l| sum[l] + if rate[l] < 0.0 { f64::NAN } else { rate[l] })
                }
            };
        }
    }

    /// xoshiro256++, as in [`Stream`].
    #[inline(always)]
    fn random_bits(&mut self) -> Lanes<u64> {
        let [a, b, c, d] = &mut self.generator;
        lanes!(|l| {
            let bits = a.0[l].wrapping_add(d.0[l]).rotate_left(23).wrapping_add(a.0[l]);
            let shifted = b.0[l] << 17;
            c.0[l] ^= a.0[l];
            d.0[l] ^= b.0[l];
            b.0[l] ^= c.0[l];
            a.0[l] ^= d.0[l];
            c.0[l] ^= shifted;
            d.0[l] = d.0[l].rotate_left(45);
            bits
        })
    }

    #[inline(always)]
    fn choose_firing(&mut self) {
        let (for_time, for_choice) = (self.random_bits(), self.random_bits());
        let last = self.sums.len() - 1;
        let total = &self.sums[last].0;
        self.time =
            lanes!(|l| direct_time(self.time.0[l], exponential_from(for_time.0[l]), total[l]));
        let target = lanes!(|l| uniform_from(for_choice.0[l]) * total[l]);
        for (word, changes) in self.program.words.iter().zip(&mut self.changes) {
            let mut chosen = Lanes([0; LANES]);
            for (before, &packed) in self.sums.iter().zip(&word.of_transition) {
                chosen = lanes!(|l| if before.0[l] <= target.0[l] { packed } else { chosen.0[l] });
            }
            *changes = chosen;
        }
        if !self.unfired.is_empty() {
            self.strike_fired(&target);
        }
    }

    /// Takes off the list of unfired transitions those that a lane has just chosen.
    #[inline(always)]
    fn strike_fired(&mut self, target: &Lanes<f64>) {
        let mut position = 0;
        while let Some(&transition) = self.unfired.get(position) {
            let (before, after) = (&self.sums[transition].0, &self.sums[transition + 1].0);
            let mut firing = 0;
            for lane in 0..LANES {
                let is_chosen = (before[lane] <= target.0[lane]) & (target.0[lane] < after[lane]);
                firing |= u32::from(is_chosen & (self.time.0[lane] <= self.horizon)) << lane;
            }
            if firing & self.active == 0 {
                position += 1;
            } else {
                self.unfired.swap_remove(position);
            }
        }
    }

    #[inline(always)]
    fn alarmed(&self) -> u32 {
        let mut quiet = 0;
        for lane in 0..LANES {
            quiet |= u32::from(self.time.0[lane] <= self.alarm.0[lane]) << lane;
        }
        !quiet & self.active
    }
}

impl pulp::WithSimd for &mut Kernel<'_> {
    type Output = u32;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> u32 {
        loop {
            self.apply_changes();
            self.compute_registers();
            self.sum_rates();
            self.choose_firing();
            self.steps += 1;
            let alarmed = self.alarmed();
            if alarmed != 0 || self.steps >= self.last_step {
                return alarmed;
            }
        }
    }
}
