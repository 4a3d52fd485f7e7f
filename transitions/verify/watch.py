"""A model's declared properties, followed along a run, and a second look at one that fails."""

import dataclasses
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from transitions.engine.faults import describe
from transitions.engine.reference import Transition
from transitions.table import inside
from transitions.table.differences import VISIBLE
from transitions.table.properties import Always, EveryStep, Property, Sometimes
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld, World
from transitions.verify.faults import Fault

_ROUNDING = 1e-12
"""The share of the clock, or of the numbers compared, that sums of times may be out by."""
_MOST_SHOWN = 10


class Point(NamedTuple):
    """A place in a run, from which it can go on."""

    world: AnyWorld
    memories: dict[str, Any]
    """By the name of the property that keeps each."""


class Watch:
    """Holds the properties' memories along one run, and raises a Fault when a property breaks."""

    def __init__(self, properties: Sequence[Property], exercised: Counter[str]) -> None:
        self.properties = properties
        self.exercised = exercised
        """How often each property has been tested or, for a Sometimes, reached."""
        self.memories: dict[str, Any] = {}

    def begin(self, world: AnyWorld) -> None:
        for claim in self.properties:
            if isinstance(claim, Always) and claim.start:
                self.memories[claim.name] = _called(claim, None, claim.start, world)
            if not isinstance(claim, EveryStep):
                self._test(claim, None, world)

    def resume(self, point: Point) -> None:
        """Go on from a point, without the properties whose memories it has lost."""
        self.memories = dict(point.memories)
        self.properties = [
            claim
            for claim in self.properties
            if claim.name in self.memories or not (isinstance(claim, Always) and claim.start)
        ]

    def follow(self, transition: Transition) -> None:
        for claim in self.properties:
            if isinstance(claim, Always) and claim.remember:
                past = self.memories[claim.name]
                self.memories[claim.name] = _called(
                    claim, transition, claim.remember, past, transition
                )
            if not isinstance(claim, EveryStep):
                self._test(claim, transition, transition.after)
            elif inside.takes_transition(claim):
                self._test(claim, transition, transition)
            else:
                self._test(claim, transition, transition.before, transition.after)

    def _test(self, claim: Property, last: Transition | None, *arguments: Any) -> None:
        subject = last if isinstance(claim, EveryStep) else arguments[0]
        if claim.when and not _called(claim, last, claim.when, subject):
            return
        if claim.name in self.memories:
            arguments = (*arguments, self.memories[claim.name])
        verdict = _called(claim, last, claim.holds, *arguments)
        rule = last.rule if last else None
        if verdict is None:
            problem = f'The property "{claim.name}" returns nothing. Return True or False.'
            raise Fault(claim.name, problem, rule)
        if isinstance(claim, Sometimes):
            self.exercised[claim.name] += _is_true(verdict)
            return
        self.exercised[claim.name] += 1
        if _is_true(verdict):
            return
        is_only_rounding, read = _second_look(claim.holds, arguments)
        if not is_only_rounding:
            culprit = f"by the rule {rule.name}" if rule else "at the start"
            reason = f"\n  {verdict}" if isinstance(verdict, str) else ""
            problem = f'The property "{claim.name}" is broken {culprit}.{reason}'
            raise Fault(claim.name, problem, rule, read)


def _called(
    claim: Property, last: Transition | None, function: Callable[..., Any], *arguments: Any
) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        moment = f"after the rule {last.rule.name}" if last else "at the start"
        problem = f'The property "{claim.name}" failed {moment}. {describe(error)}'
        raise Fault(claim.name, problem, last.rule if last else None) from error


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
        slack = _ROUNDING * max(self.scale, getattr(other, "scale", 0.0))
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


def _second_look(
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
    return notes.has_rounded and _is_true(verdict), list(notes.read.items())[:_MOST_SHOWN]


def _is_true(verdict: Any) -> bool:
    return not isinstance(verdict, str) and bool(verdict)
