"""The course of a linear flow over time, by uniformization.

Probabilities are only ever added and multiplied, so that tiny ones keep their digits.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse

from transitions.errors import InputError
from transitions.markov.numerics.elimination import Rates
from transitions.sampling.base import Floats

_TERMS, _MOST_DENSE = 12, 4_000
# Rough costs in nanoseconds, by which a method is chosen.
_A_STEP, _A_RATE, _A_DENSE_PRODUCT = 15_000, 2, 0.1
_CHEAP = 5e8


def evolved(
    flows: Rates,
    leaving: Floats,
    start: Floats,
    times: Sequence[float],
    seconds: float,
    has_rare_event: bool,
    show: Callable[[str], None],
) -> Iterator[tuple[Floats, float]]:
    """Yield the values at each time, with the relative error that rounding may have caused.

    Entry (i, j) of `flows` is the rate at which value i adds to value j.
    """
    size, spans = len(start), np.diff(times, prepend=0.0).tolist()
    speed = float(leaving.max(initial=0)) or 1 / (times[-1] or 1.0)
    step: Rates = sparse.csr_array(flows.T + sparse.diags_array(speed - leaving)) / speed
    each = _A_STEP + _A_RATE * (step.nnz + size)
    depth = 690 if has_rare_event or each * len(spans) * _steps(1, 690) < _CHEAP else 70
    stepping = each * sum(_steps(speed * span, depth) for span in spans)
    halvings = {f"{span:.14e}": _halvings(speed * span, size) for span in spans if span}
    squaring = _A_DENSE_PRODUCT * size**3 * sum(_TERMS + count for count in halvings.values())
    squaring = squaring if size <= _MOST_DENSE else math.inf
    if min(stepping, squaring) > seconds * 1e9:
        raise InputError(
            f"The time {times[-1]:g} is too long to solve for: it holds {speed * times[-1]:.2g} of "
            f"the chain's fastest steps, on {size:,} unknowns. Give a shorter time, or none for "
            "the long run."
        )
    values, latest = start, ("", np.empty(0))
    for time, span in zip(times, spans, strict=True):
        if span and stepping <= squaring:
            values = _stepped(step, values, speed * span, depth, show)
        elif span:
            if latest[0] != (key := f"{span:.14e}"):
                latest = key, _squared(step.toarray(), speed * span, halvings[key])
            values = latest[1] @ values
        yield values, 2e-16 * max(speed * time, 8 * size * (squaring < stepping))


def _steps(mean: float, depth: float) -> float:
    """Return a count that a Poisson number exceeds with a chance below exp(-depth)."""
    return mean + depth / 3 + math.sqrt(depth * depth / 9 + 2 * depth * mean)


def _stepped(
    step: Rates, values: Floats, mean: float, depth: float, show: Callable[[str], None]
) -> Floats:
    logs = np.append(0, np.cumsum(np.log(mean / np.arange(1, _steps(mean, depth)))))
    logs -= logs.max()
    weights = np.exp(logs[: np.flatnonzero(logs > -depth)[-1] + 1])
    total = np.zeros(len(values))
    for count, weight in enumerate((weights / weights.sum()).tolist()):
        if weight:
            total += weight * values
        values = step @ values
        if not count % 16:
            show(f"step {count:,} of {len(weights):,}")
    return total


def _halvings(mean: float, size: int) -> int:
    """The first span must be so short that no likely path has many of its steps within it."""
    return math.ceil(math.log2(8 * max(mean, size)))


def _squared(step: Floats, mean: float, halvings: int) -> Floats:
    mean = math.ldexp(mean, -halvings)
    power = term = np.eye(len(step)) * math.exp(-mean)
    for count in range(1, _TERMS + 1):
        term = step @ term * (mean / count)
        power = power + term
    for _ in range(halvings):
        power[np.abs(power) < 1e-305] = 0  # the processor is slow on smaller ones
        power = power @ power
    return power
