//! The incidence matrix, and the invariants that follow from it.
//!
//! A marking-dependent column is written as `c + x1 * c1 + x2 * c2 + ...`, with whole-number
//! vectors `c` and unknown terms `x`. Weights that annul every `c` are conserved whatever the
//! terms are, as in Ciardo, "Petri nets with marking-dependent arc cardinality" (1994).

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Listing;
use super::farkas::{Semiflow, Sparse, semiflows};
use crate::formula::{Binary, Formula, Unary, Variable};
use crate::{MAX_TOKENS, Net, TransitionRef};

/// What one firing does to one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It adds this many tokens in every marking.
    Fixed(i64),
    /// No one number is right: [`TransitionRef::arcs_in`] gives it for a marking.
    MarkingDependent,
}

/// The sparse matrix of what each transition (a column) does to each place (a row).
#[derive(Clone, Debug)]
pub struct Incidence {
    place_count: usize,
    columns: Vec<Vec<(usize, Change)>>,
    /// Vectors over the places. The effect of any firing is a linear combination of them.
    effects: Vec<Sparse>,
    /// The positions in `effects` of the constant parts, which a firing adds exactly once.
    constants: Vec<usize>,
}

impl Incidence {
    /// The incidence matrix of `net`.
    pub fn of(net: &Net) -> Self {
        let (mut columns, mut effects) = (Vec::new(), Vec::new());
        let mut constants = Vec::new();
        for transition in net.transitions() {
            let (constant, varying) = split(transition);
            let fixed = constant.iter().map(|&(place, n)| (place, Change::Fixed(n)));
            let mut column: BTreeMap<usize, Change> = fixed.collect();
            for &(place, _) in varying.iter().flatten() {
                column.insert(place, Change::MarkingDependent);
            }
            columns.push(column.into_iter().collect());
            constants.push(effects.len());
            effects.push(constant);
            effects.extend(varying);
        }
        Self { place_count: net.place_count(), columns, effects, constants }
    }

    /// The places that a transition may change, in order.
    pub fn column(&self, transition: usize) -> &[(usize, Change)] {
        &self.columns[transition]
    }

    /// What a transition does to a place.
    pub fn get(&self, place: usize, transition: usize) -> Change {
        let column = self.column(transition);
        column.binary_search_by_key(&place, |&(p, _)| p).map_or(Change::Fixed(0), |i| column[i].1)
    }

    /// Whether a transition has the same effect in every marking.
    pub fn is_fixed(&self, transition: usize) -> bool {
        self.column(transition).iter().all(|(_, change)| matches!(change, Change::Fixed(_)))
    }

    /// The minimal weighted sums of places that no firing changes.
    pub fn place_invariants(&self) -> Listing<Semiflow> {
        semiflows(self.rows().into_iter().enumerate(), self.place_count, self.effects.len())
    }

    /// The places that are found in some weighted sum that no firing raises, in order.
    ///
    /// They are bounded even if tokens leave the net, so that no invariant covers them.
    pub fn bounded_places(&self) -> Vec<usize> {
        // One more place for each transition collects what the sum loses, and makes it an invariant.
        let mut rows = self.rows();
        rows.extend(self.constants.iter().map(|&column| vec![(column, 1)]));
        let height = rows.len();
        let sums = semiflows(rows.into_iter().enumerate(), height, self.effects.len());
        let members = sums.items.iter().flat_map(|sum| &sum.weights).map(|&(place, _)| place);
        let places: BTreeSet<usize> = members.filter(|&place| place < self.place_count).collect();
        places.into_iter().collect()
    }

    /// For each place, what each of the effects does to it.
    fn rows(&self) -> Vec<Sparse> {
        let mut rows = vec![Sparse::new(); self.place_count];
        for (column, effect) in self.effects.iter().enumerate() {
            effect.iter().for_each(|&(place, n)| rows[place].push((column, n)));
        }
        rows
    }

    /// The minimal collections of firings that leave a marking as it was, if they can occur.
    ///
    /// Only transitions with a [fixed](Self::is_fixed) effect take part.
    pub fn transition_invariants(&self) -> Listing<Semiflow> {
        let rows = self.columns.iter().enumerate().filter_map(|(transition, column)| {
            let row = column.iter().map(|&(place, change)| match change {
                Change::Fixed(n) => Some((place, n)),
                Change::MarkingDependent => None,
            });
            Some((transition, row.collect::<Option<Sparse>>()?))
        });
        semiflows(rows, self.columns.len(), self.place_count)
    }
}

