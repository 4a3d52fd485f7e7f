"""Recorded customers, as the streams of a model."""

import os
from collections.abc import Collection, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from transitions.data.customers import SERVED, Customers, exact_gaps
from transitions.data.opening import opening_of
from transitions.data.patience import Survival, shows_patience
from transitions.errors import InputError, ModelError
from transitions.sampling.base import Distribution
from transitions.sampling.common import Sequence
from transitions.table.params import single_streams
from transitions.table.table import AnyModel
from transitions.table.values.kinds import BEYOND_REACH
from transitions.table.values.record import Record
from transitions.text.prose import counted


def customers_of(data: Any, *models: AnyModel, **reading: Any) -> Customers | None:
    """Return the customers that the option `data` stands for, with notes on their replay."""
    if data is None:
        return None
    from transitions.data.read.reader import read_customers

    if isinstance(data, str | os.PathLike):
        optional = {"class" for model in models if "class" in _reads(model)}
        optional |= {"patience" for model in models if _has_patience(model)}
        declared = next(filter(None, (getattr(model, "unit", None) for model in models)), None)
        unit = reading.pop("unit", None) or declared
        data = read_customers(data, optional=optional, unit=unit, **reading)
    if not isinstance(data, Customers):
        raise InputError(f"data takes a file, or what read_customers returns, not {data!r:.60}.")
    remarks = [remark for model in models for remark in _remarks(model, data)]
    return replace(data, notes=tuple(dict.fromkeys([*data.notes, *remarks])))


def recorded_streams(
    model: AnyModel, params: Record, paths: Collection[str], customers: Customers
) -> dict[str, Distribution]:
    """Return the distributions that replay `customers`, for those of `paths` that they replace."""
    customers = _completed(customers, model, params)
    columns = {"arrival": exact_gaps(customers.arrival), "service": customers.service}
    if customers.patience is not None:
        columns["patience"] = np.minimum(customers.patience, BEYOND_REACH)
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


def _reads(model: AnyModel) -> Collection[str]:
    """A replay function reads the classes, unless its attribute `reads` says otherwise."""
    return getattr(model.replay, "reads", ("class",)) if model.replay else ()


def _has_patience(model: AnyModel) -> bool:
    return "patience" in (*single_streams(model.Params), *_reads(model))


def replayed(customers: Customers, model: AnyModel) -> Customers:
    """Return those who come to the model. Without a patience, the unserved cannot."""
    left_out = np.isnan(customers.service) & ~customers.ended_as(SERVED)
    return customers.only(~left_out) if left_out.any() and not _has_patience(model) else customers


def _completed(customers: Customers, model: AnyModel, params: Any) -> Customers:
    """Fill in what a log cannot show: the work of the unserved, and the patience of the served."""
    rng = np.random.default_rng(0)  # these are part of the data, so the same under every seed
    known = customers.service[~np.isnan(customers.service)]
    customers = replayed(customers, model)
    if (unknown := np.isnan(customers.service)).any():
        drawn = rng.choice(known, len(customers))
        customers = replace(customers, service=np.where(unknown, drawn, customers.service))
    if not _has_patience(model):
        return customers
    if customers.patience is None and shows_patience(customers) and not _is_set(model, params):
        return replace(customers, patience=Survival(customers).completed(rng))
    return customers


def _is_set(model: AnyModel, params: Any) -> bool:
    """Tell whether the user has chosen a patience, which then stands."""
    paths = [path for path in single_streams(model.Params) if path.endswith("patience")]
    try:
        return (
            any(attrgetter(p)(params) != attrgetter(p)(model.params()) for p in paths) or not paths
        )
    except InputError:  # some parameter has no default
        return True


def _remarks(model: AnyModel, customers: Customers) -> Iterator[str]:
    unserved = np.count_nonzero(np.isnan(customers.service) & ~customers.ended_as(SERVED))
    if unserved and not _has_patience(model):
        yield (
            f"Nobody gives up in {model.name}, so it leaves out the "
            f"{counted(int(unserved), 'customer')} whom the log shows unserved. With fewer or more "
            "servers their number would change: the model impatient allows for that."
        )
    elif unserved:
        yield "Those who were never served are given the service time of another, at random."
    if _has_patience(model) and customers.patience is None and shows_patience(customers):
        yield (
            "Unless patience= is set, those who gave up have the patience that they showed, and "
            "the others a longer one than their wait, drawn from what the log shows."
        )
    if customers.clock is None:
        return
    if "clock" in _reads(model):
        yield (
            f"A timetable counts {customers.unit} from midnight before the first arrival, or "
            "from Monday's if its period is of whole weeks."
        )
    elif (closed := opening_of(customers).closed_share) > 0.05:
        yield (
            f"Nobody arrives for {closed:.0%} of the log's time, as when closed for the night. "
            f"{model.name} counts that time in its averages, but not in those called _while_open. "
            "The model shifts takes opening hours, and `transitions fit` finds them."
        )
