"""Customers made up from a report that has a count and a mean service for each interval."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from transitions.data.customers import Customers
from transitions.data.read.column import Column, Question, quote
from transitions.data.read.headers import bare
from transitions.data.read.rows import MAX_ROWS
from transitions.data.read.units import split_words
from transitions.errors import InputError
from transitions.sampling.base import Floats

_MEAN = re.compile("av|mean|aht|asa|speed|serv")
_UNTIL = re.compile(r"(?<=:\d\d)( ?[ap]m)? ?(?:-|\u2013|to) ?\d\d?:\d\d(?::\d\d)?( ?[ap]m)?$", re.I)


def as_report(found: dict[str, Column], named: Collection[str]) -> dict[str, Column]:
    """Keep the start of `08:00-08:30`. What follows a timestamp may be its zone, and stays."""
    column, service = found["arrival"], found.get("service")
    if "wait" in found and "wait" not in named and not _MEAN.match(bare(found["wait"].header)):
        found = {role: own for role, own in found.items() if role != "wait"}  # it may be a sum
    if service and not (
        "service" in named or is_total(service) or _MEAN.match(bare(service.header))
    ):
        raise Question(
            f"the column {quote(service.header)} may be the mean of each interval, or its sum. "
            f"Give --column {quote('service=' + service.header)} for a mean, and end that with "
            "(total) for a sum."
        )
    if bare(column.header).startswith("hour") and all(map(str.isdigit, column.cells)):
        column = replace(column, cells=[f"{cell}:00" for cell in column.cells], numeric=())
    cells = [
        c if re.search(r"\d{4}.*\d-\d\d:\d\d$", c) else _UNTIL.sub(r"\1", c) for c in column.cells
    ]
    return found | {"arrival": replace(column, cells=cells)}


def is_total(column: Column) -> bool:
    words = set(re.split(r"[\W_]+", split_words(column.header)))
    return bool(words & {"total", "sum"}) and words.isdisjoint({"avg", "average", "mean"})


def spread(rows: Customers, counts: Floats) -> Customers:
    """Return customers who keep each row's count and mean, and are otherwise Poisson's."""
    steps = np.diff(np.unique(rows.arrival))
    if not len(steps):
        raise InputError("a report needs two intervals or more, to show their length. Add rows.")
    if not 0 < counts.sum() <= MAX_ROWS:
        raise InputError(
            f"the counts add up to {counts.sum():,.0f}, but must to between 1 and {MAX_ROWS:,}. "
            "Name the right column with --column count=HEADER, or choose rows with --where."
        )
    length = float(steps.min())
    is_uneven = np.mean(np.abs(steps / length - np.round(steps / length)) > 0.1) > 0.2
    if is_uneven or (rows.clock is None and np.nanmean(rows.service) > 20 * length):
        raise InputError(
            f"the intervals seem to last from {length:.6g} {rows.unit or 'units'}, and a service "
            f"{np.nanmean(rows.service):.4g}. If 830 is a time, give --times clock. If the "
            "intervals are numbered or uneven, write when each begins, at equal steps."
        )
    rng = np.random.default_rng(0)  # these are part of the data, so the same under every seed
    # A forecast has fractions, which are carried on to the next row.
    whole = np.diff(np.round(np.cumsum(counts)), prepend=0).astype(np.int64)
    row = np.repeat(np.arange(len(rows)), whole)
    each = rows.only(row)
    delay, work = length * rng.random(len(row)), rng.exponential(size=len(row))
    work *= whole[row] / np.bincount(row, work)[row]
    note = (
        f"Each row counts an interval of {length:.6g} {rows.unit or 'units'}. Its customers were "
        "made up: they come at random within it, with exponential services of its mean."
    )
    each = replace(
        each,
        arrival=each.arrival + delay,
        clock=None if each.clock is None else each.clock + delay,
        service=each.service * work,
        outcome=None,
        interval=length,
        notes=(*rows.notes, note),
    )
    return each.only(np.argsort(each.arrival, kind="stable"))
