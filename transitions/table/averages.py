"""Metrics that the runner integrates over time, so that no rule can forget one.

The integration is written once, as functions that both engines apply: the compiled engine traces
them as it traces actions.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

from transitions.errors import DefinitionError, ModelError
from transitions.table.guides import ClockWasRead, Piece, blind, curved
from transitions.table.metrics import Metric, Reading, Readings
from transitions.table.rules import Level, name_of, value_of
from transitions.table.values.collections import Vector, tabulate
from transitions.table.values.kinds import NEVER
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld

MAX_BINS = 65_536
"""A histogram of whole numbers counts all greater values in its last bin."""
_LEAST_SPANS = 128
"""A curve is sampled in at least so many spans of the time so far, however few the events."""
_MOST_PIECES = 100_000
"""What is left of a gap after so many pieces is sampled like a curve."""
_SLIVER = 2.0**-46  # of the clock: more than the error in the end of a piece
_GOLDEN, _SILVER = (5**0.5 - 1) / 2, 2**0.5 - 1


class Integrated(Metric):
    """A metric with an accumulator, its area, that grows as the clock moves."""

    level: Callable[[Any], Any]

    @property
    def annotation(self) -> Any:
        """The type of the area."""
        return float

    def empty(self, world: AnyWorld) -> Any:
        return 0.0

    def updated(self, field: str, world: AnyWorld) -> Any:
        """Return the area in this field of the world, with the time since the last event added."""
        area, guides = getattr(world._areas, field), world._guides
        if world._slack:  # the last event may be a tie with the stop time, and a hair after it
            world = world._with(_since=min(world._since, world.now))
        if type(self).grown is not Integrated.grown:  # a subclass integrates in its own way
            return self.grown(area, world)
        if field in guides.pieces:
            return self._by_pieces(area, world, guides.pieces[field])
        if field not in guides.unknown:
            return self.grown(area, world)
        try:
            return self._added(
                area, blind(world), world._since, world.now, world.now - world._since
            )
        except ClockWasRead:
            return self._by_pieces(area, world, curved)

    def grown(self, area: Any, world: AnyWorld) -> Any:
        """Return the area with the time since the last event added, for a straight level."""
        return self._added(area, world, world._since, world.now, world.now - world._since)

    def _added(self, area: Any, world: AnyWorld, early: float, late: float, time: float) -> Any:
        """Return the area with some `time` added, in which the level is as from `early` to `late`.

        It must be constant or linear between those.
        """
        return self._at(area, midway(world, early, late), time)

    def _at(self, area: Any, world: AnyWorld, time: float) -> Any:
        """Return the area with some `time` added, in which the level is as in this world."""
        return area + self.level(world) * time

    @property
    def _is_taken_midway(self) -> bool:
        """Whether `_at` the middle of a gap is all that a straight level needs."""
        return type(self).grown is Integrated.grown

    def _by_pieces(self, area: Any, world: AnyWorld, piece: Piece) -> Any:
        """Add each straight piece exactly, and each curved one by points that are uniform in it.

        Those are mirrored pairs, placed by the golden ratio from the run's own random start. So
        they have no bias, draw from no stream, and are the same after a pause.
        """
        start, end, count = world._since, world.now, 0
        margin, widest = end * _SLIVER, (end - world._opened) / _LEAST_SPANS
        while start < end:
            inset = min(margin, (end - start) * 0.5)
            lasts, is_straight = piece(world, start + inset)
            if count > _MOST_PIECES:
                lasts, is_straight = NEVER, False
            stop = start + inset + (lasts if is_straight else min(lasts, widest))
            stop = stop if start < stop < end - margin else end
            width, count = stop - start, count + 1
            share = (world._phase + world.steps * _GOLDEN + count * _SILVER) % 1.0
            early = start + inset + (0.0 if is_straight else (width - 2 * inset) * share)
            late = stop - (early - start)
            points = 1 if is_straight else 2
            for point in range(points):
                one, other = late if point else early, late if is_straight or point else early
                area = self._added(area, world, one, other, width / points)
            start = stop
        return area

    def read(self, area: Any, world: AnyWorld) -> Readings:
        raise NotImplementedError


def midway(world: AnyWorld, early: float, late: float) -> AnyWorld:
    """A level that is constant or linear between two times has its mean at their midpoint."""
    return world._with(now=early + (late - early) * 0.5)


def _reaching(bins: Vector[Any], index: Any, empty: Any) -> Vector[Any]:
    """Return `bins`, made long enough to have a place at `index`."""
    return bins if index < len(bins) else bins._extended(index + 1 - len(bins), empty)


def _bin(function: Callable[[Any], Any], world: AnyWorld) -> Any:
    index = function(world)
    if isinstance(index, float):
        raise DefinitionError(
            f"{name_of(function)} gives a float where bins need an int. Return an int, or give "
            "TimeHistogram its edges=[...]."
        )
    if index < 0:
        raise ModelError(f"{name_of(function)} gave {index}, but bins are numbered from 0.")
    return index + 0


class Part(Record):
    area: float = 0.0
    time: float = 0.0


@dataclass(frozen=True)
class TimeTotal(Integrated):
    """The integral of a level over time: the time for which a condition held, for example."""

    level: Level

    def read(self, area: Any, world: AnyWorld) -> Readings:
        return Reading(area, None)


@dataclass(frozen=True)
class TimeAverage(Integrated):
    """The mean over time of `level(world)`.

    With `by`, there is one average for each whole number that `by(world)` gives. With `over`, the
    name of a vector in the state, there is one for each item, of `level(item)`; that costs nothing
    for the items that an event leaves alone.
    """

    level: Level
    _: KW_ONLY
    by: Callable[[Any], int] | None = None
    over: str | None = None

    def __post_init__(self) -> None:
        if self.by and self.over:
            raise DefinitionError("A TimeAverage takes by= or over=, not both.")

    @property
    def annotation(self) -> Any:
        return Vector[Part] if self.by else Vector[float] if self.over else float

    def empty(self, world: AnyWorld) -> Any:
        if self.over:
            return Vector.filled(len(getattr(world.state, self.over)), 0.0)
        return Vector() if self.by else 0.0

    def _at(self, area: Any, world: AnyWorld, time: float) -> Any:
        if not self.by:
            return area if self.over else area + self.level(world) * time
        index = _bin(self.by, world)
        parts = _reaching(area, index, Part())
        part = parts[index]
        return parts.set(index, Part(part.area + self.level(world) * time, part.time + time))

    def followed(self, area: Vector[float], before: AnyWorld, after: AnyWorld) -> Vector[float]:
        """Return the areas `over` a vector, after an action that may have changed its items.

        Each holds its item's integral less the present level times the whole window. So it
        changes only when the level does.
        """
        assert self.over is not None
        old, new = getattr(before.state, self.over), getattr(after.state, self.over)

        def corrected(index: int) -> float:
            drop = value_of(self.level, old[index]) - value_of(self.level, new[index])
            return area[index] + drop * (after.now - after._opened)

        changed = new._changed_since(old)
        if changed is None:
            if len(new) != len(old):
                raise ModelError(
                    f"A rule changed the length of {self.over}, which has a time average for "
                    "each item. Give the vector its length in the model's start."
                )
            return tabulate(len(new), corrected)
        result = area
        for index in changed:
            result = result.set(index, corrected(index))
        return result

    def read(self, area: Any, world: AnyWorld) -> Readings:
        duration = world.now - world._opened
        if self.over:
            items = zip(area, getattr(world.state, self.over), strict=True)
            return [Reading(rest + self.level(item) * duration, duration) for rest, item in items]
        if self.by:
            return _trimmed([Reading(part.area, part.time) for part in area], lambda r: r.base)
        return Reading(area, duration)


@dataclass(frozen=True)
class TimeHistogram(Integrated):
    """The share of time that `level(world)` spends at 0, at 1, at 2 and so on.

    With `edges`, the level is a float, and bin i runs from `edges[i]` up to `edges[i + 1]`.
    """

    level: Level
    _: KW_ONLY
    edges: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.edges is not None:
            edges = tuple(map(float, self.edges))
            if len(edges) < 2 or not all(low < high for low, high in pairwise(edges)):
                raise DefinitionError("A TimeHistogram needs two or more edges, in rising order.")
            object.__setattr__(self, "edges", edges)

    @property
    def annotation(self) -> Any:
        return Vector[_Band] if self.edges else Vector[float]

    def empty(self, world: AnyWorld) -> Any:
        return Vector([_Band(low, high) for low, high in pairwise(self.edges or ())])

    def _added(self, area: Any, world: AnyWorld, early: float, late: float, time: float) -> Any:
        if self.edges:
            ends = self.level(world._with(now=early)), self.level(world._with(now=late))
            low, high = ends if ends[0] <= ends[1] else ends[::-1]
            return area.map(lambda band: band.crossed(low, high, time))
        return self._at(area, midway(world, early, late), time)

    @property
    def _is_taken_midway(self) -> bool:
        return not self.edges and type(self).grown is Integrated.grown

    def _at(self, area: Any, world: AnyWorld, time: float) -> Any:
        index = _bin(self.level, world)
        if index >= len(area):
            index = min(index, MAX_BINS - 1)
            area = _reaching(area, index, 0.0)
        return area.set(index, area[index] + time)

    def read(self, area: Any, world: AnyWorld) -> Readings:
        duration = world.now - world._opened
        if self.edges:
            return [Reading(band.time, duration) for band in area]
        return _trimmed([Reading(time, duration) for time in area], lambda r: r.amount)


class _Band(Record):
    low: float
    high: float
    time: float = 0.0

    def crossed(self, low: float, high: float, elapsed: float) -> "_Band":
        """Add this band's part of the time in which a level moved evenly over a range."""
        if low == high:
            return self.replace(time=self.time + elapsed * (self.low <= low < self.high))
        overlap = min(high, self.high) - max(low, self.low)
        return self.replace(time=self.time + elapsed * max(overlap, 0.0) / (high - low))


def _trimmed(readings: list[Reading], time: Callable[[Reading], float | None]) -> list[Reading]:
    """Drop the spare bins at the end, which no time was spent in."""
    while readings and not time(readings[-1]):
        readings.pop()
    return readings
