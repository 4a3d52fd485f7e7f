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
from transitions.table.metrics import Quantile, count_of
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind
from transitions.table.values.tally import BUCKETS, Counts, within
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
    """What is read at each halt is taken from the output in the same order."""

    def __init__(self, subject: Subject, plan: Plan) -> None:
        model, transient, start = subject.model, subject.transient, subject.start()
        blank = inside.altered(subject.blank(), _muted=inside.muted(start))
        if transient:
            start = inside.altered(start, _muted=unneeded(model, subject.options.metrics))
        self.model, self.plan, self._metrics = model, plan, reported(model, start)
        self._times = transient.times if transient else ()
        self._levels = {
            n: _level_read(m) for n, m in (transient.levels if transient else {}).items()
        }
        self._goals = [Read(BOOL, _holds, (plan.stop.when,))] if plan.stop.when else []
        self._sums = {name: _sums_read(model, name, start) for name in self._metrics}
        self._tallies = {
            metric.field: Read(inside.kinds(model.Monitor)[metric.field], _kept, (metric.field,))
            for metric in self._metrics.values()
            if isinstance(metric, Quantile)
        }
        events = tuple((n, kind.type is Agenda) for n, kind in inside.kinds(model.Events).items())
        ending = Read(_ENDING, _ending, (model.customers, events))
        legs = [Leg(Stop(until=time), tuple(self._levels.values())) for time in self._times]
        if plan.warmup:
            legs.append(Leg(Stop(plan.warmup, plan.stop.events), ends_the_warm_up=True))
        last = ending, *self._goals, *self._sums.values(), *self._tallies.values()
        self._replicate = replicator(model, blank, [*legs, Leg(plan.stop, last)])

    def made(self, numbers: range) -> Iterator[Several]:
        total = Snapshot((), np.empty((0, 3)), {}, 0.0, 0, 0)
        for made in self._replicate(numbers):
            yield (several := self._several(made, total))
            total = several.total

    @np.errstate(all="ignore")
    def _several(self, made: Made, before: Snapshot) -> Several:
        levels = self._levels_in(made)
        opened, now, events, customers, ended = made.output.take(_ENDING)
        if (opened != self.plan.warmup).any():
            raise CannotCompile("a replication has ended within its warm-up.")
        columns, everybody, given_up = {}, np.arange(len(now)), 0
        for goal in self._goals:
            reached = made.output.take(goal.kind) * 1.0
            columns[TIME_TO_REACH] = Place(everybody, (now * reached, reached, math.nan))
            columns[REACHED] = Place(everybody, (reached, 1.0, math.nan))
            given_up = int(np.sum(reached + ended == 0))
        columns |= levels | _taken(made, self._sums)
        names = tuple(dict.fromkeys((*before.names, *columns)))
        sums, values = self._table(names, columns, now - opened)
        spreads = dict(before.spreads)
        for holders, tallies, shares in self._tallies_in(made):
            places = [[names.index(name)] for name in shares]
            values[holders, places] = _quantiles(tallies, list(shares.values()))
            pooled, earlier = _pooled(tallies), spreads.get(next(iter(shares)))
            spreads |= dict.fromkeys(shares, earlier + pooled if earlier else pooled)
        sums[..., 0] += before.aligned(partial(is_bin, self.model), names)
        total = Snapshot(  # unlike a plain sum, a cumulative one adds in the order of the runs
            names,
            np.cumsum(sums, axis=-1, out=sums)[..., -1].copy(),
            spreads,
            float(np.cumsum(np.append(before.duration, now - opened))[-1]),
            before.events + int(events.sum()),
            before.customers + int(customers.sum()),
        )
        outcomes = Outcomes(made.replications, names, values)
        return Several(total, outcomes, made, int(ended.sum()), given_up)

    def _levels_in(self, made: Made) -> dict[str, Place]:
        at = {time: _taken(made, self._levels) for time in self._times}
        return {
            name_at(name, time): Place(found[name].holders, (found[name].items, 1.0, math.nan))
            for name in next(iter(at.values()), ())
            for time, found in at.items()
        }

    def _tallies_in(self, made: Made) -> Iterator[tuple[Counts, Spreads, dict[str, float]]]:
        """Yield each tally's holders and values, with the share of each of its quantiles."""
        for field, each in self._tallies.items():
            for index, (holders, tallies) in _taken(made, {"": each}).items():
                shares = {
                    name.removesuffix("[]") + index: metric.share
                    for name, metric in self._metrics.items()
                    if isinstance(metric, Quantile) and metric.field == field
                }
                yield holders, tallies, shares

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
        return sums, values.T


def _taken(made: Made, reads: dict[str, Read]) -> dict[str, Place]:
    """Take the next values from the output, by name. A vector's are name[0], name[1]..."""
    places, everybody = dict[str, Place](), np.arange(len(made.replications))
    for name, each in reads.items():
        found, stem = made.output.take(each.kind), name.removesuffix("[]")
        if each.kind.item:
            places |= {f"{stem}[{index}]": place for index, place in enumerate(found)}
        else:
            places[stem] = Place(everybody, found)
    return places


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


def _level_read(metric: Any) -> Read:
    over = getattr(metric, "over", None)
    return Read(Kind(Vector, FLOAT) if over else FLOAT, _level, (metric.level, over))


def _sums_read(model: AnyModel, name: str, sample: AnyWorld) -> Read:
    field, metric = area_field(model, name), reported(model, sample)[name]
    is_list = isinstance(read(metric, field, sample), list)
    return Read(Kind(Vector, _SUMS) if is_list else _SUMS, _sums, (metric, field))


# The rest is compiled.


def _sums(metric: Any, field: str, world: AnyWorld) -> Any:
    found = read(metric, field, world)
    return [each.sums for each in found] if isinstance(found, list) else found.sums


def _kept(field: str, world: AnyWorld) -> Any:
    return getattr(world.monitor, field)


def _level(level: Any, over: str | None, world: AnyWorld) -> Any:
    if over:
        return [float(level(item)) for item in getattr(world.state, over)]
    return float(level(world))


def _holds(holds: Any, world: AnyWorld) -> bool:
    return bool(holds(world))


def _ending(
    counters: tuple[str, ...], events: tuple[tuple[str, bool], ...], world: AnyWorld
) -> Any:
    has_ended = True
    for name, is_agenda in events:
        due = getattr(world.events, name)
        has_ended &= len(due) == 0 if is_agenda else due == NEVER
    customers = count_of(*[getattr(world.monitor, name) for name in counters])
    return inside.opened(world), world.now, world.steps, customers, has_ended
