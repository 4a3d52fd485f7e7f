"""Recorded customers."""
