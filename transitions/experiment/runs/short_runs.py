"""Many short replications at once: the numbers that one at a time would give, to the bit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from transitions.engine.back_to_back import Leg, Read, replicator
from transitions.engine.native.batch import Made, Place, Spreads
from transitions.engine.stop import Stop
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.estimate.snapshots import AMOUNT, BASE, Snapshot, Spread
from transitions.experiment.runs.planning import Plan
from transitions.experiment.runs.samples import Outcomes
from transitions.experiment.runs.subject import Subject
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.metric_names import REACHED, TIME_TO_REACH, is_bin, name_at
from transitions.table.metrics import Quantile
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind
from transitions.table.values.tally import BUCKETS, within
from transitions.table.window import area_field, read, reported, unneeded
from transitions.table.world import AnyWorld

_SUMS = Kind(tuple, parts=(FLOAT,) * 3)
_ENDING = Kind(tuple, parts=(FLOAT, FLOAT, INT, INT, BOOL))


@dataclass(frozen=True)
class Several:
    """Some replications, and the sum of all that have been made up to the last of them."""

    total: Snapshot
    outcomes: Outcomes
    made: Made
    ended: int
    given_up: int
    """How many stopped with events pending and their goal not reached."""


class ShortRuns:
    def __init__(self, subject: Subject, plan: Plan) -> None:
        self.subject, self.model, start = subject, subject.model, subject.start()
        self._blank = inside.altered(subject.blank(), _muted=inside.muted(start))
        if subject.transient:
            start = inside.altered(start, _muted=unneeded(self.model, subject.options.metrics))
        self._metrics = reported(self.model, start)
        self._reads = {}
        for name, metric in self._metrics.items():
            is_list = isinstance(read(metric, area_field(self.model, name), start), list)
            kind = Kind(Vector, _SUMS) if is_list else _SUMS
            self._reads[name] = Read(kind, _sums, (self.model, name, area_field(self.model, name)))
        fields = [m.field for m in self._metrics.values() if isinstance(m, Quantile)]
        self._tallies = {
            f: Read(inside.kinds(self.model.Monitor)[f], _monitored, (f,)) for f in fields
        }
        self._levels, self._goal = self._timed_reads()
        ending = Read(_ENDING, _ending, (self.model, _agendas_of(self.model)))
        last = (ending, *self._goal, *self._reads.values(), *self._tallies.values())
        times = subject.transient.times if subject.transient else ()
        self._legs = [Leg(Stop(until=time), tuple(self._levels.values())) for time in times]
        if plan.warmup:
            self._legs.append(Leg(Stop(plan.warmup, plan.stop.events), ends_the_warm_up=True))
        self._legs.append(Leg(plan.stop, last))
        self._times, self._warmup = times, plan.warmup
        self._replicate = replicator(self.model, self._blank, self._legs)

    def _timed_reads(self) -> tuple[dict[str, Read], tuple[Read, ...]]:
        if not (transient := self.subject.transient):
            return {}, ()
        levels = {}
        for name, metric in transient.levels.items():
            over = getattr(metric, "over", None)
            levels[name] = Read(
                Kind(Vector, FLOAT) if over else FLOAT, _level, (metric.level, over)
            )
        goals = [transient.goal.holds] if transient.goal else []
        return levels, tuple(Read(BOOL, _reaching, (holds,)) for holds in goals)

    def made(self, numbers: range) -> Iterator[Several]:
        total = None
        for made in self._replicate(numbers):
            several = self._several(made, total)
            total = several.total
            yield several

    @np.errstate(all="ignore")
    def _several(self, made: Made, total: Snapshot | None) -> Several:
        take, everybody = made.output.take, np.arange(len(made.replications))

        def places(name: str, read: Read) -> dict[str, Place]:
            found, stem = take(read.kind), name.removesuffix("[]")
            if not read.kind.item:
                return {stem: Place(everybody, found)}
            return {f"{stem}[{index}]": place for index, place in enumerate(found)}

        at = [
            {k: v for n, r in self._levels.items() for k, v in places(n, r).items()}
            for _ in self._times
        ]
        opened, now, events, customers, ended = take(_ENDING)
        if (opened != self._warmup).any():
            raise CannotCompile("a replication has ended within its warm-up.")
        columns, reached = {}, everybody >= 0
        for goal in self._goal:
            reached = take(goal.kind) > 0
            columns[TIME_TO_REACH] = Place(everybody, (now * reached, 1.0 * reached, math.nan))
            columns[REACHED] = Place(everybody, (1.0 * reached, 1.0, math.nan))
        for name in at[0] if at else ():
            for time, levels in zip(self._times, at, strict=True):
                holders, values = levels[name]
                columns[name_at(name, time)] = Place(holders, (values, 1.0, math.nan))
        for name, each in self._reads.items():
            columns |= places(name, each)
        names = tuple(dict.fromkeys((*(total.names if total else ()), *columns)))
        sums, values = self._table(names, columns, now - opened)
        spreads = dict(total.spreads) if total else {}
        for field, each in self._tallies.items():
            for suffix, (holders, tallies) in places("", each).items():
                shares = {
                    key.removesuffix("[]") + suffix: metric.share
                    for key, metric in self._metrics.items()
                    if isinstance(metric, Quantile) and metric.field == field
                }
                places_of = [[names.index(name)] for name in shares]
                values[holders, places_of] = _quantiles(tallies, list(shares.values()))
                pooled, before = _pooled(tallies), spreads.get(next(iter(shares)))
                spreads |= dict.fromkeys(shares, before + pooled if before else pooled)
        durations = now - opened
        if total:  # the order of the additions is that of the replications
            sums = np.concatenate([total.aligned(partial(is_bin, self.model), names)[None], sums])
            durations = np.append(total.duration, durations)
        total = Snapshot(
            names,
            np.add.reduce(np.ascontiguousarray(sums)),
            spreads,
            float(np.cumsum(durations)[-1]),
            int(events.sum()) + (total.events if total else 0),
            int(customers.sum()) + (total.customers if total else 0),
        )
        outcomes = Outcomes(made.replications, names, values)
        return Several(
            total, outcomes, made, int(ended.sum()), int((~reached & ~(ended > 0)).sum())
        )

    def _table(
        self, names: tuple[str, ...], columns: dict[str, Place], durations: Floats
    ) -> tuple[Floats, Floats]:
        """Return each replication's sums and its values, for names of which it may lack some."""
        sums = np.empty((len(names), 3, len(durations)))
        values = np.empty((len(names), len(durations)))
        for name, own, value in zip(names, sums, values, strict=True):
            is_a_bin = is_bin(self.model, name)
            own[0], own[1], own[2] = 0.0, durations if is_a_bin else 0.0, math.nan
            value[:] = 0.0 if is_a_bin else math.nan
            if name in columns:
                holders, parts = columns[name]
                some = holders if len(holders) < len(value) else slice(None)
                for row, part in zip(own, parts, strict=True):
                    row[some] = part
                value[some] = parts[AMOUNT] / parts[BASE]
        return sums.transpose(2, 0, 1), values.T


