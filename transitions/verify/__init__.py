"""Checking a model: what must hold, the search for a fault, and the report."""
