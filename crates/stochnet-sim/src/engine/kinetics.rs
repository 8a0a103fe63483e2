//! The commonest rate laws, recognised so that they cost two loads and no branch.
//!
//! Each gives the same bits as the firing rule, because it multiplies in the same order.

use stochnet_core::formula::{Binary, Formula, Variable, real};
use stochnet_core::{FixedForm, TimingKind, TransitionRef};

/// A rate as a function of two counts; for a general delay, the number of busy servers.
///
/// The index one past the last place stands for a count of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kinetics {
    /// `k * a * b`.
    Product { k: f64, a: u32, b: u32 },
    /// `k` while neither place is empty.
    Gated { k: f64, a: u32, b: u32 },
    /// `k * a * (a - 1) / 2`.
    Pairs { k: f64, a: u32 },
    /// Anything else, which the firing rule evaluates.
    Other,
}

impl Kinetics {
    pub(crate) fn of(transition: TransitionRef<'_>, one: u32) -> Self {
        transition
            .fixed_form()
            .and_then(|form| Self::recognise(&form, transition.timing(), one))
            .unwrap_or(Self::Other)
    }

    fn recognise(form: &FixedForm, timing: TimingKind, one: u32) -> Option<Self> {
        if form.condition.is_some() || form.bounds.iter().any(|&(_, _, most)| most < u64::MAX) {
            return None;
        }
        let (k, mut factors) = monomial(&form.rate)?;
        let inputs: Vec<(u32, u64)> =
            form.bounds.iter().map(|&(place, least, _)| (place as u32, least)).collect();
        if let (TimingKind::MassAction, &[(a, 2)], []) =
            (timing, inputs.as_slice(), factors.as_slice())
        {
            return Some(Self::Pairs { k, a });
        }
        let inputs: Vec<u32> = inputs
            .iter()
            .map(|&(place, least)| (least == 1).then_some(place))
            .collect::<Option<_>>()?;
        match (timing, form.servers, inputs.len()) {
            (TimingKind::MassAction, ..)
            | (TimingKind::Rate | TimingKind::Delay, u64::MAX, 0 | 1) => factors.extend(&inputs),
            (TimingKind::Immediate, ..) | (TimingKind::Rate | TimingKind::Delay, 1, _) => {}
            _ => return None,
        }
        let padded = |places: &[u32]| {
            (places.len() <= 2).then(|| [0, 1].map(|i| *places.get(i).unwrap_or(&one)))
        };
        if inputs.iter().all(|input| factors.contains(input)) {
            padded(&factors).map(|[a, b]| Self::Product { k, a, b })
        } else {
            padded(&inputs).filter(|_| factors.is_empty()).map(|[a, b]| Self::Gated { k, a, b })
        }
    }

    /// The count other than `place` without which the rate is 0.
    pub(super) fn partner(self, place: u32) -> Option<u32> {
        let (Self::Product { a, b, .. } | Self::Gated { a, b, .. }) = self else { return None };
        [a, b].into_iter().find(|&other| other != place)
    }

    /// The same law on other places.
    pub(super) fn moved(self, to: impl Fn(u32) -> u32) -> Self {
        match self {
            Self::Product { k, a, b } => Self::Product { k, a: to(a), b: to(b) },
            Self::Gated { k, a, b } => Self::Gated { k, a: to(a), b: to(b) },
            Self::Pairs { k, a } => Self::Pairs { k, a: to(a) },
            Self::Other => Self::Other,
        }
    }

    /// The rate, or `None` for [`Self::Other`].
    #[inline(always)]
    pub(crate) fn rate(self, counts: &[u64]) -> Option<f64> {
        let count = |place: u32| counts[place as usize];
        match self {
            Self::Product { k, a, b } => Some(k * real(count(a)) * real(count(b))),
            Self::Gated { k, a, b } => Some(k * real(count(a).min(count(b)).min(1))),
            Self::Pairs { k, a } => {
                Some(k * (real(count(a)) * real(count(a).saturating_sub(1)) * 0.5))
            }
            Self::Other => None,
        }
    }
}

/// The constant and the places of `k * A * B ...`, if no count can make it invalid.
fn monomial(formula: &Formula) -> Option<(f64, Vec<u32>)> {
    let mut factors = match formula {
        Formula::Chain(first, rest) if rest.iter().all(|(op, _)| *op == Binary::Multiply) => {
            std::iter::once(&**first).chain(rest.iter().map(|(_, factor)| factor)).collect()
        }
        single => vec![single],
    };
    // Only the first two factors can change places without changing the rounding.
    let constant = factors.iter().take(2).position(|factor| factor.constant().is_some());
    let k = constant.map_or(Some(1.0), |position| factors.remove(position).constant())?;
    let places = factors.into_iter().map(|factor| match factor {
        Formula::Variable(Variable::Tokens(place)) => Some(*place as u32),
        _ => None,
    });
    Some((k.abs(), places.collect::<Option<_>>()?)).filter(|_| (0.0..1e250).contains(&k))
}
