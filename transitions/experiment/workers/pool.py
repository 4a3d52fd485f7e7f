"""Spreading tasks over this process, the local cores or a Dask cluster."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from transitions.engine.stop import checked_size
from transitions.errors import InputError
from transitions.experiment.options import MOST_WORKERS
from transitions.experiment.workers.progress import Show, unshown
from transitions.table.table import AnyModel

T = TypeVar("T")

_WORTH_WORKERS = 2.5  # seconds of work; starting workers takes about one


def seconds_for(events: float, compiled: bool) -> float:
    """Guess how long a run takes. The guess decides where it runs, and never its result."""
    return 0.002 + events / (2e7 if compiled else 1e4)


@dataclass(frozen=True)
class Workers:
    count: int | None = 1
    """None to use all cores, if the work repays starting them."""
    scheduler: Any = None
    models: Sequence[AnyModel] = ()
    """Their code must reach the workers."""
    show: Show = unshown

    @classmethod
    def of(cls, keywords: Mapping[str, Any], models: Sequence[AnyModel], show: Show) -> "Workers":
        count, scheduler = keywords.get("workers"), keywords.get("scheduler")
        if count is not None and scheduler is not None:
            raise InputError(
                "A cluster has its own workers. Give --workers or --scheduler, not both."
            )
        count = None if count is None else checked_size("workers", count, MOST_WORKERS)
        return cls(count, scheduler, models, show)

    def map(
        self,
        work: Callable[[Any, Any], T],
        shared: Any,
        tasks: Sequence[Any],
        costs: Sequence[float],
    ) -> Iterator[tuple[int, T]]:
        """Yield each task's index and `work(shared, task)`, in any order. Costs are in seconds."""
        done, total = 0.0, sum(costs)
        with closing(self._results(work, shared, tasks, costs)) as results:
            for index, result in results:
                done += costs[index]
                self.show(done / total)
                yield index, result

    def _results(
        self,
        work: Callable[[Any, Any], T],
        shared: Any,
        tasks: Sequence[Any],
        costs: Sequence[float],
    ) -> Any:
        began, done, left = time.perf_counter(), 0.0, sum(costs)
        position = 0
        while position < len(tasks) and self.scheduler is None:
            # Once some tasks have been timed, they correct the guess.
            elapsed = time.perf_counter() - began
            seconds = left * elapsed / done if elapsed > 1 else left
            if self._processes(seconds, len(tasks) - position) > 1:
                break
            yield position, work(shared, tasks[position])
            done, left, position = done + costs[position], left - costs[position], position + 1
        if position == len(tasks):
            return
        from transitions.experiment.workers import remote

        longest_first = sorted(range(position, len(tasks)), key=lambda index: -costs[index])
        waiting = {index: tasks[index] for index in longest_first}
        try:
            parcel = remote.packed((work, shared), self.models)
        except InputError:
            if self.count or self.scheduler:
                raise
            yield from ((index, work(shared, tasks[index])) for index in sorted(waiting))
            return  # nobody asked for workers
        if self.scheduler is None:
            yield from remote.on_cores(parcel, waiting, self._processes(seconds, len(waiting)))
        else:
            yield from remote.on_cluster(parcel, waiting, self.scheduler)

    def _processes(self, seconds: float, tasks: int) -> int:
        if self.count is not None or tasks == 1:
            return min(self.count or 1, tasks)
        if seconds < _WORTH_WORKERS or os.cpu_count() == 1:
            return 1
        from joblib import cpu_count  # which knows of affinity and of a container's limits

        return min(int(cpu_count()), tasks, max(2, int(seconds)))
