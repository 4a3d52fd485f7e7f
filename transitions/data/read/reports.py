"""Customers made up from a report that has a count and a mean service for each interval."""

import re
from dataclasses import replace

import numpy as np

from transitions.data.customers import Customers
from transitions.data.read.column import Column
from transitions.data.read.rows import MAX_ROWS
from transitions.errors import InputError
from transitions.sampling.base import Floats

_UNTIL = re.compile(r"(?<=:\d\d)( ?[ap]m)? ?(?:-|\u2013|to) ?\d\d?:\d\d(?::\d\d)?( ?[ap]m)?$", re.I)


def interval_starts(column: Column) -> Column:
    """Keep the start of `08:00-08:30`. What follows a timestamp may be its zone, and stays."""
    cells = [
        c if re.search(r"\d{4}.*\d-\d\d:\d\d$", c) else _UNTIL.sub(r"\1", c) for c in column.cells
    ]
    return replace(column, cells=cells)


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
    rng = np.random.default_rng(0)  # these are part of the data, so the same under every seed
    # A forecast has fractions, which are carried on to the next row.
    whole = np.diff(np.round(np.cumsum(counts)), prepend=0).astype(np.int64)
    row = np.repeat(np.arange(len(rows)), whole)
    each, length = rows.only(row), float(steps.min())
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
