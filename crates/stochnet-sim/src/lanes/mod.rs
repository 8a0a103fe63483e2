//! Many runs of a small Markov net at once, one in each lane of the processor's vectors.
//!
//! Every lane does the arithmetic of the direct sampler, operation for operation, so a run has the
//! same bits here as in the scalar simulator. Whatever is unusual (an invalid rate, a huge count, a
//! runaway) is therefore left to that simulator, which repeats the run and gives the verdict.

mod driver;
mod kernel;
mod program;
#[cfg(test)]
mod tests;

pub(crate) use program::LaneProgram;
