"""A table's Markov chain: exploring it, and solving it."""
