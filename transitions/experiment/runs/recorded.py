"""A run on recorded customers, set beside what their log shows."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from transitions.data.customers import SERVED, Customers, Flags
from transitions.data.observed import observed, observed_by_hour
from transitions.data.opening import opening_of
from transitions.data.replay import replayed
from transitions.experiment.runs.planning import Plan
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.visits import OUTCOMES, has_visits, visits_of
from transitions.report.data import ByHour
from transitions.report.numbers import Estimate
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.typed import kinds_by_path


def class_labels(subject: Subject) -> tuple[str, ...]:
    """Return the labels of the classes that the model numbers, unless they are those numbers."""
    labels = subject.data.labels if subject.data and "job_class" in subject.recorded else ()
    return () if labels == tuple(map(str, range(len(labels)))) else labels


def prefixes_of_the_queue(model: AnyModel) -> list[str]:
    """The metrics of a network's only station are those of the whole."""
    stations = [name for name, part in inside.parts(model).items() if part.summary == "station"]
    return ["", f"{stations[0]}."] if len(stations) == 1 else [""]


def target_of(subject: Subject) -> float | None:
    """Return the longest wait that the model counts as in time."""
    paths = {prefix + "target" for prefix in prefixes_of_the_queue(subject.model)}
    found = [attrgetter(path)(subject.params) for path in paths & {*kinds_by_path(subject.params)}]
    return found[0] if found and isinstance(found[0], int | float) else None


def beside_the_log(
    subject: Subject, plan: Plan, metrics: dict[str, Estimate], duration: float, events: int | None
) -> dict[str, Estimate]:
    """Add what the log shows. `events` is the length of the run, if there was only one."""
    data = subject.data
    assert data is not None
    times = _times(subject, data)
    if subject.options.has_stop or plan.warmup or subject.transient:
        waits = 0 if data.wait is None else np.nan_to_num(data.wait)
        left = times + waits + np.nan_to_num(data.service) * data.ended_as(SERVED)
        within = (left >= plan.warmup) & (left <= plan.warmup + duration)
        data, times = data.only(within), times[within]
    elif data.clock is not None and events:
        metrics = dict(_while_open(subject, metrics, duration, events, times[0] > data.arrival[0]))
    if not (whole := observed(data, duration, target_of(subject))):
        return metrics
    seen = {p + name: v for p in prefixes_of_the_queue(subject.model) for name, v in whole.items()}
    for form, rows in _groups(subject, data, times):
        if any(form.format(name) in metrics for name in whole):
            own = observed(data.only(rows), duration if "job_class" in subject.recorded else None)
            seen |= {form.format(name): value for name, value in own.items()}
    return {name: replace(e, observed=seen.get(name)) for name, e in metrics.items()}


def _times(subject: Subject, data: Customers) -> Floats:
    """Return the arrivals on the model's clock, whose time 0 its replay has chosen."""
    gaps = [d for path, d in subject.recorded.items() if path.rpartition(".")[2] == "arrival"]
    first = list(getattr(gaps[0], "values", ())[:1]) if gaps else []
    shift = first[0] - replayed(data, subject.model).arrival[0] if first else 0.0
    return np.asarray(data.arrival + shift)


def _groups(subject: Subject, data: Customers, times: Floats) -> Iterator[tuple[str, Flags]]:
    """Yield how the metrics of each class or interval are named, and who belongs to it."""
    for number, label in enumerate(data.labels):
        is_numbered, word = "job_class" in subject.recorded, re.sub(r"\W", "_", label)
        yield f"{{}}[{number}]" if is_numbered else word + ".{}", np.asarray(data.classes == number)
    starts = [
        getattr(each, "start", 0) for each in getattr(subject.params, "intervals", None) or ()
    ]
    if starts:
        period = getattr(subject.params, "period", math.inf)
        places = np.searchsorted(starts, times * (1 + 1e-12) % period, side="right") - 1
        yield from ((f"{{}}[{place}]", places == place) for place in range(len(starts)))


def _while_open(
    subject: Subject, metrics: dict[str, Estimate], duration: float, events: int, by_clock: bool
) -> Iterator[tuple[str, Estimate]]:
    """Leave the closures out of the gap and the idle time.

    A model without a timetable knows of none. Its own values stand, with those others after them.
    """
    assert subject.data is not None
    usual = [name for name in metrics if name.rpartition(".")[2] in ("gap", "utilization")]
    opening = opening_of(replayed(subject.data, subject.model)) if usual else None
    for name, estimate in metrics.items():
        if not (opening and name in usual and (by_clock or opening.closed.any())):
            yield name, estimate
        elif name.endswith("gap"):
            gaps = np.diff(opening.times)[~opening.closed]
            while_open = Estimate(gaps.mean().item() if len(gaps) else None)
            yield name, while_open if by_clock else estimate
            if not by_clock:
                yield f"{name}_while_open", while_open
        else:
            yield name, estimate
            if estimate.mean and not by_clock and has_visits(subject.model):
                share = 1 - _time_deserted(subject, events, opening.closed) / duration
                yield f"{name}_while_open", Estimate(estimate.mean / share)


def _time_deserted(subject: Subject, events: int, closed: Flags) -> float:
    """Return the time in the `closed` gaps after the last customer has left."""
    visits = visits_of(subject, events)
    arrived, left = np.full((2, len(closed) + 1), np.nan)
    own = visits.id < len(arrived)
    places = visits.id[own].astype(np.int64)
    arrived[places], left[places] = visits.arrived[own], visits.left[own]
    empty = arrived[1:] - np.fmax.accumulate(left)[:-1]
    return float(np.nansum(np.maximum(empty[closed], 0)))


def shows_hours(model: AnyModel, data: Customers | None) -> bool:
    return bool(data and data.day and has_visits(model) and observed(data))


def by_hour(subject: Subject, events: int) -> ByHour:
    """Return what those who arrived in each hour of the day met with, in the log and in the run."""
    assert subject.data is not None
    visits, customers = visits_of(subject, events), replayed(subject.data, subject.model)
    own = visits.id < len(customers)
    simulated = replace(
        customers.only(visits.id[own].astype(np.int64)),
        wait=visits.wait[own],
        service=(visits.left - visits.arrived)[own]
        - np.where(visits.wait[own] < np.inf, visits.wait[own], 0),
        outcome=np.take(OUTCOMES, visits.outcome[own].astype(np.int64)),
    )
    in_order = simulated.only(np.argsort(visits.id[own], kind="stable"))
    return {"observed": observed_by_hour(subject.data), "simulated": observed_by_hour(in_order)}
