"""The immutable values that a field may hold: records, collections and tallies."""
