//! Markov chains as sparse matrices, solved to a stated accuracy.
