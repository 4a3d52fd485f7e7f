"""Signs that an interval cannot be trusted."""

import math
from collections.abc import Mapping

import numpy as np

from transitions.experiment.intervals import ROUNDING, Sample, Series, unit_of
from transitions.experiment.naming import is_bin, is_total, metric_of, selected
from transitions.experiment.student import t_factor
from transitions.experiment.subject import Subject
from transitions.sampling.base import Floats
from transitions.table.averages import TimeAverage
from transitions.table.metrics import Mean, Quantile

FEW = 30
"""Fewer occurrences than this make no trustworthy interval."""
_FEW_PARTS = 5
_WIDE = 0.2
_CLEAR_TREND = 0.85  # a correlation with time; by chance, once in a million runs
_TOO_FAR = 3  # half-widths
_FALSE_ALARMS = 1e-4  # of runs, over all their metrics, if batches are normal
_HUGE = 1e150  # the square of more than this may overflow


def reported(subject: Subject, sample: Sample) -> dict[str, Series]:
    names = selected(subject.model, sample.series, subject.options.metrics)
    return {name: sample.series[name] for name in names}


def leading(subject: Subject, sample: Sample) -> str | None:
    """Return the first metric that varies, and has a value in every part."""
    model = subject.model
    candidates = reported(subject, sample) | sample.series  # a formula is judged by its inputs
    for name, series in candidates.items():
        is_whole = len(series.parts) > 1 and np.isfinite(series.parts).all()
        if is_whole and series.varies and not (is_total(model, name) or is_rare(series)):
            return name
    return None


def correlation(one: Floats, other: Floats) -> float:
    one, other = one / unit_of(one), other / unit_of(other)
    one, other = one - one.mean(), other - other.mean()
    scale = math.sqrt(float(np.sum(one * one) * np.sum(other * other)))
    return float(np.sum(one * other)) / scale if scale > 0 else 0.0


def memory(subject: Subject, sample: Sample) -> float:
    """Return the correlation of successive batches, in standard errors."""
    if (name := leading(subject, sample)) is None:
        return 0.0
    parts = sample.series[name].parts
    return correlation(parts[:-1], parts[1:]) * math.sqrt(len(parts))


def growing(subject: Subject, sample: Sample) -> str | None:
    """Return a mean or a level that rises all through one run."""
    for name, series in sample.series.items():
        parts = series.parts
        is_level = isinstance(metric_of(subject.model, name), Mean | TimeAverage)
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


def is_unseen(subject: Subject, name: str, series: Series, exact: Mapping[str, float]) -> bool:
    """Tell whether a metric is 0 only because what it counts has not happened yet."""
    model = subject.model
    if series.value != 0 or series.half_width != 0 or is_total(model, name):
        return False
    if name in exact:
        return exact[name] != 0 and not isinstance(metric_of(model, name), Quantile)
    loses_nobody = model.load is not None and model.load.unbounded(subject.params)
    return series.seen == 0 and not loses_nobody


def scarcity(subject: Subject, sample: Sample, exact: Mapping[str, float]) -> list[str]:
    """Warn of the metrics that rest on too few occurrences."""
    model = subject.model
    unseen, rare = [], []
    for name, series in reported(subject, sample).items():
        if is_total(model, name) or (
            is_bin(model, name) and name not in (subject.options.metrics or ())
        ):
            continue
        if is_unseen(subject, name, series, exact):
            unseen.append(name)
        elif series.value != 0 and series.half_width > 0 and is_rare(series):
            rare.append(name if not series.seen < FEW else f"{name} ({series.seen:.0f})")
    warnings = []
    if unseen:
        warnings.append(
            f"Never seen, so without an interval: {listed(unseen)}. If it can happen, it is too "
            "rare for a run of this length."
        )
    if rare:
        warnings.append(
            f"Too rare, or seen too few times, for the interval to mean much: {listed(rare)}. "
            "Run longer."
        )
    return warnings


def listed(names: list[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(names[:6]) + more


def shortness(subject: Subject, sample: Sample) -> str | None:
    """Say why the batches of one run are too short to be independent and normal, if they are."""
    if (name := leading(subject, sample)) is None:
        return None
    series = sample.series[name]
    if series.is_never_negative and series.half_width > _WIDE * series.value:
        return f"{name} is uncertain by {series.half_width / series.value:.0%}"
    return f"successive batches of {name} are correlated" if memory(subject, sample) > 3 else None


def heavy_tails(subject: Subject) -> list[str]:
    return [
        f"{stream.path} has an infinite variance, so means settle very slowly or never, and their "
        "intervals are too narrow. Quantiles are safer."
        for stream in subject.blank()._streams
        if stream.length is None and stream.variance == math.inf
        if not _HUGE < abs(stream.mean) < math.inf
    ]


def far_from_exact(subject: Subject, sample: Sample, exact: Mapping[str, float]) -> list[str]:
    """Return the metrics that miss their exact values by more than chance would, in any of them."""
    model = subject.model
    judged = {
        name: series
        for name, series in reported(subject, sample).items()
        if name in exact and series.half_width >= 0 and not is_total(model, name)
        # What some batches never saw is too skewed for its interval to be stretched this far.
        if series.parts.all() and series.value and not series.seen < FEW
    }
    if not judged:
        return []
    freedom = sample.parts - 1
    reach = t_factor(freedom, 1 - _FALSE_ALARMS / len(judged)) / t_factor(freedom)
    far = []
    for name, series in judged.items():
        resolution = 0.02 if isinstance(metric_of(model, name), Quantile) else 0.001
        slack = resolution * abs(exact[name]) if exact[name] else ROUNDING
        by_chance = max(reach, _TOO_FAR) * max(series.half_width, *series.blur)
        if is_bin(model, name):  # a tail that is seen too seldom also seems to vary too little
            by_chance *= max(exact[name] / series.value, 1.0) ** 0.5
        if abs(series.value - exact[name]) > by_chance + slack:
            far.append(name)
    return far
