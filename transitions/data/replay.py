"""Recorded customers, as the streams of a model."""

import math
import os
from collections.abc import Collection
from typing import Any

import numpy as np

from transitions.data.customers import Customers
from transitions.errors import InputError, ModelError
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.common import Sequence
from transitions.table.params import single_streams
from transitions.table.table import AnyModel
from transitions.table.values.record import Record

ENDLESS_PATIENCE = 1e300
"""A sequence holds finite times, and no run lasts this long."""


def customers_of(data: Any, *models: AnyModel, **reading: Any) -> Customers | None:
    """Return the customers that the option `data` stands for."""
    if data is None:
        return None
    from transitions.data.read.reader import read_customers

    if isinstance(data, Customers):
        return data
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"data takes a file, or what read_customers returns, not {data!r:.60}.")
    optional = {"class" for model in models if model.replay}
    optional |= {"patience" for model in models if "patience" in single_streams(model.Params)}
    return read_customers(data, optional=optional, **reading)


def recorded_streams(
    model: AnyModel, params: Record, paths: Collection[str], customers: Customers
) -> dict[str, Distribution]:
    """Return the distributions that replay `customers`, for those of `paths` that they replace."""
    columns = {"arrival": exact_gaps(customers.arrival), "service": customers.service}
    if customers.patience is not None:
        columns["patience"] = np.minimum(customers.patience, ENDLESS_PATIENCE)
    usual = {path: Sequence(values) for path, values in columns.items() if path in paths}
    if model.replay is None:
        if missing := [path for path in ("arrival", "service") if path not in usual]:
            raise InputError(
                f"{model.name} cannot replay recorded customers: it has no distribution called "
                f"{' or '.join(missing)}. Choose a model that has, such as fifo, or give yours a "
                "replay= function."
            )
        return dict(usual)
    own = dict(model.replay(params, customers))
    if unknown := sorted(set(own) - set(paths)):
        raise ModelError(
            f"The replay function of {model.name} returns {unknown[0]!r}, which is not one of its "
            f"distributions: {', '.join(paths)}."
        )
    return {**usual, **own}


def exact_gaps(times: Floats) -> Floats:
    """Return gaps whose running sum hits each of the sorted `times`, if any float can."""
    reached = np.concatenate([[0.0], times])
    gaps = np.diff(reached)
    # A difference is exact unless the time has more than doubled, which it seldom can.
    for index in np.flatnonzero(reached[1:] > 2 * reached[:-1]):
        before, wanted = reached[index], reached[index + 1]
        gap = wanted - before
        near = gap, math.nextafter(gap, 0), math.nextafter(gap, math.inf)
        gaps[index] = min(near, key=lambda g: (abs(before + g - wanted), before + g > wanted))
        if (hit := before + gaps[index]) != wanted:
            end = int(np.searchsorted(times, wanted, side="right"))
            reached[index + 1 : end + 1] = hit  # those who came together still do
            if end < len(times):
                gaps[end] = reached[end + 1] - hit
    return gaps
