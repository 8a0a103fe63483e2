//! What can go wrong in building or solving a chain.

use crate::Solver;

/// Why there is no chain, or no answer. Rows, columns and states count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("the chain has no states; give it at least one row")]
    Empty,
    #[error("a chain's matrix is square, but this matrix has {rows} rows and {columns} columns")]
    NotSquare { rows: usize, columns: usize },
    #[error(
        "the rate in row {row}, column {column} is {rate}; rates must be finite and not negative"
    )]
    InvalidRate { row: usize, column: usize, rate: f64 },
    #[error(
        "row {row} has {diagonal} on the diagonal but its rates sum to {exit_rate}; \
         the diagonal of a generator is minus that sum (is the matrix transposed?)"
    )]
    InvalidDiagonal { row: usize, diagonal: f64, exit_rate: f64 },
    #[error("the rates in row {row} sum to more than a float can hold; use a smaller unit of time")]
    RateOverflow { row: usize },
    #[error(
        "the probability in row {row}, column {column} is {probability}; it must lie between 0 and 1"
    )]
    InvalidProbability { row: usize, column: usize, probability: f64 },
    #[error(
        "the probabilities in row {row} sum to {sum}; each row of a transition matrix sums to 1 \
         (is the matrix transposed?)"
    )]
    RowSum { row: usize, sum: f64 },
    #[error(
        "row {row} leads to state {column}, but there are only {states} rows; add the missing ones"
    )]
    MissingState { row: usize, column: usize, states: usize },
    #[error("a chain holds at most {limit} states and as many edges; make the model smaller")]
    TooLarge { limit: usize },
    #[error(
        "the initial distribution gives state {state} probability {probability}; \
         states must be below {states} and probabilities between 0 and 1"
    )]
    InvalidInitial { state: usize, probability: f64, states: usize },
    #[error("the initial probabilities sum to {sum}; they must sum to 1")]
    InitialSum { sum: f64 },
    #[error("the target has {length} entries; it needs one for each of the {states} states")]
    InvalidTarget { length: usize, states: usize },
    #[error(
        "the passage time's mean or spread is beyond the range of a float (1e308); \
         use a larger unit of time, or a nearer target"
    )]
    TimeOverflow,
    #[error(
        "the starting guess must have one finite, non-negative number for each of the {states} states"
    )]
    InvalidGuess { states: usize },
    #[error("the tolerance is {tolerance}; it must lie between 0 and 1, such as 1e-9")]
    InvalidTolerance { tolerance: f64 },
    #[error(
        "{solver} would need too much time or memory for a class of {states} states; try another solver"
    )]
    TooCostly { solver: Solver, states: usize },
    #[error(
        "{solver} reached a relative error of {error:.1e} after {iterations} iterations, \
         not the {tolerance:.1e} needed; try a looser tolerance or a smaller model"
    )]
    NotConverged { solver: Solver, error: f64, tolerance: f64, iterations: usize },
    #[error(
        "rounding alone may cause a relative error of {error:.1e} in this chain, \
         more than the tolerance of {tolerance:.1e}; try a looser tolerance"
    )]
    ToleranceTooTight { error: f64, tolerance: f64 },
    #[error("time number {index} is {time}; times must be finite, not negative, and ascending")]
    InvalidTime { index: usize, time: f64 },
    #[error("a discrete-time chain cannot take {time} steps; give a whole number")]
    FractionalSteps { time: f64 },
    #[error(
        "no method reaches a tolerance of {tolerance:.1e} in reasonable time: the chain has {states} \
         states, and its fastest rate times the last time is {steps:.1e}; try an earlier time, \
         a looser tolerance, a smaller model, or the long run"
    )]
    TooStiff { states: usize, steps: f64, tolerance: f64 },
    #[error("state {state} has no role, or one that does not fit its row or its use")]
    InvalidRole { state: usize },
    #[error(
        "the clock that runs in state {state} does so for an infinite mean time; \
         give its delay a finite mean"
    )]
    InfiniteHolding { state: usize },
    #[error("from state {state}, delays of zero follow one another for ever; make one positive")]
    TimelessCycle { state: usize },
    #[error(
        "the clock that runs in state {state} spans too many moves among {states} states; \
         make the model smaller or less stiff"
    )]
    ClockTooCostly { state: usize, states: usize },
    #[error(
        "integrating over the delays reached a relative error of {error:.1e}, \
         not the {tolerance:.1e} needed; try a looser tolerance"
    )]
    ClockNotConverged { error: f64, tolerance: f64 },
    #[error("arrival is so rare that its mean time is beyond the range of a float")]
    ArrivalOutOfRange,
    #[error("the solver has used up the work that it was allowed")]
    OutOfWork,
    #[error("the solver was interrupted")]
    Interrupted,
}
