"""Recorded customers: reading them, replaying them, and fitting distributions to them."""
