"""Telling whether the runs of one system go separate ways."""

import math
from typing import NamedTuple

import numpy as np

from transitions.estimate.adjustments import unit_of
from transitions.estimate.diagnosis import is_rare
from transitions.estimate.intervals import ROUNDING, Role, Series
from transitions.estimate.student import t_factor
from transitions.sampling.base import Floats

_WITHIN = 0.1  # of the variance. The halves of a normal keep 0.36, and those of a uniform 0.25
_BY_CHANCE = 1e-5
_GLANCE = 2_500
"""Of many more values, so many show when it is idle to sort them all."""
_LARGE_SHARE = 0.1


class Split(NamedTuple):
    """Two groups of values: their means, and how many lie in the lower."""

    low: float
    high: float
    lower: int


def split_of(values: Floats, least: int) -> Split | None:
    """Return two groups, of at `least` so many, that lie far apart beside their own scatter."""
    count = len(values)
    if count < max(2 * least, 4) or not np.isfinite(values).all():
        return None
    if count > 4 * _GLANCE and _share_within(np.sort(values[:_GLANCE]))[0] > 2 * _WITHIN:
        return None
    ordered = np.sort(values)
    share, size = _share_within(ordered)
    # A few values may fall into two groups by chance, the more easily the fewer they are.
    within = min(_WITHIN, 0.3 * _BY_CHANCE ** (2 / (count - 2)))
    if share >= within or min(size, count - size) < least:
        return None
    found = Split(float(ordered[:size].mean()), float(ordered[size:].mean()), size)
    return found if found.high - found.low > 1e3 * ROUNDING * unit_of(ordered) else None


def _share_within(ordered: Floats) -> tuple[float, int]:
    """Return the least share of the variance that two groups keep, and the size of the lower."""
    count, deviations = len(ordered), ordered / unit_of(ordered)
    deviations -= deviations.mean()
    sizes = np.arange(1, count)
    between = np.cumsum(deviations)[:-1] ** 2 * count / (sizes * (count - sizes))
    whole = float(np.sum(deviations**2))
    return 1 - float(between.max()) / whole if whole else 1.0, int(between.argmax()) + 1


def fates_in(series: Series) -> Split | None:
    """Return the groups into which a metric's replications fall, unless it is merely rare."""
    if series.role is Role.QUANTILE or (series.role is not Role.TOTAL and is_rare(series)):
        return None
    least = max(2, len(series.each) // 100)
    if series.role is Role.BIN and series.each.sum() < least * _LARGE_SHARE:
        return None  # which spares a sort
    found = split_of(series.each, least)
    if found is None:
        return None
    is_count = not (series.each % 1).any()  # which has gaps of 1 by its nature
    least_gap = _LARGE_SHARE if series.role is Role.BIN else 3 * is_count
    return found if found.high - found.low > least_gap else None


def is_telling(series: Series) -> bool:
    """Tell whether every part of one run says much the same of a metric, as a second run should."""
    is_whole = len(series.parts) > 1 and bool(np.isfinite(series.parts).all())
    is_constant = series.role is Role.LEVEL and not series.parts.any()
    is_estimate = series.role not in (Role.TOTAL, Role.QUANTILE)
    return is_whole and is_estimate and (is_constant or bool(series.parts.all()))


def strangeness(series: Series, value: float) -> float:
    """Return how far outside the parts `value` lies, with its sign. Chance stays within ±1."""
    parts = series.parts
    if not (beyond := value - min(max(value, parts.min()), parts.max())) or math.isnan(beyond):
        return 0.0
    unit = unit_of(parts)
    scatter = float((parts / unit).std(ddof=1)) * unit * t_factor(len(parts) - 1, 1 - _BY_CHANCE)
    return float(beyond) / max(scatter, 1e-3 * max(abs(value), abs(series.value)))
