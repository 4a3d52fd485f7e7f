"""A run's log of customers, as arrays."""

from collections.abc import Iterable, Iterator
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from transitions.data.customers import ABANDONED, REJECTED, SERVED, UNFINISHED
from transitions.engine.stop import Stop
from transitions.experiment.runs.subject import Subject
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.kinds import Kind
from transitions.table.world import AnyWorld

OUTCOMES = (SERVED, REJECTED, ABANDONED, UNFINISHED)
_STRIDE = 200_000  # events between two drainings of the log
_NEEDED = ("id", "arrived", "started", "left")


class Visits(NamedTuple):
    """What has not happened is infinite. An outcome is a place in `OUTCOMES`."""

    id: Floats
    arrived: Floats
    started: Floats
    left: Floats
    wait: Floats
    outcome: Floats

    @classmethod
    def of(cls, blocks: Iterable[Floats]) -> "Visits":
        return cls(*np.concatenate([*blocks], axis=1))

    def ended_as(self, outcome: str) -> Any:
        return self.outcome == OUTCOMES.index(outcome)


def _fields(model: AnyModel) -> dict[str, Kind]:
    kind = inside.kinds(model.Monitor)[model.log.field].item if model.log else None
    return kind.fields if kind else {}


def has_visits(model: AnyModel) -> bool:
    return _fields(model).keys() >= set(_NEEDED)


def drained(subject: Subject, world: AnyWorld, stop: Stop) -> Iterator[tuple[AnyWorld, Any]]:
    """Advance a logged world in strides. Yield it after each, and the records taken out of it."""
    log = subject.model.log
    assert log is not None
    empty = {log.field: getattr(subject.model.Monitor(), log.field)}
    while True:
        limit = world.steps + _STRIDE
        world = subject.advance(world, stop.within(limit))
        records, world = getattr(world.monitor, log.field), world.with_monitor(**empty)
        yield world, records
        if world.steps < limit or world.steps == stop.events:
            return


def block_of(model: AnyModel, records: Any) -> Floats:
    """Return a row for each field of `Visits`. Compiled rows are read without making records."""
    fields = _fields(model)
    packed: Any = None if isinstance(records, list) else inside.packed(records)
    names = [name for name in Visits._fields if name in fields]
    if packed is not None and len(packed.row.format) == len(fields):
        rows = np.frombuffer(packed.rows, np.dtype([*zip(fields, packed.row.format, strict=True)]))
        columns = {name: rows[name] for name in names}
    else:
        columns = {n: _numbers([getattr(record, n) for record in records]) for n in names}
    if "wait" not in columns:
        columns["wait"] = columns["started"] - columns["arrived"]
    if "outcome" in fields and issubclass(fields["outcome"].type, Enum):
        words = [member.name for member in fields["outcome"].type]
        places = [OUTCOMES.index(word if word in OUTCOMES else UNFINISHED) for word in words]
        columns["outcome"] = np.take(places, columns["outcome"].astype(np.int64))
    else:
        columns["outcome"] = np.where(columns["left"] < np.inf, 0, OUTCOMES.index(UNFINISHED))
    return np.array([columns[name] for name in Visits._fields], np.float64)


def _numbers(values: list[Any]) -> Floats:
    if values and isinstance(values[0], Enum):
        values = [*map([*type(values[0])].index, values)]
    return np.array(values, np.float64)


def visits_of(subject: Subject, events: int) -> Visits:
    """Run the first replication again, and return those who have left after so many events."""
    strides = drained(subject, subject.start(logged=True), Stop(events=events))
    return Visits.of(block_of(subject.model, records) for _, records in strides)
