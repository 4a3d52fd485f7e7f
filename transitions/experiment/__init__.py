"""Runs that give estimates with intervals."""
