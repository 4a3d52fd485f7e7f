"""What a check finds, and how its values and transitions are written."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import islice
from typing import Any

from transitions.engine.reference import Transition
from transitions.table.agenda import Entry
from transitions.table.collections import Collection
from transitions.table.kinds import NEVER
from transitions.table.record import Record
from transitions.table.rules import Rule

_ITEMS_SHOWN = 6
_WIDTH = 80


@dataclass(eq=False)
class Fault(Exception):
    """A broken promise. Two faults with the same `name` are the same fault."""

    name: str
    """The property, or the check that every model gets."""
    problem: str
    rule: Rule | None = None
    values: Sequence[tuple[str, Any]] = ()
    """What the property read."""

    def __str__(self) -> str:
        read = [f"  {path} = {shown(value)}" for path, value in self.values]
        return "\n".join([self.problem, *(["It read:", *read] if read else [])])


def shown(value: Any) -> str:
    """Write a value briefly. Twelve digits hide rounding, and little else."""
    if isinstance(value, float):
        return "never" if value == NEVER else f"{value:.12g}"
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, Entry):
        payload = "" if value.payload is None else f"{shown(value.payload)} "
        return f"{payload}at {shown(value.time)}"
    if isinstance(value, Record):
        fields = (f"{name}={shown(getattr(value, name))}" for name in value._kinds)
        return f"{type(value).__name__}({', '.join(fields)})"
    if isinstance(value, Collection | list | tuple):
        more = [f"... {len(value)} in all"] if len(value) > _ITEMS_SHOWN else []
        return f"[{', '.join([*map(shown, islice(value, _ITEMS_SHOWN)), *more])}]"
    return repr(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def draws_line(draws: Sequence[tuple[str, float]]) -> list[str]:
    listed = ", ".join(f"{path} = {shown(value)}" for path, value in draws[:_ITEMS_SHOWN])
    return [f"      drew {listed}{', ...' if len(draws) > _ITEMS_SHOWN else ''}"] if draws else []


def change_lines(changes: Sequence[tuple[str, Any, Any]]) -> list[str]:
    lines = []
    for path, old, new in changes:
        start, end = f"      {path}: {shown(old)}", f" -> {shown(new)}"
        lines += [start + end] if len(start + end) <= _WIDTH else [start, " " * 7 + end]
    return lines


def transition_lines(transition: Transition, hidden: tuple[str, ...] = ()) -> list[str]:
    """Show a transition's rule, its draws, and the changes outside the `hidden` fields."""
    changes = [change for change in transition.changes if not change[0].startswith(hidden)]
    return [
        f"  {transition.number}. At {shown(transition.time)}: {transition.rule}",
        *draws_line(transition.draws),
        *change_lines(changes),
    ]
