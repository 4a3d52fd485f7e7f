"""A run, one transition at a time."""
