"""Tracing: what a guard or an action computes, found by calling it on symbols."""
