"""The steady state of a birth-death chain, at any size."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from transitions.sampling.base import Floats
from transitions.theory.assumptions import MOST_OCCUPANCIES, Unknown

_WIDEST = 2**20  # states on either side of the mode
_HIGHEST = 2**53  # beyond it, floats skip whole numbers


class Law(NamedTuple):
    """Consecutive states and their probabilities. Every other state's underflows to 0."""

    states: Floats
    shares: Floats

    def mean(self, values: Any) -> float:
        return float(np.sum(self.shares * values))

    def at(self, state: float) -> float:
        return self.mean(self.states == state)

    def from_zero(self) -> Floats:
        """The probabilities of 0, 1, 2, ..., as many as a result may list."""
        skipped = np.zeros(int(min(self.states[0], MOST_OCCUPANCIES)))
        return np.concatenate([skipped, self.shares])[:MOST_OCCUPANCIES]


def steady_state(ratio: Callable[[Any], Any], last: float) -> Law:
    """Solve p(n) = p(n - 1) * ratio(n) for n from 1 to `last`, where `ratio` never rises.

    Products run outwards from the most likely state, so none overflows.
    """
    mode, above = 0, int(min(last, _HIGHEST))
    while mode < above:
        middle = (mode + above + 1) // 2
        mode, above = (middle, above) if ratio(float(middle)) > 1 else (mode, middle - 1)
    width = 256
    while width <= _WIDEST and mode + width < _HIGHEST:
        states = np.arange(max(mode - width, 0), min(mode + width, last) + 1, dtype=np.float64)
        ratios, split = ratio(states[1:]), mode - int(states[0])
        falling, rising = np.cumprod(ratios[split:]), np.cumprod(1 / ratios[:split][::-1])[::-1]
        weights = np.concatenate([rising, [1.0], falling])
        if (states[0] == 0 or weights[0] < 1e-300) and (states[-1] == last or weights[-1] < 1e-300):
            kept = weights >= 1e-300
            return Law(states[kept], weights[kept] / weights.sum())
        width *= 4
    raise Unknown


def truncated_poisson(load: float, last: float) -> Law:
    return steady_state(lambda n: load / n, last)


def log_geometric_sum(log_ratio: float, terms: float) -> float:
    """The logarithm of 1 + r + ... + r^(terms - 1)."""
    if log_ratio == 0:
        return math.log(terms)
    decay = -abs(log_ratio)
    largest = max((terms - 1) * log_ratio, 0.0)
    return largest + math.log(math.expm1(terms * decay) / math.expm1(decay))


def geometric_mean(log_ratio: float, terms: float) -> float:
    """The mean of j = 0, ..., terms - 1 under the weights r^j."""
    if log_ratio > 0:
        return terms - 1 - geometric_mean(-log_ratio, terms)
    spread = -terms * log_ratio
    if spread < 1e-3:  # the closed form cancels near r = 1; its series does not
        return (terms - 1) / 2 + (terms * -spread - log_ratio) / 12
    cut_off = terms / math.expm1(spread) if spread < 700 else 0.0
    return math.exp(log_ratio) / -math.expm1(log_ratio) - cut_off
