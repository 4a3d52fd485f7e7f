"""Many short replications at once: the numbers that one at a time would give, to the bit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np

from transitions.engine.back_to_back import Leg, Read, replicator
from transitions.engine.native.batch import Made, Output, Spreads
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


class _Columns(NamedTuple):
    """Some metrics' numbers, by replication, by name and by part."""

    names: list[str]
    numbers: Floats
    has: Any = None
    """Whether each replication has each name; None if all do."""


class ShortRuns:
    """What is read at each halt is taken from the output in the same order."""

    def __init__(self, subject: Subject, plan: Plan) -> None:
        model, transient, start = subject.model, subject.transient, subject.start()
        blank = inside.altered(subject.blank(), _muted=inside.muted(start))
        if transient:
            start = inside.altered(start, _muted=unneeded(model, subject.options.metrics))
        self.model, self.plan, self._metrics = model, plan, reported(model, start)
        self._is_bin = cache(partial(is_bin, model))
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
        output = made.output
        levels = self._levels_in(output)
        ending = output.numbers(len(_ENDING.parts)).T
        (opened, now), (events, customers, ended) = ending[:2].view(np.float64), ending[2:]
        if (opened != self.plan.warmup).any():
            raise CannotCompile("a replication has ended within its warm-up.")
        columns, given_up = [], 0
        for _ in self._goals:
            reached = output.numbers(1).astype(np.float64)
            columns.append(_ratios([TIME_TO_REACH], now[:, None] * reached, reached))
            columns.append(_ratios([REACHED], reached, 1.0))
            given_up = int(np.sum(reached[:, 0] + ended == 0))
        columns += (*levels, *_taken(output, self._sums))
        names = tuple(dict.fromkeys(chain(before.names, *(some.names for some in columns))))
        sums, values = self._table(names, columns, now - opened, before)
        spreads = dict(before.spreads)
        for holders, tallies, shares in self._tallies_in(output, len(now)):
            places = [[names.index(name)] for name in shares]
            values[holders, places] = _quantiles(tallies, list(shares.values()))
            pooled, earlier = _pooled(tallies), spreads.get(next(iter(shares)))
            spreads |= dict.fromkeys(shares, earlier + pooled if earlier else pooled)
        total = Snapshot(
            names,
            sums,
            spreads,
            float(np.cumsum(np.append(before.duration, now - opened))[-1]),
            before.events + int(events.sum()),
            before.customers + int(customers.sum()),
        )
        outcomes = Outcomes(made.replications, names, values)
        return Several(total, outcomes, made, int(ended.sum()), given_up)

    def _levels_in(self, output: Output) -> list[_Columns]:
        """Return a column for each level and time, with the times of one level together."""
        found: dict[str, list[_Columns]] = {}
        for time in self._times:
            for names, levels, has in _taken(output, self._levels):
                for place, name in enumerate(names):
                    column = _ratios([name_at(name, time)], levels[:, place], 1.0)
                    own = None if has is None else has[:, [place]]
                    found.setdefault(name, []).append(column._replace(has=own))
        return list(chain(*found.values()))

    def _tallies_in(
        self, output: Output, count: int
    ) -> Iterator[tuple[Counts, Spreads, dict[str, float]]]:
        """Yield each tally's holders and values, with the share of each of its quantiles."""
        for field, each in self._tallies.items():
            lengths = output.numbers(1)[:, 0] if each.kind.item else np.ones(count, int)
            for place in range(lengths.max()):
                shares = {
                    name.removesuffix("[]") + f"[{place}]" * bool(each.kind.item): metric.share
                    for name, metric in self._metrics.items()
                    if isinstance(metric, Quantile) and metric.field == field
                }
                holders = np.flatnonzero(lengths > place)
                yield holders, output.tallies(holders), shares

    def _table(
        self, names: tuple[str, ...], columns: list[_Columns], durations: Floats, before: Snapshot
    ) -> tuple[Floats, Floats]:
        """Return the sums so far, and each replication's values. It may lack some of the names."""
        count, places = len(durations), {name: place for place, name in enumerate(names)}
        sums, values = before.aligned(self._is_bin, names).copy(), np.empty((len(names), count)).T
        gone = list(places.keys() - {name for some in columns for name in some.names})
        absent = _Columns(gone, np.zeros((count, len(gone), 3)), has=np.False_)
        for own, numbers, has in (*columns, absent):
            at = [places[name] for name in own]
            if has is not None:
                are_bins, lacks = np.array(list(map(self._is_bin, own)), bool), ~has
                for part, lacking in enumerate((0.0, durations[:, None] * are_bins, math.nan)):
                    np.copyto(numbers[..., part], lacking, where=lacks)
            ratios = numbers[..., AMOUNT] / numbers[..., BASE]  # only now: denormal junk is slow
            if has is not None and not durations.all():
                np.copyto(ratios, 0.0, where=lacks & are_bins)
            numbers[0] += sums[at]
            values[:, at] = ratios
            sums[at] = numbers.sum(axis=0)  # which adds whole rows, and so in the order of the runs
        return sums, values


def _ratios(names: list[str], amounts: Floats, bases: Any) -> _Columns:
    return _Columns(names, np.stack(np.broadcast_arrays(amounts, bases, math.nan), axis=-1))


def _taken(output: Output, reads: dict[str, Read]) -> Iterator[_Columns]:
    """Take the next values from the output. A vector's are called name[0], name[1]..."""
    for kind, alike in groupby(reads, lambda name: reads[name].kind):
        stems = [name.removesuffix("[]") for name in alike]
        width = len((kind.item or kind).parts) or 1
        if not kind.item:
            numbers = output.numbers(width * len(stems)).view(np.float64)
            yield _Columns(stems, numbers.reshape(-1, len(stems), width))
        for stem in stems if kind.item else ():
            lengths, items = output.vectors(width)
            places = np.arange(items.shape[1])
            yield _Columns([f"{stem}[{n}]" for n in places], items, places < lengths[:, None])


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
    at = (before + np.ceil(ranks).astype(int) - 1).clip(0, len(keys) - 1)
    found = keys[at]
    first, end = (_edge(keys, at, found, side) for side in (-1, 1))
    values = within(found - offsets, end - first, end - before - ranks, low, high)
    return np.where(lengths > 0, values, math.nan)


def _edge(keys: Any, at: Counts, found: Any, side: int) -> Counts:
    """Return where the keys that equal those `at` some places begin, or end. Most are alone."""
    edges, is_shared = at + (side > 0), keys.take(at + side, mode="clip") == found
    edges[is_shared] = keys.searchsorted(found[is_shared], "right" if side > 0 else "left")
    return edges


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