def _pooled(tallies: Spreads) -> Spread:
    counts = np.bincount(tallies.buckets, minlength=BUCKETS)
    return Spread.of(counts, float(tallies.low.min()), float(tallies.high.max()))


def _quantiles(tallies: Spreads, shares: list[float]) -> Floats:
    """Return a row for each share, with `quantile_of` each tally."""
    low, high, lengths, buckets = tallies
    if not len(buckets):
        return np.full((len(shares), len(lengths)), math.nan)
    # One sort orders all the tallies, if each has a range of keys to itself.
    offsets = np.arange(len(lengths), dtype=np.int32) * BUCKETS
    keys = np.sort(np.repeat(offsets, lengths) + buckets.astype(np.int32))
    ranks, before = np.outer(shares, lengths), np.cumsum(lengths) - lengths
    found = keys.take(before + np.ceil(ranks).astype(int) - 1, mode="clip")
    first, end = keys.searchsorted(found, "left"), keys.searchsorted(found, "right")
    values = within(found - offsets, end - first, end - before - ranks, low, high)
    return np.where(lengths > 0, values, math.nan)


def _agendas_of(model: AnyModel) -> tuple[tuple[str, bool], ...]:
    return tuple((name, kind.type is Agenda) for name, kind in inside.kinds(model.Events).items())


# The rest is compiled.


def _sums(model: AnyModel, name: str, field: str, world: AnyWorld) -> Any:
    found = read(model.metrics[name], field, world)
    return [each.sums for each in found] if isinstance(found, list) else found.sums


def _monitored(field: str, world: AnyWorld) -> Any:
    return getattr(world.monitor, field)


def _level(level: Any, over: str | None, world: AnyWorld) -> Any:
    if over:
        return [float(level(item)) for item in getattr(world.state, over)]
    return float(level(world))


def _reaching(holds: Any, world: AnyWorld) -> bool:
    return bool(holds(world))


def _ending(model: AnyModel, events: tuple[tuple[str, bool], ...], world: AnyWorld) -> Any:
    has_ended = True
    for name, is_agenda in events:
        due = getattr(world.events, name)
        has_ended &= len(due) == 0 if is_agenda else due == NEVER
    customers = inside.count_customers(model, world)
    return inside.opened(world), world.now, world.steps, customers, has_ended
