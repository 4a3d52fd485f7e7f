"""A second look at a property that has failed: what it read, and whether rounding is to blame."""

import dataclasses
import operator
from collections.abc import Callable, Sequence
from typing import Any

from transitions.engine.reference import Transition
from transitions.table import inside
from transitions.table.differences import VISIBLE
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld, World

ROUNDING = 1e-12
"""The share of the clock, or of the numbers compared, that sums of times may be out by."""
_MOST_SHOWN = 10


@dataclasses.dataclass
class _Notes:
    read: dict[str, Any] = dataclasses.field(default_factory=dict)
    has_rounded: bool = False
    """Whether allowing for rounding has turned a comparison."""


class _Rounded(float):
    """A float that equals those within rounding of it, and whose arithmetic gives more such."""

    scale: float
    notes: _Notes

    def __new__(cls, value: float, scale: float, notes: _Notes) -> "_Rounded":
        number = super().__new__(cls, value)
        number.notes = notes
        number.scale = max(scale, abs(value)) if value - value == 0 else scale
        return number

    __hash__ = float.__hash__


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[_Rounded, Any], Any]:
    def compared(self: _Rounded, other: Any) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        one, two = float(self), float(other)
        slack = ROUNDING * max(self.scale, getattr(other, "scale", 0.0))
        verdict = compare(one, one if abs(one - two) <= slack else two)
        self.notes.has_rounded |= verdict != compare(one, two)
        return verdict

    return compared


def _arithmetic(method: Callable[..., Any]) -> Callable[..., Any]:
    def computed(self: _Rounded, *other: Any) -> Any:
        result = method(self, *other)
        return _Rounded(result, self.scale, self.notes) if isinstance(result, float) else result

    return computed


for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    setattr(_Rounded, f"__{_name}__", _comparison(getattr(operator, _name)))
for _name in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "neg", "abs"):
    setattr(_Rounded, f"__{_name}__", _arithmetic(getattr(float, f"__{_name}__")))


class _Spy:
    """Stands in for a record or a tally, and notes each field that is read."""

    def __init__(self, target: Any, path: str, notes: _Notes, clock: float) -> None:
        self.__dict__["_given"] = target, path, notes, clock

    def __getattr__(self, name: str) -> Any:
        target, path, notes, clock = self._given
        value = getattr(target, name)
        if isinstance(value, Record | Tally):
            return _Spy(value, f"{path}.{name}", notes, clock)
        if not callable(value) and not name.startswith("_"):
            notes.read[f"{path}.{name}"] = value
        return _Rounded(value, clock, notes) if isinstance(value, float) else value

    def __eq__(self, other: object) -> bool:
        return bool(self._given[0] == (other._given[0] if isinstance(other, _Spy) else other))


def _spied(world: AnyWorld, prefix: str, notes: _Notes) -> AnyWorld:
    parts = {
        part: _Spy(getattr(world, part), prefix + part, notes, world.now)
        for part in ("params", *VISIBLE)
    }
    return inside.altered(world, now=_Rounded(world.now, world.now, notes), **parts)


def second_look(
    holds: Callable[..., Any], arguments: Sequence[Any]
) -> tuple[bool, list[tuple[str, Any]]]:
    """Tell whether `holds` is true but for rounding, and list the fields that it reads."""
    notes = _Notes()
    worlds = sum(isinstance(argument, World) for argument in arguments)
    prefixes = ("before.", "after.") if worlds == 2 else ("", "")

    def spied(argument: Any, prefix: str) -> Any:
        if isinstance(argument, Transition):
            sides = ("before", "seen", "after")
            spies: Any = {side: spied(getattr(argument, side), f"{side}.") for side in sides}
            return dataclasses.replace(argument, **spies)
        return _spied(argument, prefix, notes) if isinstance(argument, World) else argument

    try:
        verdict = holds(*map(spied, arguments, prefixes))
    except Exception:  # the stand-ins cannot do all that records can: the first verdict stands
        verdict = False
    return notes.has_rounded and is_true(verdict), list(notes.read.items())[:_MOST_SHOWN]


def is_true(verdict: Any) -> bool:
    return not isinstance(verdict, str) and bool(verdict)
