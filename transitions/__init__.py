"""Discrete-event and queueing simulation from a table of pure rules."""
