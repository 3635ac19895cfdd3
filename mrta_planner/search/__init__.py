"""The solvers, their common input, and the lower bound."""
