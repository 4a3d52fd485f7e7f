"""Distributions and named random streams."""
