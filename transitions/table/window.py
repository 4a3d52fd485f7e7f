"""The window of observation: opening it, integrating over it, and reading its metrics."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache
from typing import Any

from transitions.errors import InputError, suggest
from transitions.table.averages import Integrated, midway
from transitions.table.metrics import Final, Formula, Observed, Quantile, Reading, Readings
from transitions.table.rules import name_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import Kind, OrNone, takes_symbols
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld


def area_field(model: AnyModel, metric: str) -> str:
    """Name a metric's field in `World._areas`, since a metric's own name may be any text."""
    return f"area{list(model.metrics).index(metric)}"


def open_window(model: AnyModel, world: AnyWorld) -> AnyWorld:
    """Reset the monitors and the time averages, and leave the state: the end of a warm-up."""
    return begin_integrals(model, reset_monitor(model, world))


def reset_monitor(model: AnyModel, world: AnyWorld) -> AnyWorld:
    return world._with(monitor=_reset(world.monitor, model.Monitor()))


def reset_areas(model: AnyModel, world: AnyWorld) -> AnyWorld:
    areas = {field: metric.empty(world) for field, metric in model._integrated.items()}
    return world._with(_areas=world._areas.replace(**areas))


def begin_integrals(model: AnyModel, world: AnyWorld) -> AnyWorld:
    return reset_areas(model, world)._with(_opened=world.now, _since=world.now)


def _reset(record: Record, default: Record) -> Record:
    """Return a monitor's defaults. A vector that `start` has sized keeps its length."""
    fields = record._kinds.items()
    return record.replace(
        **{n: _reset_field(getattr(record, n), getattr(default, n), kind) for n, kind in fields}
    )


def _reset_field(value: Any, default: Any, kind: Kind) -> Any:
    if issubclass(kind.type, Record):
        return _reset(value, default)
    if kind.type is Vector and kind.item and len(value) != len(default):
        blank = blank_of(kind.item)
        return Vector([_reset_field(item, blank, kind.item) for item in value])
    return default


@takes_symbols
def blank_of(kind: Kind) -> Any:
    """Return some value of a kind: zero, empty, or a record with its defaults."""
    if kind.type is OrNone or kind.parts:
        return tuple(map(blank_of, kind.parts)) or None
    if issubclass(kind.type, Record):
        known = kind.type._defaults
        return kind.type._of(
            {n: known[n] if n in known else blank_of(k) for n, k in kind.fields.items()}
        )
    return next(iter(kind.type)) if issubclass(kind.type, Enum) else kind.fit(kind.type())


class Gap:
    """The time since the last event, up to a world's: what all its integrals share."""

    def __init__(self, end: AnyWorld) -> None:
        start = min(end._since, end.now)
        self.end, self.middle, self.length = end, midway(end, start, end.now), end.now - start
        self.areas, self.guided = vars(end._areas), end._guides.names


@dataclass(frozen=True, eq=False)
class Integrate:
    """The action that brings one area up to the world's time."""

    field: str
    metric: Integrated

    @property
    def __wrapped__(self) -> Any:
        return self.metric.level

    @property
    def __name__(self) -> str:
        return name_of(self.metric.level)

    @cached_property
    def _is_plain(self) -> bool:
        return self.metric._is_taken_midway

    def area(self, gap: Gap) -> Any:
        """`metric.updated`, which for most levels comes to a look at the middle of the gap."""
        if self.field in gap.guided or not self._is_plain:
            return self.metric.updated(self.field, gap.end)
        return self.metric._at(gap.areas[self.field], gap.middle, gap.length)

    def __call__(self, world: AnyWorld) -> AnyWorld:
        area = self.metric.updated(self.field, world)
        return world._with(_areas=world._areas.replace(**{self.field: area}))


def integrators(model: AnyModel, world: AnyWorld) -> tuple[Integrate, ...]:
    return _integrators(model, world._muted)


@lru_cache(maxsize=16)
def _integrators(model: AnyModel, muted: frozenset[str]) -> tuple[Integrate, ...]:
    return tuple(Integrate(*pair) for pair in model._integrated.items() if pair[0] not in muted)


def follow_items(model: AnyModel, before: AnyWorld, after: AnyWorld) -> AnyWorld:
    """Correct the time averages `over` a vector for what one action did to it."""
    if not model._followed:
        return after
    changes = {
        field: metric.followed(getattr(after._areas, field), before, after)
        for field, metric in model._followed.items()
        if field not in after._muted
    }
    return after._with(_areas=after._areas.replace(**changes)) if changes else after


def unneeded(model: AnyModel, wanted: Iterable[str] | None = None) -> frozenset[str]:
    """Return what a run may mute if it reports only the `wanted` metrics, and keeps no log."""
    log = {model.log.field} if model.log else set()
    if wanted is None:
        return frozenset(log)
    needed = set(model.customers)
    pending = [name for asked in wanted for name in _declared_as(model, asked)]
    while pending:
        name = pending.pop()
        metric = model.metrics[name]
        needed.update(metric.fields, [area_field(model, name)])
        if isinstance(metric, Final):  # whose function may read any field
            needed.update(model.Monitor._kinds.keys() - log)
        pending.extend(metric.inputs if isinstance(metric, Formula) else ())
    costly = (n for n, m in model.metrics.items() if isinstance(m, Integrated | Quantile | Final))
    return frozenset({*model.Monitor._kinds, *(area_field(model, n) for n in costly)} - needed)


def _declared_as(model: AnyModel, asked: str) -> list[str]:
    stem, bracket, _ = asked.partition("[")
    if bracket and f"{stem}[]" in model.metrics:
        return [f"{stem}[]"]
    if found := [name for name in (stem, f"{stem}[]") if name in model.metrics]:
        return found
    known = dict.fromkeys(name.removesuffix("[]") for name in model.metrics)
    raise InputError(f"{model.name} has no metric {asked!r}. {suggest(stem, known)}")


def reported(model: AnyModel, world: AnyWorld) -> dict[str, Integrated | Observed]:
    """Return every metric but the formulas and the muted."""
    return {
        name: metric
        for index, (name, metric) in enumerate(model.metrics.items())
        if isinstance(metric, Integrated | Observed) and f"area{index}" not in world._muted
        if world._muted.isdisjoint(metric.fields)
    }


def read(metric: Integrated | Observed, field: str, world: AnyWorld) -> Readings:
    if isinstance(metric, Integrated):
        return metric.read(metric.updated(field, world), world)
    return metric.read(world)


def readings(model: AnyModel, world: AnyWorld) -> dict[str, Reading]:
    """Read the reported metrics, over the window up to `world.now`."""
    found = {}
    for name, metric in reported(model, world).items():
        result, stem = read(metric, area_field(model, name), world), name.removesuffix("[]")
        if isinstance(result, list):
            found.update({f"{stem}[{index}]": reading for index, reading in enumerate(result)})
        else:
            found[stem] = result
    return found


def measure(model: AnyModel, world: AnyWorld) -> dict[str, float]:
    """Return the model's metrics over the window that ends in `world`, without intervals."""
    values = {name: reading.value for name, reading in readings(model, world).items()}
    for name, metric in model.metrics.items():
        if isinstance(metric, Formula) and all(given in values for given in metric.inputs):
            values[name] = metric.evaluate(world.params, values)
    return values
