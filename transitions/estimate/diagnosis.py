"""Signs that an interval cannot be trusted, or that floats cannot resolve a value."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from transitions.estimate.intervals import ROUNDING, Role, Sample, Series, unit_of
from transitions.estimate.snapshots import AMOUNT, BASE
from transitions.estimate.student import t_factor
from transitions.sampling.base import Floats
from transitions.sampling.streams import Stream
from transitions.table.values.tally import BUCKETS, SIDE, bucket_edges
from transitions.text.prose import some_of

FEW = 30
"""Fewer occurrences than this make no trustworthy interval."""
_FEW_PARTS = 5
_WIDE = 0.2
_CLEAR_TREND = 0.85  # a correlation with time; by chance, once in a million runs
_TOO_FAR = 3  # half-widths
_FALSE_ALARMS = 1e-4  # of runs, over all their metrics, if batches are normal
_HUGE = 1e150  # the square of more than this may overflow
_LEAST, _GREATEST = bucket_edges(SIDE + 1)[0], bucket_edges(BUCKETS - 1)[0]
_MARGIN = 1000
_COARSE = 0.01  # a step of the clock, as a share of a mean delay


def leading(sample: Sample) -> str | None:
    """Return the first metric that varies, and has a value in every part."""
    candidates = sample.reported | sample.series  # a formula is judged by its inputs
    for name, series in candidates.items():
        is_whole = len(series.parts) > 1 and np.isfinite(series.parts).all()
        if is_whole and series.varies and not (series.role is Role.TOTAL or is_rare(series)):
            return name
    return None


def correlation(one: Floats, other: Floats) -> float:
    one, other = one / unit_of(one), other / unit_of(other)
    one, other = one - one.mean(), other - other.mean()
    scale = math.sqrt(float(np.sum(one * one) * np.sum(other * other)))
    return float(np.sum(one * other)) / scale if scale > 0 else 0.0


def memory(sample: Sample) -> float:
    """Return the correlation of successive batches, in standard errors."""
    if (name := leading(sample)) is None:
        return 0.0
    parts = sample.series[name].parts
    return correlation(parts[:-1], parts[1:]) * math.sqrt(len(parts))


def growing(sample: Sample) -> str | None:
    """Return a mean or a level that rises all through one run."""
    for name, series in sample.series.items():
        parts = series.parts
        is_level = series.role is Role.LEVEL
        if is_level and len(parts) >= 16 and np.isfinite(parts).all() and series.varies:
            parts = parts / unit_of(parts)
            first, *_, last = (quarter.mean() for quarter in np.array_split(parts, 4))
            trend = correlation(parts, np.arange(len(parts), dtype=np.float64))
            if trend > _CLEAR_TREND and last > first + 0.2 * abs(first):
                return name
    return None


def is_rare(series: Series) -> bool:
    """Tell whether a metric rests on few occurrences, or on a few bursts of them."""
    if math.isnan(series.seen) or series.seen >= FEW:
        bursts = int(np.count_nonzero(series.parts))
        return 0 < bursts < _FEW_PARTS and len(series.parts) >= 3 * _FEW_PARTS
    return True


def is_unseen(sample: Sample, name: str, series: Series, exact: Mapping[str, float]) -> bool:
    """Tell whether a metric is 0 only because what it counts has not happened yet."""
    if series.value != 0 or series.half_width != 0 or series.role is Role.TOTAL:
        return False
    if name in exact:
        return exact[name] != 0 and series.role is not Role.QUANTILE
    return series.seen == 0 and not sample.loses_nobody


def scarcity(sample: Sample, exact: Mapping[str, float]) -> list[str]:
    """Warn of the metrics that rest on too few occurrences."""
    unseen, rare = [], []
    for name, series in sample.reported.items():
        if series.role is Role.TOTAL or (series.role is Role.BIN and name not in sample.asked):
            continue
        if is_unseen(sample, name, series, exact):
            unseen.append(name)
        elif series.value != 0 and series.half_width > 0 and is_rare(series):
            rare.append(name if not series.seen < FEW else f"{name} ({series.seen:.0f})")
    warnings = []
    if unseen:
        warnings.append(
            f"Never seen, so without an interval: {some_of(unseen)}. If it can happen, it is too "
            "rare for a run of this length."
        )
    if rare:
        warnings.append(
            f"Too rare, or seen too few times, for the interval to mean much: {some_of(rare)}. "
            "Run longer."
        )
    return warnings


def shortness(sample: Sample) -> str | None:
    """Say why the batches of one run are too short to be independent and normal, if they are."""
    if (name := leading(sample)) is None:
        return None
    series = sample.series[name]
    if series.is_never_negative and series.half_width > _WIDE * series.value:
        return f"{name} is uncertain by {series.half_width / series.value:.0%}"
    return f"successive batches of {name} are correlated" if memory(sample) > 3 else None


def heavy_tails(streams: Iterable[Stream]) -> list[str]:
    return [
        f"{stream.path} has an infinite variance, so means settle very slowly or never, and their "
        "intervals are too narrow. Quantiles are safer."
        for stream in streams
        if stream.length is None and stream.variance == math.inf
        if not _HUGE < abs(stream.mean) < math.inf
    ]


def far_from_exact(sample: Sample, exact: Mapping[str, float]) -> list[str]:
    """Return the metrics that miss their exact values by more than chance would, in any of them."""
    judged = {
        name: series
        for name, series in sample.reported.items()
        if name in exact and series.half_width >= 0 and series.role is not Role.TOTAL
        # What some batches never saw is too skewed for its interval to be stretched this far.
        if series.parts.all() and series.value and not series.seen < FEW
    }
    if not judged:
        return []
    freedom = sample.parts - 1
    reach = t_factor(freedom, 1 - _FALSE_ALARMS / len(judged)) / t_factor(freedom)
    far = []
    for name, series in judged.items():
        resolution = 0.02 if series.role is Role.QUANTILE else 0.001
        slack = resolution * abs(exact[name]) if exact[name] else ROUNDING
        by_chance = max(reach, _TOO_FAR) * max(series.half_width, *series.blur)
        if series.role is Role.BIN:  # a tail that is seen too seldom also seems to vary too little
            by_chance *= max(exact[name] / series.value, 1.0) ** 0.5
        if abs(series.value - exact[name]) > by_chance + slack:
            far.append(name)
    return far


def unresolved_quantiles(sample: Sample, end: float) -> set[str]:
    """Return the quantiles that lie outside the range of a tally's buckets."""
    unresolved = set()
    for name, spread in sample.whole.spreads.items():
        size, greatest = abs(sample.series[name].value), max(spread.high, -spread.low)
        # A quantile among the zeros is right if the others are far larger, or mere rounding.
        is_tiny = size < _LEAST and _MARGIN * math.ulp(end) < greatest < _MARGIN * _LEAST
        if spread.low < spread.high and (is_tiny or size >= _GREATEST):
            unresolved.add(name)
    return unresolved


