"""The file of customers: a CSV row for each, in order of arrival."""

import csv
import dataclasses
import heapq
from collections.abc import Iterable, Iterator
from typing import Any

from transitions.engine.stop import Stop
from transitions.experiment.results import Result
from transitions.experiment.runs.one_run import run_through
from transitions.experiment.runs.planning import Plan
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.visits import drained
from transitions.experiment.workers.progress import Show
from transitions.files import FilePath, replacing
from transitions.table import inside
from transitions.table.plain import csv_cell
from transitions.table.values.record import Record


def write_jobs(path: FilePath, subject: Subject, plan: Plan, result: Result, show: Show) -> Result:
    """Run the first replication again, now with its log, and write every customer from time 0."""
    assert subject.model.log is not None
    events = result.events
    if result.replications > 1:
        events = run_through(subject, plan, 0).steps
        note = f"{path} holds the customers of the first replication."
        result = dataclasses.replace(result, notes=(*result.notes, note))
    kind = inside.kinds(subject.model.Monitor)[subject.model.log.field].item
    assert kind is not None
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(name.removesuffix("_") for name in kind.fields)  # as in class_
        for visit in _in_order(_visits(subject, events, show)):
            row = {name: getattr(visit, name) for name in kind.fields}
            if result.classes and "customer_class" in row:
                row["customer_class"] = result.classes[row["customer_class"]]
            writer.writerow(map(csv_cell, row.values()))
    return result


def _visits(subject: Subject, events: int, show: Show) -> Iterator[Record]:
    log = subject.model.log
    assert log is not None
    world = subject.start(logged=True)
    for world, records in drained(subject, world, Stop(events=events)):  # noqa: B020
        yield from records
        show(world.steps / max(events, 1))
    yield from log.present(world)


def _in_order(visits: Iterable[Any]) -> Iterator[Record]:
    """Sort by id, holding back only those who have overtaken somebody."""
    waiting: list[tuple[int, int, Record]] = []
    due = 0
    for serial, visit in enumerate(visits):
        heapq.heappush(waiting, (visit.id, serial, visit))
        while waiting and waiting[0][0] <= due:
            id, _, earliest = heapq.heappop(waiting)
            due = max(due, id + 1)
            yield earliest
    yield from (visit for _, _, visit in sorted(waiting))
