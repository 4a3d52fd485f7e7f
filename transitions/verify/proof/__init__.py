"""What is true for all parameters and runs of any length, by the solver z3."""
