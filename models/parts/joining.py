"""Joining parts into a model."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import transitions as tt

from .books import Books
from .custom import CustomTable
from .declarations import Custom, Declared, Fork, Join, Pool, Source, Station
from .forks import ForkTable, JoinTable
from .plan import Plan, blaming
from .pool import PoolTable
from .replay import Replay
from .source import SourceTable, recorded
from .stations.keywords import discipline_of
from .stations.sharing import SharingTable
from .stations.table import StationTable


def network(
    *parts: Any,
    capacity: float | None = None,
    name: str = "model",
    summary: str = "",
    metrics: Mapping[str, tt.Metric] | None = None,
    invariants: Iterable[Any] = (),
) -> tt.Model[Any, Any, Any, Any]:
    """Join sources, stations, pools, forks, joins and parts of your own into a model.

    `capacity` limits the customers in all of it. `metrics` and `invariants` are added to those that
    come with the parts, and may read a part's fields as `w.state.doctor.present`.
    """
    listed = [
        each for part in parts for each in (part if isinstance(part, list | tuple) else [part])
    ]
    plan = Plan(_completed(_checked(listed)), _table_for)
    for given in (part for part in listed if isinstance(part, Station) and part.service is None):
        if plan.entrance is not plan.tables[given.name] or plan.entrance.draws_late:
            raise tt.ModelError(
                f"{given!r}: Recorded service times fit only a station that the recorded customers "
                "alone come to, once each, and that serves them singly. Give it service=."
            )
    books = plan.books = Books(plan, capacity)
    tables = {}
    for table in plan.tables.values():
        with blaming(table.declared):
            tables[table.name] = table.part()
    late = {
        f"{t.name}.{event}": turn for t in plan.tables.values() for event, turn in t.late.items()
    }
    first, *_ = (*plan.of_kind(Station), None)
    try:
        model = tt.join(
            tables,
            books.part(),
            last=sorted(late, key=late.__getitem__),
            metrics={**books.deadlocks.metrics(), **(metrics or {})},
            invariants=invariants,
            name=name,
            summary=summary,
            customers=books.counters if plan.has_exit or not first else f"{first.name}.sojourn",
            log=tt.Log("visits", books.present),
            replay=Replay(plan),
        )
        model.params()
    except tt.InputError as error:
        raise tt.ModelError(str(error)) from None
    return model


def _table_for(part: Declared) -> Any:
    if isinstance(part, Station):
        return SharingTable if discipline_of(part) == "sharing" else StationTable
    kinds = {Source: SourceTable, Pool: PoolTable, Fork: ForkTable, Join: JoinTable}
    return next((table for kind, table in kinds.items() if isinstance(part, kind)), CustomTable)


def _checked(parts: list[Any]) -> list[Any]:
    for part in parts:
        if not isinstance(part, Declared):
            raise tt.ModelError(
                f"A network takes a Source, Station, Pool, Fork or Join, not {part!r:.60}. A table "
                'of your own goes in as Custom("name", table).'
            )
    for name, count in Counter(part.name for part in parts).items():
        if count > 1:
            raise tt.ModelError(f"Two parts are called {name!r}. Rename one.")
    if not any(isinstance(part, Source | Custom) for part in parts):
        raise tt.ModelError('A network needs a Source, as in Source("door", rate=4, to="desk").')
    return parts


def _completed(parts: list[Any]) -> list[Any]:
    """Read each source's data. A station that has no service of its own takes the recorded one."""
    found = {part.name: part for part in parts}
    periods = [part.period for part in parts if getattr(part, "period", None)]
    for source in (part for part in parts if isinstance(part, Source) and part.data is not None):
        with blaming(source):
            data = recorded(source.data)
            period = source.period or max(periods, default=None)
            found[source.name] = dataclasses.replace(source, data=data, period=period)
            station = found.get(source.to) if isinstance(source.to, str) else None
            if isinstance(station, Station) and station.service is None:
                if any(map(math.isnan, data.service)):
                    raise ValueError(
                        f"Some of its customers have no service time. Give {station.name} service=."
                    )
                found[station.name] = dataclasses.replace(
                    station, service=tt.Sequence(data.service)
                )
    return list(found.values())