/// The constant part of a transition's effect, and the vector that multiplies each unknown term.
fn split(transition: TransitionRef<'_>) -> (Sparse, Vec<Sparse>) {
    if let Some(arcs) = transition.fixed_arcs() {
        let mut constant: Sparse = arcs.iter().map(|arc| (arc.place, arc.change())).collect();
        constant.retain(|&(_, n)| n != 0);
        constant.sort_unstable();
        return (constant, Vec::new());
    }
    let mut terms = Terms::default();
    let mut entries = BTreeMap::<(Term, usize), i64>::new();
    for arc in transition.arcs() {
        let change = arc.output.binary(Binary::Subtract, arc.input);
        // A coefficient too large to trust makes the whole change one unknown.
        let sum = terms.linear(&change).unwrap_or_else(|| terms.opaque(change));
        entries.extend(sum.into_iter().map(|(term, n)| ((term, arc.place), n)));
    }
    let mut vectors = HashMap::<Term, Sparse>::new();
    for ((term, place), n) in entries.into_iter().filter(|&(_, n)| n != 0) {
        vectors.entry(term).or_default().push((place, n));
    }
    let constant = vectors.remove(&Term::One).unwrap_or_default();
    let mut varying: Vec<Sparse> = vectors.into_values().collect();
    varying.sort_unstable();
    (constant, varying)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Term {
    One,
    Tokens(usize),
    /// An index into [`Terms`].
    Opaque(usize),
}

type Sum = BTreeMap<Term, i64>;

/// The expressions of one transition that are not linear. Equal ones have equal values.
#[derive(Default)]
struct Terms(Vec<Formula>);

impl Terms {
    fn opaque(&mut self, formula: Formula) -> Sum {
        let index = self.0.iter().position(|known| *known == formula).unwrap_or_else(|| {
            self.0.push(formula);
            self.0.len() - 1
        });
        Sum::from([(Term::Opaque(index), 1)])
    }

    /// `formula` as a sum of terms with whole coefficients, unless one would pass 2^53.
    fn linear(&mut self, formula: &Formula) -> Option<Sum> {
        match formula {
            Formula::Constant(x) if x.fract() == 0.0 => add(Sum::new(), &one(), *x as i64),
            Formula::Variable(Variable::Tokens(place)) => {
                Some(Sum::from([(Term::Tokens(*place), 1)]))
            }
            Formula::Unary(Unary::Negate, operand) => add(Sum::new(), &self.linear(operand)?, -1),
            Formula::Chain(first, rest) => self.chain(first, rest),
            _ => Some(self.opaque(formula.clone())),
        }
    }

    fn chain(&mut self, first: &Formula, rest: &[(Binary, Formula)]) -> Option<Sum> {
        // Everything up to the last step that is not linear is one unknown.
        let is_whole = |f: &Formula| f.constant().is_some_and(|x| x.fract() == 0.0);
        let is_linear = |i: usize| match &rest[i] {
            (Binary::Add | Binary::Subtract, _) => true,
            (Binary::Multiply, right) => is_whole(right) || (i == 0 && is_whole(first)),
            _ => false,
        };
        let start = (0..rest.len()).rfind(|&i| !is_linear(i)).map_or(0, |i| i + 1);
        let mut sum = match start {
            0 => self.linear(first)?,
            _ => self.opaque(Formula::Chain(Box::new(first.clone()), rest[..start].to_vec())),
        };
        for (operator, right) in &rest[start..] {
            sum = match (operator, right.constant().filter(|_| is_whole(right))) {
                (Binary::Add, _) => add(sum, &self.linear(right)?, 1)?,
                (Binary::Subtract, _) => add(sum, &self.linear(right)?, -1)?,
                (_, Some(factor)) => add(Sum::new(), &sum, factor as i64)?,
                (_, None) => add(Sum::new(), &self.linear(right)?, first.constant()? as i64)?,
            };
        }
        Some(sum)
    }
}

fn one() -> Sum {
    Sum::from([(Term::One, 1)])
}

fn add(mut sum: Sum, other: &Sum, factor: i64) -> Option<Sum> {
    for (&term, &n) in other {
        let entry = sum.entry(term).or_default();
        let total = n.checked_mul(factor)?.checked_add(*entry)?;
        *entry = Some(total).filter(|total| total.unsigned_abs() <= MAX_TOKENS)?;
    }
    Some(sum)
}
