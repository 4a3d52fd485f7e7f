"""Distributions and named random streams."""

from transitions.sampling.base import Distribution
from transitions.sampling.discrete import Empirical, Poisson
from transitions.sampling.distributions import (
    Choice,
    Constant,
    Erlang,
    Exponential,
    Sequence,
    Uniform,
)
from transitions.sampling.families import (
    Gamma,
    Hyperexponential,
    Lognormal,
    Pareto,
    Triangular,
    Weibull,
)
from transitions.sampling.from_scipy import as_distribution
from transitions.sampling.textbook import (
    AcceptReject,
    ErlangProduct,
    ErlangSum,
    InverseTransform,
    PoissonProduct,
    monte_carlo_integral,
)

__all__ = [
    "AcceptReject",
    "Choice",
    "Constant",
    "Distribution",
    "Empirical",
    "Erlang",
    "ErlangProduct",
    "ErlangSum",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "InverseTransform",
    "Lognormal",
    "Pareto",
    "Poisson",
    "PoissonProduct",
    "Sequence",
    "Triangular",
    "Uniform",
    "Weibull",
    "as_distribution",
    "monte_carlo_integral",
]
