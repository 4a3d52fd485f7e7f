"""Distributions and named random streams."""

from transitions.sampling.base import Distribution
from transitions.sampling.distributions import (
    Choice,
    Constant,
    Erlang,
    Exponential,
    Sequence,
    Uniform,
)

__all__ = ["Choice", "Constant", "Distribution", "Erlang", "Exponential", "Sequence", "Uniform"]
