"""Expectations under any distribution of times, from its atoms or its survival function."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from transitions.sampling.base import Distribution, Floats
from transitions.theory.assumptions import Unknown

Kernel = Callable[[Floats], Floats]

_ORDER = 12
_MOST_PANELS = 4000


@cache
def _lobatto() -> tuple[Floats, Floats]:
    """Points on [0, 1], and the matrix that integrates values at them from 0 up to each.

    The points include both ends, so no jump or kink can hide at the edge of a panel.
    """
    from numpy.polynomial import legendre

    inner = legendre.Legendre.basis(_ORDER - 1).deriv().roots().real  # complex from numpy 2.5 on
    points = np.concatenate([[-1.0], inner, [1.0]])
    primitives = legendre.legvander(points, _ORDER) @ legendre.legint(np.eye(_ORDER), lbnd=-1)
    return (points + 1) / 2, primitives @ np.linalg.inv(legendre.legvander(points, _ORDER - 1)) / 2


class Panels(NamedTuple):
    """A row of points for each interval of time, with the survival function at each point."""

    x: Floats
    survival: Floats

    @property
    def widths(self) -> Floats:
        return self.x[:, -1:] - self.x[:, :1]

    @property
    def weights(self) -> Floats:
        return np.asarray(self.widths * _lobatto()[1][-1])

    def running(self, values: Floats) -> Floats:
        """The integral of `values` from 0 up to each point."""
        within = self.widths * (values @ _lobatto()[1].T)
        return np.asarray(within + np.append(0.0, np.cumsum(within[:-1, -1]))[:, None])


def _survival(source: Distribution, x: ArrayLike) -> Floats:
    try:
        return source.survival(x)
    except NotImplementedError:
        raise Unknown from None


def panels(source: Distribution, cuts: ArrayLike = ()) -> Panels:
    """Cover all times with panels that end at `cuts` and on which the survival is smooth."""

    def between(low: Floats, high: Floats) -> Panels:
        x = low[:, None] + (high - low)[:, None] * _lobatto()[0]
        return Panels(x, _survival(source, x))

    def area(part: Panels) -> Floats:
        return np.asarray(np.sum(part.weights * part.survival, axis=1))

    mean, doublings = source.mean, 1
    while float(_survival(source, mean * 2.0**doublings)) * 2.0**doublings > 1e-40:
        doublings += 1  # raises OverflowError if the tail is too heavy to cover
    edges = np.append(mean * 2.0 ** np.arange(-60, doublings + 1), np.append(cuts, source.support))
    edges = np.unique(np.clip(edges, edges[0], mean * 2.0**doublings)).astype(np.float64)
    low: Floats = edges[:-1]
    high: Floats = edges[1:]
    smooth: list[Floats] = []
    while len(low):
        if len(low) + sum(map(len, smooth)) > _MOST_PANELS:
            raise Unknown
        middle, whole = (low + high) / 2, between(low, high)
        halves = area(between(low, middle)) + area(between(middle, high))
        top, drop = whole.survival[:, 0], whole.survival[:, 0] - whole.survival[:, -1]
        steep = (drop > np.minimum(0.1, 0.6 * top)) & (drop * (high - low) > 1e-14 * mean)
        rough = steep | ~np.isclose(area(whole), halves, rtol=0, atol=1e-14 * mean)
        smooth.append(low[~rough])
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
    starts = np.sort(np.concatenate(smooth))
    grid = between(starts, np.append(starts[1:], edges[-1]))
    if not math.isclose(area(grid).sum(), mean, rel_tol=1e-9):
        raise Unknown
    return grid


class Expectation:
    """Computes E[f(X)] for functions with f(0) = 0, given both f and its derivative."""

    def __init__(self, source: Distribution, cuts: ArrayLike = ()) -> None:
        atoms = source.atoms
        self.listed = atoms is not None
        if atoms is None:
            grid = panels(source, cuts)
            atoms = grid.x.ravel(), (grid.weights * grid.survival).ravel()
        self.points, self.weights = atoms

    def of(self, function: Kernel, derivative: Kernel) -> Floats:
        return np.asarray((function if self.listed else derivative)(self.points) @ self.weights)

    def interrupted(self, rate: float) -> float:
        """The probability that a Poisson stream of this `rate` fires within the time."""
        return float(self.of(lambda x: -np.expm1(-rate * x), lambda x: rate * np.exp(-rate * x)))
