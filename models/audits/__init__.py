"""The catalogue's invariants: those that models share, and the longer lists of single ones."""