def left_out(quantiles: Sequence[str]) -> list[str]:
    warning = (
        f"Quantiles are resolved only from 1e-12 to 1e12, so there is no {', '.join(quantiles)}. "
        "Choose a unit that brings the values nearer to 1."
    )
    return [warning] if quantiles else []


def overflows(sample: Sample, reported: Collection[str]) -> list[str]:
    """Warn of the metrics whose sums have outgrown a float."""
    names = [
        name
        for name, sums in zip(sample.whole.names, sample.whole.sums, strict=True)
        if name in reported and sums[BASE] and not math.isfinite(sums[AMOUNT])
    ]
    warning = (
        f"The sum behind {some_of(names)} is undefined or beyond 1e308, so it has no value. Choose "
        "a larger unit, or bound what grows."
    )
    return [warning] if names else []


def coarse_clock(streams: Iterable[Stream], end: float) -> list[str]:
    """Warn if the clock has grown so large that adding a delay to it rounds the delay."""
    step = math.ulp(end)
    rounded = [stream.path for stream in streams if 0 < stream.mean < step / _COARSE]
    warning = (
        f"By time {end:.3g} the clock moves in steps of {step:.2g}, which distorts the short times "
        f"of {', '.join(rounded)}. Make the run shorter, and give --replications for precision."
    )
    return [warning] if rounded else []
