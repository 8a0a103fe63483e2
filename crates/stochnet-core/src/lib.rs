//! Stochastic Petri nets: the model, its expressions, the firing rule and structural analysis.
