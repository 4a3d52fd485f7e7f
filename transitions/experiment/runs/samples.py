"""From a model's readings to the plain numbers that statistics take."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from transitions.engine.faults import describe
from transitions.errors import ModelError
from transitions.estimate.intervals import (
    Role,
    Sample,
    Series,
    jackknifed,
    quantile_series,
    sections_of,
)
from transitions.estimate.snapshots import Snapshot, Spread, added
from transitions.experiment.runs.subject import Subject
from transitions.table import inside
from transitions.table.averages import TimeAverage
from transitions.table.metric_names import is_bin, is_total, metric_of, selected
from transitions.table.metrics import Formula, Mean, Quantile
from transitions.table.table import AnyModel
from transitions.table.values.tally import Counts, Tally
from transitions.table.window import readings
from transitions.table.world import AnyWorld


def take_snapshot(model: AnyModel, world: AnyWorld) -> Snapshot:
    found = readings(model, world)
    sums = [
        (r.amount, 1.0 if r.base is None else r.base, math.nan if r.seen is None else r.seen)
        for r in found.values()
    ]
    tallies: dict[int, Tally] = {id(r.tally): r.tally for r in found.values() if r.tally}
    spreads = {key: Spread.of(inside.counts(t), t.min, t.max) for key, t in tallies.items()}
    return Snapshot(
        names=tuple(map(sys.intern, found)),
        sums=np.array(sums, np.float64).reshape(-1, 3),
        spreads={name: spreads[id(r.tally)] for name, r in found.items() if r.tally},
        duration=world.now - inside.opened(world),
        events=world.steps,
        customers=inside.count_customers(model, world),
    )


@np.errstate(all="ignore")  # a sum that overflowed leaves its metric without a value
def from_batches(subject: Subject, marks: Sequence[Snapshot]) -> Sample:
    """Estimate from snapshots along one run, of which the last is its end."""
    whole, binned = marks[-1], partial(is_bin, subject.model)
    sums = np.diff([mark.aligned(binned, whole.names) for mark in marks], axis=0, prepend=0.0)
    series = jackknifed(whole, sums)
    for name in whole.names:
        if is_total(subject.model, name):
            series[name] = Series(series[name].value, np.empty(0))
    sections = sections_of(whole, marks, lambda counts: np.diff(counts, axis=0, prepend=0))
    return _sample(subject, whole, series, sections, len(marks))


@np.errstate(all="ignore")
def from_replications(subject: Subject, groups: Sequence[Snapshot]) -> Sample:
    """Estimate from independent runs. A total becomes its mean for one run."""
    binned = partial(is_bin, subject.model)
    whole = reduce(partial(added, binned), groups)
    series = jackknifed(whole, np.array([group.aligned(binned, whole.names) for group in groups]))
    sections = sections_of(whole, groups, lambda counts: counts)
    return _sample(subject, whole, series, sections, len(groups))


def _sample(
    subject: Subject,
    whole: Snapshot,
    series: dict[str, Series],
    sections: dict[str, Counts],
    parts: int,
) -> Sample:
    model, asked = subject.model, subject.options.metrics
    for name, counts in sections.items():
        metric = metric_of(model, name)
        assert isinstance(metric, Quantile)
        series[name] = quantile_series(whole.spreads[name], counts, metric.share, series[name].seen)
    series = _with_formulas(model, subject.blank().params, series)
    series = {name: replace(each, role=_role(model, name)) for name, each in series.items()}
    loses_nobody = model.load is not None and model.load.unbounded(subject.params)
    return Sample(whole, series, parts, selected(model, series, asked), asked or (), loses_nobody)


def _role(model: AnyModel, name: str) -> Role:
    metric = metric_of(model, name)
    if isinstance(metric, Mean | TimeAverage):
        return Role.LEVEL
    if isinstance(metric, Quantile):
        return Role.QUANTILE
    return Role.TOTAL if is_total(model, name) else Role.BIN if is_bin(model, name) else Role.OTHER


def _with_formulas(model: AnyModel, params: Any, series: dict[str, Series]) -> dict[str, Series]:
    for name, metric in model.metrics.items():
        if isinstance(metric, Formula) and all(given in series for given in metric.inputs):
            inputs = {given: series[given] for given in metric.inputs}
            count = min((len(s.without) for s in inputs.values()), default=0)
            rows = [{given: s.value for given, s in inputs.items()}]
            rows += [
                {given: float(s.without[i]) for given, s in inputs.items()} for i in range(count)
            ]
            value, *without = (_evaluated(name, metric, params, row) for row in rows)
            series[name] = Series(value, np.array(without))
    return series


def _evaluated(name: str, formula: Formula, params: Any, values: dict[str, float]) -> float:
    if any(map(math.isnan, values.values())):
        return math.nan
    try:
        return formula.evaluate(params, values)
    except (ArithmeticError, ValueError):  # outside its domain, as the logarithm of no losses
        return math.nan
    except Exception as error:
        raise ModelError(f"The formula {name!r} failed. {describe(error)}") from error
