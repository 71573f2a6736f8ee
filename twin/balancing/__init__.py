"""Pure solvers, and the checker that every plan must pass."""
