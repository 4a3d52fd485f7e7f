"""Signs that an interval cannot be trusted, or that floats cannot resolve a value."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from transitions.estimate.adjustments import correlation, unit_of
from transitions.estimate.intervals import ROUNDING, Role, Sample, Series
from transitions.estimate.snapshots import AMOUNT, BASE
from transitions.estimate.student import t_factor
from transitions.sampling.streams import Stream
from transitions.table.values.tally import BUCKETS, SIDE, bucket_edges
from transitions.text.prose import some_of

FEW = 30
"""Fewer occurrences than this make no trustworthy interval."""
_FEW_PARTS = 5
_FEW_EXCURSIONS = 10
# A queue's level varies about as much as its mean. So a standard error of 5% of it shows a run of
# some 400 times the system's memory, and a shorter one misses the excursions that make the mean.
_LEADING_ERROR, _OTHER_ERROR = 0.05, 0.1
_CLEAR_TREND = 0.85  # a correlation with time; by chance, once in a million runs
_TOO_FAR = 3  # half-widths
_FALSE_ALARMS = 1e-4  # of runs, over all their metrics, if batches are normal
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
    return series.seen == 0 and sample.may_happen(name)


def _judged(sample: Sample) -> dict[str, Series]:
    """Return the metrics whose intervals must be sound."""
    return {
        name: series
        for name, series in sample.reported.items()
        if series.role is not Role.TOTAL and (series.role is not Role.BIN or name in sample.asked)
    }


def scarcity(sample: Sample, exact: Mapping[str, float]) -> list[str]:
    """Warn of the metrics that rest on too few occurrences."""
    unseen, rare, clustered = [], [], []
    for name, series in _judged(sample).items():
        if is_unseen(sample, name, series, exact):
            unseen.append(name)
        elif series.value != 0 and series.half_width > 0 and is_rare(series):
            rare.append(name if not series.seen < FEW else f"{name} ({series.seen:.0f})")
        elif series.varies and series.excursions < _FEW_EXCURSIONS:
            clustered.append(f"{name} (about {max(int(series.excursions), 1)})")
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
    if clustered:
        warnings.append(
            "The tail behind a quantile rests on too few excursions to trust its interval: "
            f"{some_of(clustered)}. It takes {_FEW_EXCURSIONS}, so run longer."
        )
    return warnings


def _uncertain(sample: Sample) -> dict[str, float]:
    """Return how many times as long a run must be to outlast the memory of each mean."""
    first, found = leading(sample), {}
    for name, series in (
        _judged(sample) | ({first: sample.series[first]} if first else {})
    ).items():
        is_level, is_first = series.role is Role.LEVEL, name == first
        if series.role is not Role.QUANTILE and (is_level or is_first) and series.varies:
            limit = _LEADING_ERROR if is_level and is_first else _OTHER_ERROR
            if series.value > 0 and not ((series.parts < 0).any() or is_rare(series)):
                found[name] = (series.error[0] / series.value / limit) ** 2
    return found


def shortness(sample: Sample, is_serial: bool = True) -> str | None:
    """Warn that a run is short beside the system's memory, if it is."""
    warning = "The run is too short beside the system's memory to trust the intervals of"
    if names := [name for name, factor in _uncertain(sample).items() if factor > 1]:
        share = sample.series[names[0]].half_width / sample.series[names[0]].value
        return f"{warning} {some_of(names)}: {names[0]} is uncertain by {share:.0%} or more."
    if is_serial and memory(sample) > 3:
        return f"{warning} {leading(sample)} and the like: successive batches are correlated."
    return None


def shortfalls(sample: Sample, is_serial: bool = True) -> list[float]:
    """Return how many times as long a run must be, to escape each warning that length can mend."""
    found = [*_uncertain(sample).values(), 2.0 * (is_serial and memory(sample) > 3)]
    for series in _judged(sample).values():
        if series.value != 0 and series.varies:
            counts = (FEW, series.seen), (_FEW_EXCURSIONS, series.excursions)
            found += [needed / count for needed, count in counts if count > 0]
    return found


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
