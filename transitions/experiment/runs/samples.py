"""From a model's readings to the plain numbers that statistics take."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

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
from transitions.estimate.snapshots import AMOUNT, BASE, Snapshot, Spread, added
from transitions.experiment.runs.subject import Subject
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.averages import TimeAverage
from transitions.table.metric_names import (
    REACHED,
    TIME_TO_REACH,
    bins_below,
    is_bin,
    is_tail,
    is_total,
    metric_of,
    selected,
    stem_of,
)
from transitions.table.metrics import Formula, Mean, Quantile, Reading
from transitions.table.table import AnyModel
from transitions.table.values.tally import Counts, Tally, quantile_of
from transitions.table.window import readings
from transitions.table.world import AnyWorld


class Outcomes(NamedTuple):
    """Some replications' own values of each metric but the formulas: a row for each."""

    replications: range
    names: tuple[str, ...]
    values: Floats


def take_snapshot(
    model: AnyModel, world: AnyWorld, more: Mapping[str, Reading] | None = None
) -> Snapshot:
    found = {**(more or {}), **readings(model, world)}
    sums = [reading.sums for reading in found.values()]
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


@np.errstate(all="ignore")
def outcome_of(model: AnyModel, replication: int, snapshot: Snapshot) -> Outcomes:
    values = snapshot.sums[:, AMOUNT] / snapshot.sums[:, BASE]
    for name, spread in snapshot.spreads.items():
        value = quantile_of(spread.dense(), _share(model, name), spread.low, spread.high)
        values[snapshot.names.index(name)] = value
    return Outcomes(range(replication, replication + 1), snapshot.names, values[None])


def _share(model: AnyModel, name: str) -> float:
    metric = metric_of(model, name)
    assert isinstance(metric, Quantile)
    return metric.share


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
    return _sample(subject, whole, series, sections, len(marks), is_serial=True)


@np.errstate(all="ignore")
def from_replications(
    subject: Subject, groups: Sequence[Snapshot], outcomes: Sequence[Outcomes]
) -> Sample:
    """Estimate from independent runs. A total becomes its mean for one run."""
    binned = partial(is_bin, subject.model)
    whole = reduce(partial(added, binned), groups)
    series = jackknifed(whole, np.array([group.aligned(binned, whole.names) for group in groups]))
    columns = {name: column for column, name in enumerate(whole.names)}
    table = _by_replication(outcomes, columns, [0.0 if binned(n) else math.nan for n in columns])
    series = {name: replace(s, each=table[columns[name]]) for name, s in series.items()}
    sections = sections_of(whole, groups, lambda counts: counts)
    return _sample(subject, whole, series, sections, len(groups), is_serial=False)


def _by_replication(
    outcomes: Sequence[Outcomes], rows: Mapping[str, int], lacking: Sequence[float]
) -> Floats:
    """Return a row for each metric, with the values of the replications from 0 on."""
    table = np.empty((len(rows), sum(len(some.replications) for some in outcomes)))
    sources = [
        (slice(some.start, some.stop, some.step), dict(zip(names, values.T, strict=True)))
        for some, names, values in outcomes
    ]
    for name, row in rows.items():  # each of which fits in the cache
        for places, columns in sources:
            table[row, places] = columns.get(name, lacking[row])
    return table


def is_timed(subject: Subject, name: str) -> bool:
    """Tell whether a metric answers `at` or `reach`."""
    if subject.transient is None or name in subject.model.metrics:
        return False
    return "@" in name.rpartition("]")[2] or name in (TIME_TO_REACH, REACHED)


def _sample(
    subject: Subject,
    whole: Snapshot,
    series: dict[str, Series],
    sections: dict[str, Counts],
    parts: int,
    is_serial: bool,
) -> Sample:
    model, asked = subject.model, subject.options.metrics
    for name, counts in sections.items():
        found = quantile_series(whole.spreads[name], counts, _share(model, name))
        series[name] = replace(found, each=series[name].each)
    series |= {tail: _tail(tail, series) for tail in asked or () if is_tail(tail)}
    blank = subject.blank()
    series = _with_formulas(model, blank.params, series)
    timed = dict.fromkeys(name for name in series if is_timed(subject, name))
    for name, each in series.items():
        series[name] = replace(
            each,
            role=Role.TOTAL if name in timed else _role(model, name),
            influences=-each.without if is_serial and name not in sections else each.influences,
            is_serial=is_serial,
        )
    names = [*timed, *selected(model, (name for name in series if name not in timed), asked)]
    loses_nobody = model.load is not None and model.load.unbounded(subject.params)
    tests = {name: getattr(metric_of(model, name), "can_happen", None) for name in names}
    impossible = {
        name for name, can_happen in tests.items() if can_happen and not can_happen(blank)
    }
    return Sample(whole, series, parts, names, asked or (), loses_nobody, impossible)


def _tail(name: str, series: dict[str, Series]) -> Series:
    """Add up the bins above one. They share a base, so their parts add up as they do."""
    below = set(bins_below(name))
    bins = {key: each for key, each in series.items() if stem_of(key) == stem_of(name)}
    sums: dict[str, Any] = {
        field: sum(getattr(each, field) * (key not in below) for key, each in bins.items())
        for field in ("value", "without", "parts", "each")
    }
    return Series(**sums) if bins else Series(math.nan, np.empty(0))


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
            values = {given: s.value for given, s in inputs.items()}
            evaluated = partial(_evaluated, name, metric, params)
            without, each = (
                np.array([evaluated(dict(zip(inputs, row, strict=True))) for row in rows])
                for rows in (
                    zip(*(s.without.tolist() for s in inputs.values()), strict=False),
                    zip(*(s.each.tolist() for s in inputs.values()), strict=False),
                )
            )
            series[name] = Series(evaluated(values), without, each=each)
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
