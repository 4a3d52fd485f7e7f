"""Fitting distributions to recorded customers."""
