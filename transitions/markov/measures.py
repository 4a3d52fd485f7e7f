"""From a model's metrics to the channels that they need, and from sums of those back to values."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from transitions.markov.channels import Channel, Counter, Gauge, Wanted
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.averages import TimeAverage, TimeHistogram, TimeTotal
from transitions.table.metrics import Final, Mean, Metric, Quantile, Rate, Ratio, Total, listed
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld
from transitions.theory.assumptions import NEGLIGIBLE_TAIL, Exact

TOTALS = (Total, TimeTotal, Final)
"""The metrics that are facts about a whole run, and have no steady state."""


@dataclass
class Sums:
    """Each has an entry for each bin of each channel, or is None where it has no meaning."""

    places: Mapping[Channel, slice]
    averages: Floats | None = None
    totals: Floats | None = None
    finals: Floats | None = None


@dataclass
class Answer:
    sums: Sums
    rival: Sums
    """Sums that are farther from these than the truth should be."""
    states: int
    boundary: float
    is_whole: bool = True
    own: Exact = field(default_factory=dict)
    """Values that are none of the model's metrics, such as the time to a goal."""
    error: float = 0.0
    """A relative error that any value may have."""
    residual: float | None = None


def summed(*factors: Any) -> tuple[Floats, Floats]:
    """Add up the products of matrices and vectors, given in turn, and bound the rounding error.

    What is left where terms cancel, as in a wait that is always 0, is taken for 0.
    """
    pairs = list(zip(factors[::2], factors[1::2], strict=True))
    total = sum(matrix @ vector for matrix, vector in pairs)
    cancelled = sum(abs(matrix) @ np.abs(vector) for matrix, vector in pairs) - np.abs(total)
    is_zero = np.abs(total) <= 1e-14 * cancelled
    return np.where(is_zero, 0.0, total), np.where(is_zero, 0.0, 1e-15 * cancelled)


def why_not(model: AnyModel, metric: Metric) -> str | None:
    """Say why a chain cannot give this kind of metric."""
    if isinstance(metric, Quantile):
        return "A chain gives means, and no quantiles."
    if type(metric) not in (*TOTALS, TimeAverage, TimeHistogram, Mean, Rate, Ratio):
        return "A chain does not give this kind of metric."
    kinds = [_leaf_of(model, name) for name in metric.fields]
    is_countable = all(kind in (int, float, Tally) for kind in kinds)
    return None if is_countable else "It reads a field that is no counter or tally."


def _leaf_of(model: AnyModel, name: str) -> Any:
    kind = inside.kinds(model.Monitor)[name]
    return kind.item.type if kind.type is Vector and kind.item else kind.type


def channels_of(model: AnyModel, metric: Any) -> list[Channel]:
    if isinstance(metric, TimeHistogram):
        return [Gauge(index=metric.level, edges=tuple(metric.edges or ()) or None)]
    if isinstance(metric, TimeAverage) and metric.by:
        return [Gauge(metric.level, metric.by), Gauge(index=metric.by)]
    if isinstance(metric, TimeAverage | TimeTotal | Final):
        return [gauge_of(metric)]
    if isinstance(metric, Mean):
        return [Counter(metric.field, "total"), Counter(metric.field, "count")]
    return [Counter(name, "count" * (_leaf_of(model, name) is Tally)) for name in metric.fields]


def gauge_of(metric: Any) -> Gauge:
    """Return the gauge of a metric's level, or of that of each item."""
    level, over = metric.level, getattr(metric, "over", None)
    if not over:
        return Gauge(level)

    def level_of_item(world: AnyWorld) -> Any:
        return level(getattr(world.state, over)[world.steps])

    level_of_item.__wrapped__ = level  # type: ignore[attr-defined]
    return Gauge(level_of_item, size=lambda world: len(getattr(world.state, over)))


def values_of(
    metrics: Mapping[str, Metric],
    wanted: Wanted,
    sums: Sums,
    first: AnyWorld,
    bins: Collection[str] = (),
) -> Exact:
    """Return the metrics by the names that they are reported under, NaN where there is no value.

    A histogram ends where the rest is negligible, but for the `bins` and tails that are named.
    """
    values: Exact = {}
    for key, channels in wanted.items():
        metric, stem = metrics[key], key.removesuffix("[]")
        with np.errstate(all="ignore"):
            found = _value(metric, channels, sums, first)
        if isinstance(metric, TimeHistogram) and not metric.edges and found is not None:
            values |= _histogram(stem, found, bins)
        elif isinstance(found, np.ndarray):
            values |= {f"{stem}[{index}]": value for index, value in enumerate(found.tolist())}
        elif found is not None:
            values[stem] = float(found)
    return values


def _histogram(stem: str, shares: Floats, bins: Collection[str]) -> Exact:
    if np.isnan(shares).any():
        return {stem: math.nan}
    covered = int(np.cumsum(shares).searchsorted(1 - NEGLIGIBLE_TAIL))
    values = {f"{stem}[{n}]": share for n, share in enumerate(shares[: covered + 1].tolist())}
    for name in bins:
        if found := re.fullmatch(rf"{re.escape(stem)}\[(>?)([0-9]+)\]", name):
            n = int(found[2])
            values[name] = float((shares[n + 1 :] if found[1] else shares[n : n + 1]).sum())
    return values


def _value(metric: Any, channels: Sequence[Channel], sums: Sums, first: AnyWorld) -> Any:
    if isinstance(metric, Ratio | Mean):
        source = sums.averages if sums.totals is None else sums.totals
    else:
        is_total = isinstance(metric, Total | TimeTotal)
        source = (
            sums.finals if isinstance(metric, Final) else sums.totals if is_total else sums.averages
        )
    if source is None:
        return None
    parts = [_shaped(metric, each, source[sums.places[each]], first) for each in channels]
    if len(parts) == 1:
        return parts[0]
    size = min((len(part) for part in parts if np.ndim(part)), default=None)
    parts = [part[:size] if np.ndim(part) else part for part in parts]
    split = len(listed(metric.numerator)) if isinstance(metric, Ratio) else 1
    return sum(parts[:split]) / sum(parts[split:])


def _shaped(metric: Any, channel: Channel, bins: Floats, first: AnyWorld) -> Any:
    """Return one number, or as many as the vector that the channel reads has items."""
    if isinstance(channel, Gauge) and channel.index:
        return bins
    if isinstance(channel, Counter):
        whole = getattr(first.monitor, channel.field)
    else:
        whole = getattr(first.state, metric.over) if channel.size else None
    if not isinstance(whole, Vector):
        return bins[0]
    return np.append(bins, np.zeros(len(whole)))[: len(whole)]
